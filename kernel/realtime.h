/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _MODBUS_REALTIME_H
#define _MODBUS_REALTIME_H

#include <linux/hrtimer.h>
#include <linux/rcuwait.h>

#include "flip.h"

/**
 * struct modbus_realtime - a line's thread
 * @tick: does what the line's timer does
 * @task: the thread, or NULL
 * @wait: where it sleeps
 * @state: what it is to do, and what it is doing
 * @flip: the receive work that it runs
 * @timer: has it call @tick
 * @rest: ends a rest
 * @runtime: its processor time, as last seen
 * @woke: when that was
 * @paid: when all of that is within its share
 * @taken: the bytes of this turn
 * @refused: there were more
 *
 * The last five are the thread's own, but that all who deliver add to @taken.
 */
struct modbus_realtime {
	void (*tick)(struct modbus_realtime *realtime);
	struct task_struct *task;
	struct rcuwait wait;
	unsigned long state;
	struct modbus_flip flip;
	struct hrtimer timer;
	struct hrtimer rest;

	u64 runtime;
	u64 woke;
	u64 paid;
	unsigned int taken;
	bool refused;
};

void modbus_realtime_init(struct modbus_realtime *realtime,
			  void (*tick)(struct modbus_realtime *realtime));

/* These sleep, and the caller keeps them apart. Until it is stopped, the port must stay. */
int modbus_realtime_start(struct modbus_realtime *realtime, struct tty_port *port, u32 line,
			  u8 priority, struct netlink_ext_ack *extack);
int modbus_realtime_rank(struct modbus_realtime *realtime, u8 priority);
void modbus_realtime_stop(struct modbus_realtime *realtime);

/* In any context, whether or not there is a thread. */
bool modbus_realtime_bytes_wait(struct modbus_realtime *realtime, struct tty_port *port);
void modbus_realtime_tick_now(struct modbus_realtime *realtime);
void modbus_realtime_tick_at(struct modbus_realtime *realtime, u64 time);
void modbus_realtime_untick(struct modbus_realtime *realtime);

static inline bool modbus_realtime_is_caller(const struct modbus_realtime *realtime)
{
	return current == READ_ONCE(realtime->task);
}

/* Before each delivery that the thread makes. One that finds no room comes again. */
bool modbus_realtime_has_room(struct modbus_realtime *realtime);

/* After each, whoever makes it. */
static inline void modbus_realtime_took(struct modbus_realtime *realtime, unsigned int count)
{
	realtime->taken += count;
}

#endif

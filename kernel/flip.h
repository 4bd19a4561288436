/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _MODBUS_FLIP_H
#define _MODBUS_FLIP_H

#include <linux/atomic.h>
#include <linux/workqueue.h>

struct netlink_ext_ack;
struct tty_port;

/**
 * struct modbus_flip - a port's receive work, taken from the tty's worker
 * @pushed: called whenever the driver has queued bytes and modbus_flip_run() is
 *	due. It runs in any context, under a workqueue's raw lock, and may do
 *	little but wake a thread
 * @port: the port
 * @receive: the work's own function
 * @mark: where the bytes in the buffer ended at a push, or NULL
 * @mark_time: when that was
 */
struct modbus_flip {
	void (*pushed)(struct modbus_flip *flip);
	struct tty_port *port;
	work_func_t receive;
	const u8 *mark;
	atomic64_t mark_time;
};

/* Whether bytes wait for the tty's worker, or are in its hands. Not for a diverted port. */
bool modbus_flip_busy(struct tty_port *port);

/* For each delivery of a run: when the driver pushed the bytes up to @end, or 0 if unknown. */
u64 modbus_flip_pushed_at(struct modbus_flip *flip, const u8 *end);

/* All the rest may sleep. Bytes may be waiting after this, and @pushed not be told of them. */
int modbus_flip_divert(struct modbus_flip *flip, struct tty_port *port,
		       struct netlink_ext_ack *extack);

/* Hands the waiting bytes to the discipline, in the caller's thread. */
void modbus_flip_run(struct modbus_flip *flip);

/* Does that a last time. */
void modbus_flip_give_back(struct modbus_flip *flip);

void modbus_flip_exit(void);

#endif

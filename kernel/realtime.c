// SPDX-License-Identifier: GPL-2.0-only
/*
 * A SCHED_FIFO thread for a line. It receives in place of the tty's worker, and
 * its hard timer stands in for the line's soft ones wherever those wait for a
 * thread: ktimers on PREEMPT_RT, or ksoftirqd.
 *
 * Whoever is on the wire decides how often it wakes, so it is kept to a share of
 * a CPU. Past that it rests, and bytes wait to be taken several at a time.
 */

#include <linux/kthread.h>
#include <linux/sched.h>
#include <uapi/linux/sched/types.h>

#include "compat.h"
#include "realtime.h"

/* It gets one part in SHARE of the time, and can save up its part of SAVED_NS. */
#define SHARE		5
#define SAVED_NS	(2 * NSEC_PER_MSEC)
#define REST_MIN_NS	(100 * NSEC_PER_USEC)

/* Ticks go on during a rest. On a slow CPU they would make each rest longer than the last. */
#define DEBT_MAX_NS	(4 * NSEC_PER_MSEC)

/* A turn ends after this many bytes, since time is accounted only when the thread sleeps. */
#define TURN_BYTES	512

enum {
	RT_TICK,	/* the timer has expired */
	RT_PUSHED,	/* bytes may be waiting */
	RT_RECEIVING,	/* and are being taken */
	RT_RESTING,
	RT_DIVERTED,	/* the two above tell of all bytes that wait */
	RT_SWITCHING,	/* nothing does */
};

bool modbus_realtime_bytes_wait(struct modbus_realtime *realtime, struct tty_port *port)
{
	const unsigned long waiting = BIT(RT_PUSHED) | BIT(RT_RECEIVING) | BIT(RT_SWITCHING);
	unsigned long state = READ_ONCE(realtime->state);

	if (state & (waiting | BIT(RT_DIVERTED)))
		return state & waiting;
	if (modbus_flip_busy(port))
		return true;

	/* Diverting may have begun since, and cancelled the work. Pairs with the barrier there. */
	smp_rmb();
	return READ_ONCE(realtime->state) & waiting;
}

static void pushed(struct modbus_flip *flip)
{
	struct modbus_realtime *realtime = container_of(flip, struct modbus_realtime, flip);

	/* Fully ordered, so that we see the end of a rest or the thread sees this. */
	if (!test_and_set_bit(RT_PUSHED, &realtime->state) &&
	    !test_bit(RT_RESTING, &realtime->state))
		rcuwait_wake_up(&realtime->wait);
}

void modbus_realtime_tick_now(struct modbus_realtime *realtime)
{
	set_bit(RT_TICK, &realtime->state);
	rcuwait_wake_up(&realtime->wait);
}

void modbus_realtime_tick_at(struct modbus_realtime *realtime, u64 time)
{
	hrtimer_start(&realtime->timer, ns_to_ktime(time), HRTIMER_MODE_ABS_HARD);
}

void modbus_realtime_untick(struct modbus_realtime *realtime)
{
	hrtimer_try_to_cancel(&realtime->timer);
}

static enum hrtimer_restart timer_expired(struct hrtimer *timer)
{
	modbus_realtime_tick_now(container_of(timer, struct modbus_realtime, timer));
	return HRTIMER_NORESTART;
}

static enum hrtimer_restart rest_over(struct hrtimer *timer)
{
	struct modbus_realtime *realtime = container_of(timer, struct modbus_realtime, rest);

	if (test_and_clear_bit(RT_RESTING, &realtime->state) &&
	    test_bit(RT_PUSHED, &realtime->state))
		rcuwait_wake_up(&realtime->wait);
	return HRTIMER_NORESTART;
}

bool modbus_realtime_has_room(struct modbus_realtime *realtime)
{
	realtime->refused = realtime->taken >= TURN_BYTES;
	return !realtime->refused;
}

/*
 * Charges the thread for the waking before this, as of when that was. The
 * scheduler's count leaves out the time for which a higher priority ran.
 */
static void account(struct modbus_realtime *realtime)
{
	u64 runtime = READ_ONCE(current->se.sum_exec_runtime);
	u64 used = min_t(u64, runtime - realtime->runtime, TICK_NSEC);

	realtime->runtime = runtime;
	realtime->paid = max(realtime->paid, realtime->woke - SAVED_NS) + used * SHARE;
	realtime->woke = ktime_get_ns();
	realtime->paid = min(realtime->paid, realtime->woke + DEBT_MAX_NS);
}

static void keep_to_share(struct modbus_realtime *realtime)
{
	u64 now = realtime->woke;

	if (realtime->paid <= now && !realtime->refused)
		return;

	set_bit(RT_RESTING, &realtime->state);
	hrtimer_start(&realtime->rest, ns_to_ktime(max(realtime->paid, now + REST_MIN_NS)),
		      HRTIMER_MODE_ABS_HARD);
}

static void take_turn(struct modbus_realtime *realtime)
{
	realtime->taken = 0;
	realtime->refused = false;

	set_bit(RT_RECEIVING, &realtime->state);
	/* Fully ordered: a push after this is in this run, or sets the bit again. */
	test_and_clear_bit(RT_PUSHED, &realtime->state);
	modbus_flip_run(&realtime->flip);
	if (realtime->refused)
		set_bit(RT_PUSHED, &realtime->state);
	clear_bit_unlock(RT_RECEIVING, &realtime->state);
}

static bool turn_due(const struct modbus_realtime *realtime)
{
	return (READ_ONCE(realtime->state) & (BIT(RT_PUSHED) | BIT(RT_RESTING))) == BIT(RT_PUSHED);
}

static int run(void *arg)
{
	struct modbus_realtime *realtime = arg;

	realtime->runtime = current->se.sum_exec_runtime;
	realtime->woke = ktime_get_ns();
	while (!kthread_should_stop()) {
		bool turn = turn_due(realtime);

		if (turn)
			take_turn(realtime);
		if (test_and_clear_bit(RT_TICK, &realtime->state))
			realtime->tick(realtime);
		account(realtime);
		if (turn)
			keep_to_share(realtime);
		rcuwait_wait_event(&realtime->wait,
				   turn_due(realtime) || test_bit(RT_TICK, &realtime->state) ||
				   kthread_should_stop(), TASK_INTERRUPTIBLE);
	}
	return 0;
}

int modbus_realtime_rank(struct modbus_realtime *realtime, u8 priority)
{
	struct sched_attr attr = {
		.size = sizeof(attr),
		.sched_policy = SCHED_FIFO,
		.sched_priority = priority,
	};

	return sched_setattr_nocheck(realtime->task, &attr);
}

static void end_thread(struct modbus_realtime *realtime)
{
	struct task_struct *task = realtime->task;

	/* Its last turn is not limited, but no other task can be taken for it. */
	WRITE_ONCE(realtime->task, NULL);
	kthread_stop(task);
	hrtimer_cancel(&realtime->timer);
	hrtimer_cancel(&realtime->rest);
}

int modbus_realtime_start(struct modbus_realtime *realtime, struct tty_port *port, u32 line,
			  u8 priority, struct netlink_ext_ack *extack)
{
	struct task_struct *task = kthread_create(run, realtime, "modbus%u", line);
	int err;

	if (IS_ERR(task))
		return PTR_ERR(task);
	WRITE_ONCE(realtime->task, task);

	/* Before the work is cancelled; see modbus_realtime_bytes_wait(). */
	smp_store_mb(realtime->state, BIT(RT_SWITCHING));
	err = modbus_realtime_rank(realtime, priority) ?:
	      modbus_flip_divert(&realtime->flip, port, extack);
	if (err) {
		end_thread(realtime);
		WRITE_ONCE(realtime->state, 0);
		return err;
	}

	set_mask_bits(&realtime->state, BIT(RT_SWITCHING), BIT(RT_DIVERTED) | BIT(RT_PUSHED));
	wake_up_process(task);
	return 0;
}

/* The caller sees to it that the timer is not started any more. */
void modbus_realtime_stop(struct modbus_realtime *realtime)
{
	set_bit(RT_SWITCHING, &realtime->state);
	end_thread(realtime);
	modbus_flip_give_back(&realtime->flip);

	/* After all that waited has been handed over. */
	smp_store_release(&realtime->state, 0);
}

void modbus_realtime_init(struct modbus_realtime *realtime,
			  void (*tick)(struct modbus_realtime *realtime))
{
	realtime->tick = tick;
	realtime->flip.pushed = pushed;
	rcuwait_init(&realtime->wait);
	hrtimer_setup(&realtime->timer, timer_expired, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
	hrtimer_setup(&realtime->rest, rest_over, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
}

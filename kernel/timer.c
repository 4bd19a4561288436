// SPDX-License-Identifier: GPL-2.0-only
/* The timer that drives a line: it gives the verdict on frames, and starts ours. */

#include "compat.h"
#include "line.h"
#include "rx.h"

/* How often to look again while bytes wait for the tty's worker, at the most. */
#define RECHECK_MIN_NS	(100 * NSEC_PER_USEC)

/*
 * A softirq is quicker than the line's thread and outranks every task, so it goes
 * first even on a line that has a thread. The thread steps in after this long, for
 * a softirq can be left to ksoftirqd: before Linux 6.4 whenever that is runnable,
 * and always with "threadirqs". On PREEMPT_RT it always waits for ktimers.
 */
#define SOFTIRQ_WAIT_NS	(12 * NSEC_PER_USEC)

/*
 * A timer's function runs some microseconds after its time. So the timer is set
 * ahead by the least such delay of late, and what is left of that is waited out.
 */
#define HEAD_START_MAX_NS	(10 * NSEC_PER_USEC)

/*
 * Whether the lack of deliveries means silence. It does not while the driver
 * has bytes queued for the tty's worker, which any real-time task can hold up.
 */
bool modbus_line_silent(struct modbus_line *line, u64 now)
{
	if (!modbus_realtime_bytes_wait(&line->realtime, line->tty->port))
		return true;
	line->recheck = now + max_t(u64, line->timing.character / 2, RECHECK_MIN_NS);
	return false;
}

static void arm(struct modbus_line *line, u64 time)
{
	line->armed = time;
	time -= min(time, line->head_start);
	if (line->priority && IS_ENABLED(CONFIG_PREEMPT_RT)) {
		modbus_realtime_tick_at(&line->realtime, time);
		return;
	}
	if (line->priority)
		modbus_realtime_tick_at(&line->realtime,
					max(time, ktime_get_ns()) + SOFTIRQ_WAIT_NS);
	hrtimer_start(&line->timer, ns_to_ktime(time), HRTIMER_MODE_ABS_SOFT);
}

/* Sends what may be sent by now, and sees that the timer is in time for all the rest. */
void modbus_line_advance(struct modbus_line *line)
{
	u64 next = MODBUS_NEVER;

	lockdep_assert_held(&line->lock);

	if (line->tx.state != MODBUS_TX_IDLE || modbus_serve_reply_waits(&line->serve) ||
	    line->chardev.message.len)
		next = modbus_tx_run(line);
	next = min3(next, modbus_rx_deadline(line), line->rts.check);

	/* A deadline that moves later, as it does with every byte, leaves the timer alone. */
	if (next < line->armed)
		arm(line, next);
}

/* Returns the time, which is not short of the deadline by a head start. */
static u64 meet_deadline(struct modbus_line *line)
{
	u64 now = ktime_get_ns(), due = line->armed;

	if (now >= due) {
		line->head_start = min_t(u64, line->head_start + (now - due) / 4,
					 HEAD_START_MAX_NS);
	} else if (due - now <= line->head_start) {
		line->head_start -= due - now;
		while ((now = ktime_get_ns()) < due)
			cpu_relax();
	}
	return now;
}

/* It does no harm to come here too soon, or twice. */
static void tick(struct modbus_line *line)
{
	spin_lock_bh(&line->lock);
	if (line->tty) {
		u64 now = meet_deadline(line);

		line->armed = MODBUS_NEVER;
		modbus_rx_tick(line, now);
		if (now >= line->rts.check)
			modbus_rts_check(&line->rts, now, modbus_line_callable(line));
		modbus_line_advance(line);
		if (line->priority && line->armed == MODBUS_NEVER)
			modbus_realtime_untick(&line->realtime);
	}
	spin_unlock_bh(&line->lock);
}

static enum hrtimer_restart timer_expired(struct hrtimer *timer)
{
	tick(container_of(timer, struct modbus_line, timer));
	return HRTIMER_NORESTART;
}

static enum hrtimer_restart wakeup_expired(struct hrtimer *timer)
{
	tick(container_of(timer, struct modbus_line, wakeup));
	return HRTIMER_NORESTART;
}

static void thread_ticked(struct modbus_realtime *realtime)
{
	tick(container_of(realtime, struct modbus_line, realtime));
}

/* If this crosses the end of the thread it is lost, and the driver is polled as well. */
void modbus_timer_soon(struct modbus_line *line)
{
	if (READ_ONCE(line->priority))
		modbus_realtime_tick_now(&line->realtime);
	else
		hrtimer_start(&line->wakeup, 0, HRTIMER_MODE_REL_SOFT);
}

void modbus_timer_init(struct modbus_line *line)
{
	hrtimer_setup(&line->timer, timer_expired, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_SOFT);
	hrtimer_setup(&line->wakeup, wakeup_expired, CLOCK_MONOTONIC, HRTIMER_MODE_REL_SOFT);
	line->armed = MODBUS_NEVER;
	modbus_realtime_init(&line->realtime, thread_ticked);
}

/* Once the line has no tty and no thread. */
void modbus_timer_cancel(struct modbus_line *line)
{
	hrtimer_cancel(&line->timer);
	hrtimer_cancel(&line->wakeup);
}

// SPDX-License-Identifier: GPL-2.0-only
/*
 * All that reaches into the tty's flip buffer and into the workqueue.
 *
 * tty_flip_buffer_push() queues the port's work for an unbound worker, which runs
 * at normal priority and which any real-time task holds up. A discipline can
 * neither ask whether bytes are waiting, nor be told, nor fetch them. This file
 * could go if a tty_port could be given a kthread_worker for that work, and said
 * whether its buffer is empty and when it was last pushed. tty_port_link_wq(), new
 * in Linux 7, is not enough: a workqueue has only a nice value.
 *
 * To divert a port:
 *
 *   driver  -- queue_work() --+-> tracepoint -> pushed() -> our thread: modbus_flip_run()
 *                             +-> the tty's worker, if it gets there first: decoy()
 *
 * The tracepoint fires only for a work that is not pending, so each run begins by
 * cancelling the work, which a starved worker would leave pending.
 *
 * The work's function is replaced, or on another CPU the worker could get there
 * first, take the buffer's mutex and be preempted with it. Our thread would then
 * wait for the very task that it is meant to outrank. The decoy also tells the
 * probe, which sees every work in the system, which ones are ours.
 */

#include <linux/mutex.h>
#include <linux/netlink.h>
#include <linux/tracepoint.h>
#include <linux/tty.h>
#include <linux/uaccess.h>
#include <trace/events/workqueue.h>

#include "flip.h"
#include "line.h"

static DEFINE_MUTEX(probe_lock);
static unsigned int probe_users;
static struct tracepoint *queue_work_tracepoint;

bool modbus_flip_busy(struct tty_port *port)
{
	return work_busy(&port->buf.work);
}

static void decoy(struct work_struct *work)
{
}

/*
 * The thread is 10 to 30 us behind the driver, which a reply would wait on top of
 * t3.5. But a push that finds the work pending goes unseen, so the time holds only
 * for the bytes that are there now.
 */
static void mark(struct modbus_flip *flip)
{
	struct tty_buffer *tail = READ_ONCE(flip->port->buf.tail);
	typeof(tail->commit) commit;

	/* If it is not the driver that queues the work, this buffer may just have been freed. */
	if (get_kernel_nofault(commit, &tail->commit))
		return;
	atomic64_set(&flip->mark_time, ktime_get_ns());
	/* Pairs with the xchg() below: a mark is never read with the time of an earlier one. */
	smp_store_release(&flip->mark, char_buf_ptr(tail, commit));
}

u64 modbus_flip_pushed_at(struct modbus_flip *flip, const u8 *end)
{
	return xchg(&flip->mark, NULL) == end ? atomic64_read(&flip->mark_time) : 0;
}

/* Its caller owns the work's pending bit, so set_function() waits, and with it the line's end. */
static void __maybe_unused probe(void *data, int cpu, struct pool_workqueue *pwq,
				 struct work_struct *work)
{
	struct modbus_line *line;

	if (likely(work->func != decoy))
		return;
	line = container_of(work, struct tty_port, buf.work)->itty->disc_data;
	mark(&line->realtime.flip);
	line->realtime.flip.pushed(&line->realtime.flip);
}

#ifdef CONFIG_TRACEPOINTS
static void find_tracepoint(struct tracepoint *tracepoint, void *data)
{
	if (!strcmp(tracepoint->name, "workqueue_queue_work"))
		queue_work_tracepoint = tracepoint;
}

static int add_probe(void)
{
	check_trace_callback_type_workqueue_queue_work(probe);
	for_each_kernel_tracepoint(find_tracepoint, NULL);
	if (!queue_work_tracepoint)
		return -EOPNOTSUPP;
	return tracepoint_probe_register(queue_work_tracepoint, probe, NULL);
}

static void remove_probe(void)
{
	tracepoint_probe_unregister(queue_work_tracepoint, probe, NULL);
}
#else
static int add_probe(void)
{
	return -EOPNOTSUPP;
}

static void remove_probe(void)
{
}
#endif

static int get_probe(void)
{
	int err;

	mutex_lock(&probe_lock);
	err = probe_users ? 0 : add_probe();
	probe_users += !err;
	mutex_unlock(&probe_lock);
	return err;
}

static void put_probe(void)
{
	mutex_lock(&probe_lock);
	if (!--probe_users)
		remove_probe();
	mutex_unlock(&probe_lock);
}

/*
 * The workqueue knows a running work by its function, so that may change only
 * while the work is idle. Whoever sets the pending bit owns the work, with
 * interrupts off, and nobody can queue it meanwhile.
 */
static bool try_set_function(struct work_struct *work, work_func_t function)
{
	bool idle = false;

	local_irq_disable();
	if (!test_and_set_bit(WORK_STRUCT_PENDING_BIT, work_data_bits(work))) {
		idle = !(work_busy(work) & WORK_BUSY_RUNNING);
		if (idle)
			work->func = function;
		clear_bit_unlock(WORK_STRUCT_PENDING_BIT, work_data_bits(work));
	}
	local_irq_enable();

	/* A push that found the bit set is seen by the caller's run. */
	smp_mb();
	return idle;
}

static void set_function(struct work_struct *work, work_func_t function)
{
	while (!try_set_function(work, function))
		cancel_work_sync(work);
}

int modbus_flip_divert(struct modbus_flip *flip, struct tty_port *port,
		       struct netlink_ext_ack *extack)
{
	int err = get_probe();

	if (err == -EOPNOTSUPP)
		NL_SET_ERR_MSG(extack, "the kernel lacks the workqueue_queue_work tracepoint");
	if (err)
		return err;

	flip->port = port;
	flip->mark = NULL;
	flip->receive = port->buf.work.func;
	set_function(&port->buf.work, decoy);
	return 0;
}

void modbus_flip_run(struct modbus_flip *flip)
{
	cancel_work(&flip->port->buf.work);
	flip->receive(&flip->port->buf.work);
}

void modbus_flip_give_back(struct modbus_flip *flip)
{
	struct work_struct *work = &flip->port->buf.work;

	set_function(work, flip->receive);
	put_probe();

	/* The tty core does not export the workqueue, nor a way to queue the work again. */
	flip->receive(work);
}

/* A probe that was removed may still be running. */
void modbus_flip_exit(void)
{
	if (queue_work_tracepoint)
		tracepoint_synchronize_unregister();
}

// SPDX-License-Identifier: GPL-2.0-only
/*
 * Sending. Two frames can be waiting, a server's reply and one written to
 * /dev/modbusN. Either starts once the wire has been silent for long enough.
 */

#include <linux/tty.h>
#include <linux/wait_bit.h>

#include "framing/function.h"
#include "line.h"
#include "netlink/netlink.h"
#include "trace.h"
#include "uart.h"

/* How often to look at a driver that is behind, at the most; and at one that has stalled. */
#define POLL_MIN_NS	NSEC_PER_MSEC
#define STALLED_POLL_NS	(10 * NSEC_PER_MSEC)

/* While we hold RTS nobody else can talk, so a stalled driver gets only this, and an eighth. */
#define RTS_GRACE_NS	(50 * NSEC_PER_MSEC)

static struct modbus_frame seal(const struct modbus_line *line, u8 *data, const u8 *message,
				unsigned int len, u64 now)
{
	struct modbus_frame frame = { .data = data, .start = now, .end = now };

	memcpy(data, message, len);
	frame.checksum_len = modbus_frame_seal(line->settings.mode, data, len);
	frame.len = len + frame.checksum_len;
	return frame;
}

/* Reports a message that will not be sent. */
void modbus_tx_drop(struct modbus_line *line, unsigned int counter, const u8 *message,
		    unsigned int len)
{
	u8 data[MODBUS_FRAME_MAX];
	struct modbus_frame frame = seal(line, data, message, len, ktime_get_ns());

	frame.status = MODBUS_STATUS_UNSENT;
	modbus_line_drop(line, counter, message, len);
	modbus_chardev_publish(line, &frame, MODBUS_DIRECTION_TX);
}

static bool under_way(const struct modbus_tx *tx)
{
	return tx->state == MODBUS_TX_WRITING || tx->state == MODBUS_TX_DRAINING ||
	       tx->state == MODBUS_TX_TRAILING;
}

static void release_bus(struct modbus_line *line)
{
	if (line->rts.driving)
		modbus_rts_drive(&line->rts, false, modbus_line_callable(line));
}

static void finish(struct modbus_line *line)
{
	release_bus(line);
	line->tx.state = MODBUS_TX_IDLE;
	modbus_netlink_receipt(line, &line->tx.receipt, true);
}

/* What a stalled driver sent later would land on other units' traffic. */
static void abandon(struct modbus_line *line)
{
	struct modbus_tx *tx = &line->tx;

	release_bus(line);
	if (tx->state == MODBUS_TX_WRITING && tx->from_device)
		modbus_chardev_write_done(line, -ETIMEDOUT);
	modbus_tx_drop(line, MODBUS_A_COUNTER_TX_STALLS, tx->data,
		       tx->frame.len - tx->frame.checksum_len);
	modbus_netlink_receipt(line, &tx->receipt, false);
	modbus_echo_cancel(&line->echo);

	tx->state = MODBUS_TX_FLUSHED;
	if (modbus_line_callable(line)) {
		tx->state = MODBUS_TX_FLUSHING;
		tx->flush_tty = line->tty;
		schedule_work(&tx->flush);
	}
}

/* Halting and detaching wait for this, so the driver and the tty are still there. */
static void flush_driver(struct work_struct *work)
{
	struct modbus_line *line = container_of(work, struct modbus_line, tx.flush);

	if (modbus_driver_started(&line->driver, line->tx.flush_tty))
		tty_driver_flush_buffer(line->tx.flush_tty);

	spin_lock_bh(&line->lock);
	WRITE_ONCE(line->tx.state, MODBUS_TX_FLUSHED);
	if (line->tty)
		modbus_line_advance(line);
	spin_unlock_bh(&line->lock);

	/* wake_up_var() looks for waiters without a lock. */
	smp_mb();
	wake_up_var(&line->tx.state);
}

static bool write_some(struct modbus_line *line)
{
	struct modbus_tx *tx = &line->tx;
	struct tty_struct *tty = line->tty;
	ssize_t taken = tty->ops->write(tty, tx->wire + tx->written, tx->wire_len - tx->written);
	/* Only now, since amba-pl011 waits out its RS-485 delay in write(). */
	u64 now = ktime_get_ns();

	/* Some drivers keep the bytes that they report an error for, so we do not try again. */
	if (taken < 0)
		tx->give_up = now;
	if (taken > 0) {
		tx->written += taken;
		tx->end = max(tx->end, now) + taken * line->timing.character;
		line->stats.counters[MODBUS_A_COUNTER_TX_BYTES] += taken;
	}
	return tx->written >= tx->wire_len;
}

static void write_frame(struct modbus_line *line, u64 now)
{
	struct modbus_tx *tx = &line->tx;

	if (!write_some(line)) {
		/* Room may have come before we asked to be told of it. */
		set_bit(TTY_DO_WRITE_WAKEUP, &line->tty->flags);
		if (now >= tx->give_up || !write_some(line))
			return;
	}

	tx->state = MODBUS_TX_DRAINING;
	tx->behind = false;
	tx->frame.end = tx->end;
	line->echo.end = tx->end;
	modbus_count(line, MODBUS_A_COUNTER_TX_FRAMES);
	trace_modbus_frame_out(line->id, &tx->frame);
	modbus_chardev_publish(line, &tx->frame, MODBUS_DIRECTION_TX);

	if (tx->from_device)
		modbus_chardev_write_done(line, 0);
	else
		modbus_serve_count_reply(line, &tx->frame);
}

static void start(struct modbus_line *line, const struct modbus_message *message,
		  enum modbus_twin twin, u64 now)
{
	struct modbus_tx *tx = &line->tx;
	u64 end;

	tx->frame = seal(line, tx->data, message->data, message->len, now);
	if (!tx->from_device && line->serve.request.bad_checksum)
		tx->data[tx->frame.len - 1] ^= 0xff;
	tx->wire_len = modbus_frame_encode(line->settings.mode, &tx->frame, tx->wire);
	tx->written = 0;
	tx->state = MODBUS_TX_WRITING;

	tx->begin = now;
	if (line->rts.mode) {
		modbus_rts_drive(&line->rts, true, true);
		/* From the edge itself, which can take microseconds to make. */
		if (line->settings.rts_before_us)
			tx->begin = ktime_get_ns() + line->settings.rts_before_us * NSEC_PER_USEC;
		tx->frame.start = tx->begin;
	}

	end = tx->begin + tx->wire_len * line->timing.character;
	tx->give_up = line->rts.driving ? end + (end - tx->begin) / 8 + RTS_GRACE_NS :
					  end + line->timing.latency + line->timing.deadline;
	modbus_echo_expect(&line->echo, tx->wire, tx->wire_len, twin, end);
	if (now >= tx->begin)
		write_frame(line, now);
}

static void start_reply(struct modbus_line *line, u64 now)
{
	struct modbus_request *request = &line->serve.request;
	const struct modbus_message *reply = &request->reply;
	bool mirror = !request->bad_checksum && reply->len == request->message.len &&
		      !memcmp(reply->data, request->message.data, reply->len);

	line->tx.from_device = false;
	line->tx.receipt = request->receipt;
	line->framer.polled = 0;
	start(line, reply, mirror ? MODBUS_TWIN_REPEAT : MODBUS_TWIN_NONE, now);
	modbus_serve_replied(line, now);
}

static void start_write(struct modbus_line *line, u64 now)
{
	const struct modbus_message *message = &line->chardev.message;
	bool mirror = modbus_function_mirrors(message->data[1]);

	modbus_serve_overtake(line);
	line->tx.from_device = true;
	line->tx.receipt.id = 0;
	line->framer.polled = message->data[0];
	start(line, message, mirror ? MODBUS_TWIN_ANSWER : MODBUS_TWIN_NONE, now);
}

/*
 * Whether the driver still holds bytes. It may be waiting out an RTS delay, and
 * does not count its FIFO, so they could all be ahead of us at the next look.
 */
static bool driver_behind(struct modbus_line *line, u64 next_look)
{
	struct modbus_tx *tx = &line->tx;
	unsigned int held = min(tty_chars_in_buffer(line->tty), tx->wire_len);

	if (held) {
		tx->end = next_look + held * line->timing.character;
		line->echo.end = tx->end;
	}
	return held;
}

/* In this order: a FIFO can run empty while its interrupt is late. Only with RTS can we ask it. */
static bool driver_empty(struct modbus_line *line)
{
	return !tty_chars_in_buffer(line->tty) &&
	       (!line->rts.mode || modbus_uart_empty(modbus_uart_of(line->tty)));
}

static u64 trail(struct modbus_line *line, u64 now)
{
	u64 release = line->tx.end + line->settings.rts_after_us * NSEC_PER_USEC;

	if (now < release)
		return release;
	finish(line);
	return MODBUS_NEVER;
}

/* With RTS on, the frame's end must be seen, and not reckoned. */
static u64 watch_last_bit(struct modbus_line *line, u64 now)
{
	struct modbus_tx *tx = &line->tx;
	u64 look = modbus_rts_first_look(tx->begin, tx->end);

	if (now < look)
		return look;
	if (driver_empty(line)) {
		now = ktime_get_ns();
		tx->state = MODBUS_TX_TRAILING;
		tx->end = now;
		line->echo.end = now;
		return trail(line, now);
	}
	if (now >= tx->give_up) {
		abandon(line);
		tx->end = now;
		return MODBUS_NEVER;
	}
	look = modbus_rts_next_look(&line->timing, tx->end, now);
	line->echo.end = max(tx->end, look);
	return look;
}

/* Moves the frame under way along. Returns when to look at it again. */
static u64 follow(struct modbus_line *line, u64 now)
{
	struct modbus_tx *tx = &line->tx;
	u64 poll = now + max_t(u64, line->timing.character, POLL_MIN_NS);

	switch (tx->state) {
	case MODBUS_TX_IDLE:
	case MODBUS_TX_FLUSHING:
		return MODBUS_NEVER;
	case MODBUS_TX_FLUSHED:
		/* usb-serial cannot be emptied. Nothing more may pile up behind that frame. */
		if (driver_behind(line, now + STALLED_POLL_NS) || !driver_empty(line))
			return now + STALLED_POLL_NS;
		tx->state = MODBUS_TX_IDLE;
		return MODBUS_NEVER;
	case MODBUS_TX_TRAILING:
		return trail(line, now);
	case MODBUS_TX_DRAINING:
		if (line->rts.driving)
			return watch_last_bit(line, now);
		if (tx->behind || now >= tx->end)
			tx->behind = driver_behind(line, poll);
		if (tx->behind)
			break;
		if (now < tx->end)
			return tx->end;
		finish(line);
		return MODBUS_NEVER;
	case MODBUS_TX_WRITING:
		if (now < tx->begin)
			return tx->begin;
		break;
	}

	if (now < tx->give_up)
		return poll;
	abandon(line);
	return MODBUS_NEVER;
}

static u64 wire_free(const struct modbus_line *line)
{
	return max(max(line->framer.last, line->tx.end) + line->timing.turnaround, line->recheck);
}

bool modbus_tx_write_waits(const struct modbus_line *line)
{
	return line->chardev.message.len &&
	       !(line->tx.state == MODBUS_TX_WRITING && line->tx.from_device);
}

static u64 write_expiry(const struct modbus_line *line)
{
	return line->chardev.queued + line->timing.turnaround + line->timing.deadline;
}

/* A reply knows that its request was the last frame. A write must wait for the framer. */
static bool ready(const struct modbus_line *line)
{
	if (line->tx.state != MODBUS_TX_IDLE)
		return false;
	return modbus_serve_reply_waits(&line->serve) ||
	       (modbus_tx_write_waits(line) && !line->framer.busy);
}

static u64 move_along(struct modbus_line *line, u64 now)
{
	struct modbus_tx *tx = &line->tx;

	if (tx->state == MODBUS_TX_IDLE)
		return MODBUS_NEVER;
	if (!modbus_line_callable(line)) {
		modbus_tx_stop(line);
		return MODBUS_NEVER;
	}
	if (tx->state == MODBUS_TX_WRITING && now >= tx->begin && now < tx->give_up)
		write_frame(line, now);
	return follow(line, now);
}

/* Does what is due. Returns when the next thing is. */
u64 modbus_tx_run(struct modbus_line *line)
{
	u64 now, next;
	bool open;

	lockdep_assert_held(&line->lock);

	now = ktime_get_ns();
	next = move_along(line, now);

	open = modbus_driver_takes_frames(&line->driver, line->tty);
	if (!open)
		modbus_serve_overtake(line);
	modbus_serve_expire(line, now);
	if (modbus_tx_write_waits(line) && now > write_expiry(line)) {
		modbus_tx_drop(line, MODBUS_A_COUNTER_WRITES_EXPIRED, line->chardev.message.data,
			       line->chardev.message.len);
		modbus_chardev_write_done(line, -ETIMEDOUT);
	}

	if (open && ready(line) && now >= wire_free(line) && modbus_line_silent(line, now)) {
		if (modbus_serve_reply_waits(&line->serve))
			start_reply(line, now);
		else
			start_write(line, now);
		next = follow(line, now);
	}

	if (open && ready(line))
		next = min(next, wire_free(line));
	if (modbus_tx_write_waits(line))
		next = min(next, write_expiry(line) + 1);
	return next;
}

/* Ends the frame under way, as sent if the driver is done with it, and frees the bus. */
void modbus_tx_stop(struct modbus_line *line)
{
	struct modbus_tx *tx = &line->tx;

	if (!under_way(tx))
		return;
	if (tx->state == MODBUS_TX_TRAILING ||
	    (tx->state == MODBUS_TX_DRAINING && modbus_line_callable(line) && driver_empty(line)))
		finish(line);
	else
		abandon(line);
}

/*
 * Takes each good frame received. Ours is over by then, however long it should
 * have taken: on a pty or an emulated UART it takes no time at all.
 */
void modbus_tx_heard(struct modbus_line *line, const struct modbus_frame *frame)
{
	struct modbus_tx *tx = &line->tx;

	if (frame->end < tx->frame.start)
		return;

	modbus_tx_stop(line);
	tx->end = min(tx->end, frame->end);
}

void modbus_tx_init(struct modbus_tx *tx)
{
	INIT_WORK(&tx->flush, flush_driver);
}

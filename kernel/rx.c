// SPDX-License-Identifier: GPL-2.0-only
/* Receiving: bytes go to the echo matcher and the framer, frames to those who want them. */

#include <linux/tty.h>

#include "line.h"
#include "netlink/netlink.h"
#include "rx.h"
#include "trace.h"

static void publish(struct modbus_line *line, const struct modbus_frame *frame)
{
	trace_modbus_frame_in(line->id, frame);
	modbus_chardev_publish(line, frame, MODBUS_DIRECTION_RX);
}

static void take_frame(struct modbus_framer *framer, struct modbus_frame *frame)
{
	struct modbus_line *line = container_of(framer, struct modbus_line, framer);
	struct modbus_unit_stats *unit;

	if (modbus_echo_collided(&line->echo, frame))
		frame->status = (frame->status & ~MODBUS_STATUS_CHECKSUM) | MODBUS_STATUS_COLLISION;
	publish(line, frame);

	if (frame->status) {
		modbus_stats_bad_frame(&line->stats, frame->status);
		modbus_serve_overtake(line);
		return;
	}

	unit = &line->units[frame->data[0]];
	unit->frames++;
	unit->exceptions += !!(frame->data[1] & MODBUS_EXCEPTION);
	modbus_count(line, MODBUS_A_COUNTER_RX_FRAMES);

	if (frame->data[0] == framer->polled)
		framer->polled = 0;
	modbus_tx_heard(line, frame);
	modbus_serve_frame(line, frame);
}

static void notice_echo(struct modbus_line *line)
{
	modbus_count(line, MODBUS_A_COUNTER_ECHOES_UNDECLARED);
	if (!line->echo_noticed) {
		line->echo_noticed = true;
		modbus_netlink_line_event(line, MODBUS_CMD_LINE_CHANGE_NTF);
	}
}

/* Shows the copy of our frame that ended at @now, and returns it. */
static struct modbus_frame publish_copy(struct modbus_line *line, u64 now)
{
	struct modbus_frame frame = line->tx.frame;

	frame.status = MODBUS_STATUS_ECHO;
	frame.start = now - (frame.end - frame.start);
	frame.end = now;
	publish(line, &frame);
	return frame;
}

static void take_echo(struct modbus_line *line, u64 now)
{
	if (line->settings.echo) {
		modbus_count(line, MODBUS_A_COUNTER_ECHOES);
	} else {
		publish_copy(line, now);
		notice_echo(line);
	}
}

/* It may have been the master's, so it is no evidence of an echo yet. */
static void cut_loop(struct modbus_line *line, u64 now)
{
	struct modbus_frame frame = publish_copy(line, now);

	modbus_line_drop(line, MODBUS_A_COUNTER_REQUESTS_WITHHELD, frame.data,
			 frame.len - frame.checksum_len);
}

static u32 take_flag(struct modbus_line *line, u8 flag)
{
	switch (flag) {
	case TTY_NORMAL:
		return 0;
	case TTY_PARITY:
		modbus_count(line, MODBUS_A_COUNTER_PARITY_ERRORS);
		return MODBUS_STATUS_PARITY;
	case TTY_OVERRUN:
		modbus_count(line, MODBUS_A_COUNTER_OVERRUNS);
		return MODBUS_STATUS_OVERRUN;
	case TTY_BREAK:
		modbus_count(line, MODBUS_A_COUNTER_BREAKS);
		return MODBUS_STATUS_BREAK;
	default:
		modbus_count(line, MODBUS_A_COUNTER_FRAMING_ERRORS);
		return MODBUS_STATUS_FRAMING;
	}
}

/* A UART flags each byte for itself. An LRC is too weak to overrule a flag. */
static bool may_flag_packets(const struct modbus_line *line)
{
	return line->framer.ops == &modbus_tolerant_ops && line->timing.batch > 1 &&
	       !line->timing.fifo;
}

/* @flags has @left entries from this byte's on. Equal ones in a row may be one USB packet's. */
static u32 take_errors(struct modbus_line *line, const u8 *flags, unsigned int left)
{
	bool in_run = line->framer.flag_goes_on;
	u32 errors;

	if (!flags || flags[0] == TTY_NORMAL) {
		line->framer.flag_goes_on = false;
		return 0;
	}

	errors = take_flag(line, flags[0]);
	line->framer.flag_goes_on = left > 1 && flags[1] == flags[0];
	if ((in_run || line->framer.flag_goes_on) && flags[0] != TTY_OVERRUN &&
	    may_flag_packets(line))
		errors |= MODBUS_UNPINNED;
	return errors;
}

static void take_byte(struct modbus_line *line, u8 byte, u32 errors, u64 now)
{
	struct modbus_framer *framer = &line->framer;

	if (modbus_request_live(&line->serve.request) &&
	    (framer->ops == &modbus_strict_ops || !modbus_is_glitch(byte, errors)))
		modbus_serve_overtake(line);

	/* Some UARTs leave the parity bit above a 7-bit character. */
	if (line->settings.mode == MODBUS_MODE_ASCII && line->format.data_bits == 7)
		byte &= 0x7f;

	if (modbus_echo_idle(&line->echo)) {
		modbus_framer_put(framer, byte, errors);
		return;
	}

	switch (modbus_echo_put(&line->echo, byte, errors, now, framer->left - 1)) {
	case MODBUS_ECHO_WHOLE:
		modbus_framer_skip(framer);
		take_echo(line, now);
		break;
	case MODBUS_ECHO_CUT:
		modbus_framer_skip(framer);
		cut_loop(line, now);
		break;
	case MODBUS_ECHO_MANGLED:
		modbus_framer_put(framer, byte, MODBUS_STATUS_COLLISION);
		break;
	case MODBUS_ECHO_PAST:
		framer->boundary = true;
		fallthrough;
	case MODBUS_ECHO_OTHER:
		modbus_framer_put(framer, byte, errors);
		break;
	}
}

/* Strict framing knows silence only from ticks, so it waits only for an echo that is expected. */
static u64 echo_unfinished_until(const struct modbus_line *line)
{
	if (line->framer.ops == &modbus_strict_ops && !modbus_echo_expected(&line->echo))
		return 0;
	return modbus_echo_unfinished_until(&line->echo, line->framer.last);
}

/* Most deliveries end in no such frame, and should not pay for the room for one. */
static noinline void hand_over_early(struct modbus_line *line)
{
	struct modbus_frame frame;

	if (echo_unfinished_until(line))
		return;
	if (modbus_framer_peek(&line->framer, &frame))
		modbus_serve_early(line, &frame);
	else if (line->chardev.early_count && modbus_framer_peek_reply(&line->framer, &frame))
		modbus_chardev_publish_early(line, &frame);
}

static bool only_framer_cares(const struct modbus_line *line)
{
	return modbus_echo_idle(&line->echo) && !modbus_request_live(&line->serve.request);
}

/*
 * Takes bytes that had all come by @time. Returns how many, at least one. The
 * rest must come in the next call.
 */
unsigned int modbus_rx_deliver(struct modbus_line *line, const u8 *bytes, const u8 *flags,
			       unsigned int count, u64 time)
{
	struct modbus_framer *framer = &line->framer;
	u64 now = max(time, framer->last);
	unsigned int i = 0;

	lockdep_assert_held(&line->lock);

	line->recheck = 0;

	/* No frame goes on across one of ours. */
	if (!framer->busy && framer->len && line->tx.frame.start > framer->last)
		modbus_framer_discard(framer);

	framer->sending = now <= line->tx.end;
	modbus_framer_deliver(framer, count, now);
	while (modbus_framer_takes(framer)) {
		take_byte(line, bytes[i], take_errors(line, flags ? flags + i : NULL, count - i),
			  now);
		i++;
		if (framer->left && !flags && only_framer_cares(line))
			i += modbus_framer_put_run(framer, bytes + i);
	}
	line->stats.counters[MODBUS_A_COUNTER_RX_BYTES] += i;

	if (modbus_framer_may_peek(framer))
		hand_over_early(line);
	return i;
}

static u64 verdict_due(const struct modbus_line *line)
{
	return max(modbus_framer_deadline(&line->framer), echo_unfinished_until(line));
}

u64 modbus_rx_deadline(const struct modbus_line *line)
{
	if (modbus_echo_idle(&line->echo))
		return max(modbus_framer_deadline(&line->framer), line->recheck);
	return max(min(verdict_due(line), modbus_echo_deadline(&line->echo)), line->recheck);
}

/* Runs in softirq context. */
void modbus_rx_tick(struct modbus_line *line, u64 now)
{
	lockdep_assert_held(&line->lock);

	if (now < modbus_rx_deadline(line) || !modbus_line_silent(line, now))
		return;

	if (now >= verdict_due(line))
		modbus_framer_tick(&line->framer, now);
	if (now >= modbus_echo_deadline(&line->echo) && modbus_echo_give_up(&line->echo) &&
	    !line->settings.echo)
		notice_echo(line);
}

/* @paced is whether characters take their time on the tty. */
void modbus_rx_init(struct modbus_line *line, bool paced)
{
	line->framer.emit = take_frame;
	line->framer.settings = &line->settings;
	line->framer.timing = &line->timing;
	line->framer.served = line->serve.served;
	modbus_framer_start(&line->framer, ktime_get_ns());

	line->echo.timing = &line->timing;
	line->echo.paced = paced;
	modbus_echo_start(&line->echo, line->settings.echo);
}

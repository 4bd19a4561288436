// SPDX-License-Identifier: GPL-2.0-only
/* ASCII framing: Modbus over Serial Line V1.02, 2.5.2. */

#include <linux/kernel.h>

#include "checksum.h"
#include "compat.h"
#include "framer.h"

static void ascii_finish(struct modbus_framer *framer, u32 status, u64 end)
{
	framer->status |= status | (framer->ascii.unexplained ? MODBUS_STATUS_GAP : 0);
	modbus_framer_finish(framer, MODBUS_LRC_LEN, !modbus_lrc(framer->data, framer->len), end);
}

static void ascii_take(struct modbus_framer *framer, u8 byte)
{
	enum modbus_ascii_state state = framer->ascii.expects;
	int digit = hex_to_bin(byte);

	framer->ascii.expects = byte == '\r' ? MODBUS_ASCII_DELIMITER : MODBUS_ASCII_HIGH_DIGIT;

	if (state == MODBUS_ASCII_HIGH_DIGIT && digit >= 0) {
		modbus_framer_append(framer, digit << 4, MODBUS_MESSAGE_MAX + MODBUS_LRC_LEN);
		framer->ascii.expects = MODBUS_ASCII_LOW_DIGIT;
	} else if (state == MODBUS_ASCII_LOW_DIGIT && digit >= 0) {
		if (!(framer->status & MODBUS_STATUS_TOO_LONG))
			framer->data[framer->len - 1] |= digit;
	} else if (state != MODBUS_ASCII_HIGH_DIGIT || byte != '\r') {
		framer->status |= MODBUS_STATUS_SYNTAX;
	}
}

static void ascii_put(struct modbus_framer *framer, u8 byte, u32 errors, u64 time)
{
	u64 began = time - framer->timing->character;

	if (framer->busy && framer->ascii.expects == MODBUS_ASCII_DELIMITER &&
	    byte == framer->settings->ascii_delimiter) {
		ascii_finish(framer, errors, time);
	} else if (byte == ':') {
		if (framer->busy)
			ascii_finish(framer, MODBUS_STATUS_GAP, max(began, framer->start));
		framer->busy = true;
		framer->start = began;
		framer->status = errors;
		framer->ascii.unexplained = 0;
		framer->ascii.expects = MODBUS_ASCII_HIGH_DIGIT;
	} else if (framer->busy) {
		framer->status |= errors;
		ascii_take(framer, byte);
	} else {
		framer->noise++;
	}
}

/* When a character would have ended that followed the longest pause allowed. */
static u64 pause_end(const struct modbus_framer *framer)
{
	return framer->last + framer->timing->ascii_timeout + framer->timing->character;
}

/* When the driver would have handed it over: at a low rate, a deep FIFO takes seconds to fill. */
static u64 batch_end(const struct modbus_framer *framer)
{
	const struct modbus_timing *timing = framer->timing;

	if (framer->ascii.unbatched)
		return pause_end(framer);
	return pause_end(framer) + timing->idle +
	       (timing->period ?: (timing->batch - 1) * timing->character);
}

/* The first tick is the proof that the pause was on the wire, and not in the tty's worker. */
static u64 ascii_deadline(const struct modbus_framer *framer)
{
	return (framer->ticked ? batch_end(framer) : pause_end(framer)) + 1;
}

static void ascii_begin(struct modbus_framer *framer, unsigned int count, u64 now)
{
	const struct modbus_timing *timing = framer->timing;
	struct modbus_ascii *state = &framer->ascii;
	u64 pause = now - framer->last, bytes_time = count * timing->character;

	/* The tty layer may hand one batch over in two calls. */
	if (2 * pause >= bytes_time) {
		u64 allowed = timing->ascii_timeout + timing->idle + timing->period;

		if (framer->busy && state->unexplained)
			framer->status |= MODBUS_STATUS_GAP;
		state->unexplained = framer->ticked ? pause - min(pause, allowed) : 0;
		state->unbatched = count == 1 && pause < 2 * timing->character;
	}
	state->unexplained -= min(state->unexplained, bytes_time);
}

static void ascii_tick(struct modbus_framer *framer, u64 now)
{
	if (now > batch_end(framer))
		ascii_finish(framer, MODBUS_STATUS_GAP, framer->last);
}

const struct modbus_framer_ops modbus_ascii_ops = {
	.begin = ascii_begin,
	.put = ascii_put,
	.deadline = ascii_deadline,
	.tick = ascii_tick,
};

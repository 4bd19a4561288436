// SPDX-License-Identifier: GPL-2.0-only
/* What the three framings share. */

#include <linux/bitops.h>
#include <linux/kernel.h>

#include "checksum.h"
#include "compat.h"
#include "framer.h"
#include "function.h"

/* With the limit on a search's effort, this bounds how long one call holds the line's lock. */
#define BYTES_AT_ONCE	64

/* Starts afresh with the mode and framing that the settings name. */
void modbus_framer_start(struct modbus_framer *framer, u64 now)
{
	if (framer->settings->mode == MODBUS_MODE_ASCII)
		framer->ops = &modbus_ascii_ops;
	else if (framer->settings->framing == MODBUS_FRAMING_STRICT)
		framer->ops = &modbus_strict_ops;
	else
		framer->ops = &modbus_tolerant_ops;

	framer->last = now;
	framer->byte_time = now;
	framer->left = 0;
	framer->unsynchronised = true;
	framer->quiet_since = now;
	modbus_framer_discard(framer);
}
EXPORT_SYMBOL_IF_KUNIT(modbus_framer_start);

/* Forgets the bytes held. The next one may start a frame. */
void modbus_framer_discard(struct modbus_framer *framer)
{
	framer->busy = false;
	framer->status = 0;
	framer->len = 0;
}

/* If bytes of the last delivery are left, this goes on with those, and takes no others. */
void modbus_framer_deliver(struct modbus_framer *framer, unsigned int count, u64 now)
{
	if (framer->left)
		count = min(count, framer->left);
	else
		framer->ops->begin(framer, count, now);
	framer->last = now;
	framer->left = count;
	framer->ticked = false;
	framer->stamina = BYTES_AT_ONCE;
}
EXPORT_SYMBOL_IF_KUNIT(modbus_framer_deliver);

static u64 next_byte_time(struct modbus_framer *framer)
{
	framer->stamina -= !!framer->stamina;
	framer->byte_time = modbus_framer_byte_time(framer, --framer->left);
	return framer->byte_time;
}

/* @errors is what the driver flagged, as enum modbus_status, and perhaps MODBUS_UNPINNED. */
void modbus_framer_put(struct modbus_framer *framer, u8 byte, u32 errors)
{
	framer->ops->put(framer, byte, errors, next_byte_time(framer));
	framer->boundary = false;
}
EXPORT_SYMBOL_IF_KUNIT(modbus_framer_put);

/* In place of modbus_framer_put(): this byte and those held are no frame. */
void modbus_framer_skip(struct modbus_framer *framer)
{
	next_byte_time(framer);
	modbus_framer_discard(framer);
}
EXPORT_SYMBOL_IF_KUNIT(modbus_framer_skip);

void modbus_framer_tick(struct modbus_framer *framer, u64 now)
{
	if (now < modbus_framer_deadline(framer))
		return;
	framer->ops->tick(framer, now);
	framer->ticked = true;
	framer->left = 0;
}
EXPORT_SYMBOL_IF_KUNIT(modbus_framer_tick);

/* Whether the bytes held, from @start on, are one frame of @len bytes. */
static bool peek(const struct modbus_framer *framer, unsigned int start, unsigned int len,
		 struct modbus_frame *frame)
{
	if (start + len != framer->len || modbus_crc(framer->data + start, len))
		return false;

	*frame = (struct modbus_frame) {
		.data = framer->data + start,
		.len = len,
		.checksum_len = MODBUS_CRC_LEN,
		.start = framer->last - len * framer->timing->character,
		.end = framer->last,
	};
	return true;
}

/* Whether the bytes held are a whole read for a unit that we serve, if silence follows. */
bool modbus_framer_peek(const struct modbus_framer *framer, struct modbus_frame *frame)
{
	const u8 *data = framer->data;

	return modbus_framer_may_peek(framer) && test_bit(data[0], framer->served) &&
	       modbus_function_reads(data[1]) &&
	       peek(framer, 0, modbus_request_len(data, framer->len), frame);
}
EXPORT_SYMBOL_IF_KUNIT(modbus_framer_peek);

/* The same for the polled unit's reply, whose driver may have come on with a glitch. */
bool modbus_framer_peek_reply(const struct modbus_framer *framer, struct modbus_frame *frame)
{
	const u8 *data = framer->data;
	unsigned int start;

	if (!framer->polled || !modbus_framer_may_peek(framer))
		return false;
	start = framer->ops == &modbus_tolerant_ops && data[0] != framer->polled &&
		modbus_is_glitch(data[0], 0);
	return data[start] == framer->polled &&
	       peek(framer, start, modbus_reply_len(data + start, framer->len - start), frame);
}
EXPORT_SYMBOL_IF_KUNIT(modbus_framer_peek_reply);

void modbus_framer_append(struct modbus_framer *framer, u8 byte, unsigned int limit)
{
	if (framer->len < limit)
		framer->data[framer->len++] = byte;
	else
		framer->status |= MODBUS_STATUS_TOO_LONG;
}

/* Emits all that is held as one frame. */
void modbus_framer_finish(struct modbus_framer *framer, unsigned int checksum_len, bool sum_ok,
			  u64 end)
{
	struct modbus_frame frame = {
		.data = framer->data,
		.len = framer->len,
		.status = framer->status,
		.start = framer->start,
		.end = end,
	};

	if (frame.status)
		frame.checksum_len = 0;
	else if (frame.len < MODBUS_MESSAGE_MIN + checksum_len)
		frame.status = MODBUS_STATUS_TOO_SHORT;
	else if (!sum_ok)
		frame.status = MODBUS_STATUS_CHECKSUM;
	else
		frame.checksum_len = checksum_len;

	framer->emit(framer, &frame);
	modbus_framer_discard(framer);
}

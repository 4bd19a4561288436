// SPDX-License-Identifier: GPL-2.0-only
/*
 * The input is a byte of settings, then steps. A step is a byte of flags, a pause, a batch size, a
 * length and that many bytes. It can have a checksum added, so that good frames are common.
 * The last byte also says what is known of the driver.
 */

#include "framer_player.h"

#include <assert.h>

#include "kernel_shim.h"

#include "framing/checksum.h"
#include "framing/echo.h"
#include "framing/framer.h"

enum {
	STEP_SEAL = BIT(0),
	STEP_SEND = BIT(1), /* the bytes are also a frame of ours */
	STEP_FLAGGED = BIT(2),
	STEP_LATE = BIT(3), /* no tick comes before its deliveries */
	STEP_POLL = BIT(4),
	STEP_THRICE = BIT(5),
};

/* Two ticks that ask for another give a verdict on at least one byte. */
#define TICKS_MAX (2 * MODBUS_FRAMER_SIZE + 3)

struct framer_watch framer_watch;

static struct player {
	struct modbus_settings settings;
	struct modbus_timing timing;
	struct modbus_framer framer;
	struct modbus_echo echo;
	unsigned long served[MODBUS_ADDRESSES / (8 * sizeof(long))];
	u8 sent[MODBUS_WIRE_MAX];
	u64 now, last_end[2]; /* of the good frames, and of the bad */
	u64 bytes_in, bytes_out, good_frames;
	bool uncounted; /* bytes have gone where they cannot be counted */
	bool recounted;
} p;

static void check_frame(struct modbus_framer *framer, struct modbus_frame *frame)
{
	bool rtu = p.settings.mode == MODBUS_MODE_RTU;

	assert(frame->len <= MODBUS_FRAME_MAX);
	assert(frame->start <= frame->end && frame->end <= p.now);
	assert(!rtu || frame->end >= p.last_end[!!frame->status]);
	p.last_end[!!frame->status] = frame->end;
	p.bytes_out += frame->len;
	p.uncounted |= !rtu || frame->status & MODBUS_STATUS_TOO_LONG;
	/* Bytes that were reported as damage count again if their rest comes after all. */
	if (rtu && !frame->status && !p.settings.framing)
		p.recounted |= p.framer.tolerant.reported;
	modbus_echo_collided(&p.echo, frame);
	if (framer_watch.frame)
		framer_watch.frame(!frame->status && !frame->data[0]);

	if (frame->status) {
		assert(!frame->checksum_len);
		return;
	}
	assert(frame->checksum_len == (rtu ? MODBUS_CRC_LEN : MODBUS_LRC_LEN));
	assert(frame->len >= MODBUS_MESSAGE_MIN + frame->checksum_len);
	assert(frame->len <= MODBUS_MESSAGE_MAX + frame->checksum_len);
	assert(!(rtu ? modbus_crc(frame->data, frame->len) : modbus_lrc(frame->data, frame->len)));
	p.good_frames++;
}

static void end_call(void)
{
	if (framer_watch.call)
		framer_watch.call();
}

static void wait_until(u64 time)
{
	/* A deadline that did not move on would be a timer that never stops. */
	for (int ticks = 0; modbus_framer_deadline(&p.framer) <= time; ticks++) {
		assert(ticks < TICKS_MAX);
		p.now = max(p.now, modbus_framer_deadline(&p.framer));
		modbus_framer_tick(&p.framer, p.now);
		end_call();
	}
	p.now = time;
}

static void put(u8 byte, u32 errors)
{
	enum modbus_echo_verdict verdict =
		modbus_echo_put(&p.echo, byte, errors, p.now, p.framer.left - 1);

	p.framer.boundary = verdict == MODBUS_ECHO_PAST;
	if (verdict == MODBUS_ECHO_WHOLE || verdict == MODBUS_ECHO_CUT) {
		p.uncounted = true;
		modbus_framer_skip(&p.framer);
	} else {
		modbus_framer_put(&p.framer, byte, errors);
	}
}

static void deliver(const u8 *bytes, unsigned int count, u32 last_errors)
{
	struct modbus_frame frame;

	if (framer_watch.delivery)
		framer_watch.delivery(p.now, bytes, count);
	for (unsigned int at = 0; at < count; end_call()) {
		modbus_framer_deliver(&p.framer, count - at, p.now);
		while (modbus_framer_takes(&p.framer)) {
			put(bytes[at], at == count - 1 ? last_errors : 0);
			at++;
			if (p.framer.left && !last_errors && modbus_echo_idle(&p.echo))
				at += modbus_framer_put_run(&p.framer, bytes + at);
		}
	}
	p.bytes_in += count;
	if (modbus_framer_peek(&p.framer, &frame))
		assert(frame.len == 8 && test_bit(frame.data[0], p.served));
	if (modbus_framer_peek_reply(&p.framer, &frame))
		assert(frame.data[0] == p.framer.polled && !modbus_crc(frame.data, frame.len));
}

static void play_step(u8 flags, u8 pause, unsigned int batch, const u8 *bytes, unsigned int len)
{
	u8 data[MODBUS_FRAME_MAX], wire[MODBUS_WIRE_MAX];
	struct modbus_frame frame = { .data = data, .len = len };

	if (framer_watch.plain)
		flags &= STEP_SEAL;
	if (flags & STEP_SEAL && len <= MODBUS_MESSAGE_MAX) {
		memcpy(data, bytes, len);
		frame.len += modbus_frame_seal(p.settings.mode, data, len);
		len = modbus_frame_encode(p.settings.mode, &frame, wire);
		bytes = wire;
	}
	if (flags & STEP_SEND && len) {
		memcpy(p.sent, bytes, len);
		modbus_echo_expect(&p.echo, p.sent, len, pause % 3, p.now);
	}
	if (flags & STEP_POLL && len)
		p.framer.polled = bytes[0];

	for (unsigned int at = 0, count; at < len; at += count, pause = 0) {
		u64 time = p.now + (u64)pause * pause * p.timing.character / 16;

		count = min(batch, len - at);
		time += count * p.timing.character;
		if (!(flags & STEP_LATE))
			wait_until(time);
		p.now = time;
		deliver(bytes + at, count,
			flags & STEP_FLAGGED && !at ? MODBUS_STATUS_PARITY << (flags >> 6) : 0);
	}
}

static void start(enum modbus_mode mode, u8 choice, u8 driver)
{
	static const u32 drivers[][3] = {
		{ MODBUS_BATCH_MAX, 8 }, { 1 }, { 8, 4 }, { 128, 4 }, { 62, 0, 1000 },
	};
	const u32 *known = drivers[driver % ARRAY_SIZE(drivers)];
	struct modbus_format format = { 1200 << (choice >> 4) % 11, 8, MODBUS_PARITY_EVEN, 1 };

	memset(&p, 0, sizeof(p));
	modbus_settings_init(&p.settings);
	p.settings.mode = mode;
	p.settings.framing = choice & 1;
	if (choice & 4)
		p.settings.latency_us = 0;
	p.settings.batch = known[0];
	p.settings.batch_idle = known[1];
	p.settings.batch_us = known[2];
	modbus_timing_init(&p.timing, &p.settings, &format);
	if (framer_watch.start)
		framer_watch.start(format.baud, known, p.settings.latency_us);

	p.now = 100 * NSEC_PER_SEC;
	p.served[0] = BIT(1) | BIT(16);
	p.framer.emit = check_frame;
	p.framer.settings = &p.settings;
	p.framer.timing = &p.timing;
	p.framer.served = p.served;
	modbus_framer_start(&p.framer, p.now);
	p.echo.timing = &p.timing;
	p.echo.paced = choice & 8;
	modbus_echo_start(&p.echo, choice & 2);
}

void play_at_framer(enum modbus_mode mode, const uint8_t *input, size_t size)
{
	static const u8 request[] = { 1, 3, 0, 0, 0, 1 };
	u64 before;

	if (!size)
		return;
	start(mode, framer_watch.plain ? input[0] & 0x7e : input[0], input[size - 1]);
	for (size_t at = 1, len; at + 4 <= size; at += 4 + len) {
		const u8 *step = input + at;

		len = min(step[3], size - at - 4);
		for (int times = step[0] & STEP_THRICE ? 3 : 1; times; times--)
			play_step(step[0], step[1], step[2] + 1, step + 4, len);
	}

	/* Whatever came, silence settles it, every byte is accounted for, and the line works. */
	wait_until(p.now + 10 * NSEC_PER_SEC);
	assert(!p.framer.busy);
	assert(p.uncounted || p.bytes_in <= p.bytes_out + p.framer.noise);
	assert(p.uncounted || p.recounted || p.bytes_in == p.bytes_out + p.framer.noise);

	modbus_echo_give_up(&p.echo);
	before = p.good_frames;
	play_step(STEP_SEAL, 0, 1, request, sizeof(request));
	wait_until(p.now + p.timing.t35);
	assert(p.good_frames == before + 1);
}

// SPDX-License-Identifier: GPL-2.0-only
#include "traffic.h"

#include <stdlib.h>
#include <string.h>

#include "lib/base/util.h"
#include "lib/pdu/pdu.h"
#include "model.h"

/* Covers the difference between two wake-ups of the tty's worker. */
#define JITTER_NS (100 * NSEC_PER_USEC)
#define NOISE_MAX 12
#define FN_VENDOR_FIRST 65
#define FN_VENDOR_COUNT 8

static unsigned int below(struct traffic *t, unsigned int limit)
{
	return (nrand48(t->seed) >> 4) % limit;
}

static bool one_in(struct traffic *t, unsigned int n)
{
	return !below(t, n);
}

/* From 1 to @max, and mostly small, as on real buses. */
static unsigned int quantity(struct traffic *t, unsigned int max)
{
	return 1 + below(t, one_in(t, 24) || max < 6 ? max : 6);
}

/* Zeros and small numbers are what real data is made of, and what looks most like a header. */
static void put_data(struct traffic *t, struct frame *frame, size_t len)
{
	while (len--)
		frame_put(frame, one_in(t, 3) ? 0 : below(t, one_in(t, 2) ? 17 : 256));
}

static uint8_t our_unit(struct traffic *t)
{
	return 1 + below(t, t->our_units);
}

static uint8_t other_unit(struct traffic *t)
{
	unsigned int last = t->our_units < UNIT_MAX_STANDARD ? UNIT_MAX_STANDARD : UNIT_MAX;

	return last - below(t, last - t->our_units);
}

/* Data that sometimes spells a valid write to our trap. */
static void put_bait(struct traffic *t, struct frame *frame, size_t len)
{
	struct frame bait;
	size_t before;

	if (len < 8 || one_in(t, 2)) {
		put_data(t, frame, len);
		return;
	}
	frame_request(&bait, one_in(t, 4) ? 0 : our_unit(t), FN_WRITE_REGISTER, MODEL_TRAP, 0xdead);
	frame_add_checksum(&bait, false);
	before = below(t, len - bait.len + 1);
	put_data(t, frame, before);
	frame_append(frame, &bait);
	put_data(t, frame, len - before - bait.len);
}

static void make_write(struct traffic *t, struct frame *message, uint8_t unit)
{
	unsigned int count = quantity(t, MAX_WRITE_REGISTERS);
	unsigned int address = below(t, MODEL_REGISTERS - count + 1);

	if (one_in(t, 2)) {
		frame_request(message, unit, FN_WRITE_REGISTER, address, below(t, 0x10000));
		return;
	}
	frame_request(message, unit, FN_WRITE_REGISTERS, address, count);
	frame_put(message, 2 * count);
	put_bait(t, message, 2 * count);
}

static void make_read(struct traffic *t, struct frame *message, uint8_t unit)
{
	unsigned int count = quantity(t, MODEL_REGISTERS);

	if (one_in(t, 4))
		frame_request(message, unit, FN_READ_COILS, below(t, 60000), 1 + below(t, 40));
	else
		frame_request(message, unit, FN_READ_HOLDING, below(t, MODEL_REGISTERS - count + 2),
			      count);
}

static void make_vendor_frame(struct traffic *t, struct frame *message, uint8_t unit)
{
	message->len = 0;
	frame_put(message, unit);
	frame_put(message, FN_VENDOR_FIRST + below(t, FN_VENDOR_COUNT));
	put_data(t, message, below(t, 16));
}

static void make_request(struct traffic *t, struct frame *message, uint8_t unit)
{
	if (one_in(t, 20))
		make_vendor_frame(t, message, unit);
	else if (one_in(t, 3))
		make_write(t, message, unit);
	else
		make_read(t, message, unit);
}

/* Turns a request into a neighbour's reply to it. */
static void make_reply(struct traffic *t, struct frame *message)
{
	unsigned int count = get_be16(message->bytes + 4), function = message->bytes[1];

	if (one_in(t, 12)) {
		message->bytes[1] |= FN_EXCEPTION;
		message->len = 2;
		frame_put(message, 1 + below(t, 4));
	} else if (function >= FN_VENDOR_FIRST) {
		message->len = 2;
		put_bait(t, message, below(t, 24));
	} else if (function >= FN_WRITE_COIL) {
		message->len = 6;
	} else {
		count = function == FN_READ_COILS ? (count + 7) / 8 : 2 * count;
		message->len = 2;
		frame_put(message, count);
		put_bait(t, message, count);
	}
}

static void rest(struct traffic *t)
{
	bus_pause(t->bus, t->bus->rest_ns);
	t->in_doubt = t->after_noise = false;
}

static void pause_between_frames(struct traffic *t)
{
	unsigned int extra_us = below(t, one_in(t, 4) ? 30000 : 1000);

	bus_pause(t->bus, t->bus->t35_ns + JITTER_NS + extra_us * NSEC_PER_USEC);
}

static void send_intact(struct traffic *t, const struct frame *message)
{
	struct frame frame;

	frame_copy(&frame, message);
	frame_seal(&frame, t->bus->line.ascii);
	bus_send(t->bus, &frame);
	if (t->in_doubt)
		t->sent.doubtful_frames++;
	else
		t->sent.good_frames++;
}

static bool could_pass(const struct frame *frame, size_t starts)
{
	for (size_t from = 0; from < starts; from++) {
		if (frame_has_crc_from(frame, from))
			return true;
	}
	return false;
}

/* A broadcast's address looks like a glitch, so a frame may also start after it. */
static size_t possible_starts(const struct frame *frame)
{
	static const uint8_t glitches[] = { 0x00, 0x80, 0xc0, 0xe0, 0xf0, 0xf8, 0xfc, 0xfe, 0xff };
	size_t at = 0;

	while (at < frame->len && memchr(glitches, frame->bytes[at], sizeof(glitches)))
		at++;
	return at + 1;
}

/* Flips a bit, or cuts the end off. Damage that no checksum could show is not the server's fault. */
static void send_corrupted(struct traffic *t, const struct frame *message)
{
	bool ascii = t->bus->line.ascii, cut;
	struct frame frame;

	do {
		cut = one_in(t, 3);
		frame_copy(&frame, message);
		frame_add_checksum(&frame, ascii);
		if (!cut)
			frame.bytes[below(t, frame.len)] ^= 1 << below(t, 8);
		if (ascii)
			frame_spell(&frame);
		if (cut)
			frame.len = 1 + below(t, frame.len - (ascii ? 3 : 1));
	} while (!ascii && frame.len >= 4 && could_pass(&frame, possible_starts(&frame)));
	bus_send(t->bus, &frame);
}

static uint8_t pick_fault(struct traffic *t)
{
	static const uint8_t faults[] = { SIMBUS_OVERRUN, SIMBUS_BREAK,	 SIMBUS_FRAMING,
					  SIMBUS_PARITY,  SIMBUS_PARITY, SIMBUS_PARITY };

	return faults[below(t, ARRAY_SIZE(faults))];
}

static void send_faulty(struct traffic *t, const struct frame *frame, const uint8_t *faults)
{
	for (size_t i = 0; i < frame->len; i++) {
		bus_send_char(t->bus, frame->bytes[i], faults[i]);
		t->sent.overruns += faults[i] == SIMBUS_OVERRUN;
		t->sent.breaks += faults[i] == SIMBUS_BREAK;
		t->sent.framing_errors += faults[i] == SIMBUS_FRAMING;
		t->sent.parity_errors += faults[i] == SIMBUS_PARITY;
	}
}

/* The bytes that a driver hands over, whatever it does with their flags. */
static void as_received(struct frame *received, const struct frame *frame, const uint8_t *faults)
{
	received->len = 0;
	for (size_t i = 0; i < frame->len; i++) {
		if (faults[i] != SIMBUS_OVERRUN)
			frame_put(received, faults[i] == SIMBUS_BREAK ? 0 : frame->bytes[i]);
	}
}

/* Where no flag shows which character was bad, the checksum must: so its value is wrong too. */
static void send_flagged(struct traffic *t, const struct frame *message)
{
	struct frame frame, received;
	uint8_t faults[FRAME_ROOM];
	size_t victim;

	do {
		frame_copy(&frame, message);
		frame_seal(&frame, t->bus->line.ascii);
		/* Without its colon an ASCII frame is mere noise; a broadcast's address is like a glitch. */
		victim = 1 + below(t, frame.len - 1);
		memset(faults, 0, frame.len);
		faults[victim] = pick_fault(t);
		if (t->pinning)
			break;
		frame.bytes[victim] ^= 1 << below(t, 4);
		as_received(&received, &frame, faults);
	} while (could_pass(&received, possible_starts(&received)));
	/*
	 * A last byte of zero can leave a whole frame: a reply of 9 bytes is a request without it,
	 * and the 16550 puts a zero in place of what it lost.
	 */
	t->sent.doubtful_frames += victim == frame.len - 1 && !frame.bytes[victim];
	send_faulty(t, &frame, faults);
}

static void send_damaged(struct traffic *t, const struct frame *message)
{
	if (one_in(t, 3))
		send_flagged(t, message);
	else
		send_corrupted(t, message);
	t->sent.damaged_frames += !t->in_doubt;
}

static void lose_track(struct traffic *t)
{
	t->after_noise = true;
	t->in_doubt = t->batched && !t->bus->line.ascii;
}

static void add_request(struct traffic *t, struct event *event)
{
	event->kind = EVENT_REQUEST;
	event->doubtful = t->in_doubt;
	event->after_noise = t->after_noise;
	send_intact(t, &event->message);
	bus_await_reply(t->bus);
	t->in_doubt = t->after_noise = false;
}

/* Nobody answers it, so nothing but the registers would show that a doubtful one was ignored. */
static void add_broadcast(struct traffic *t, struct event *event)
{
	event->kind = EVENT_BROADCAST;
	if (t->in_doubt)
		rest(t);
	make_write(t, &event->message, UNIT_BROADCAST);
	send_intact(t, &event->message);
	if (t->batched)
		rest(t);
}

static void add_neighbour(struct traffic *t, struct event *event)
{
	event->kind = EVENT_NEIGHBOUR;
	make_request(t, &event->message, other_unit(t));
	send_intact(t, &event->message);
	if (one_in(t, 10))
		return;
	pause_between_frames(t);
	make_reply(t, &event->message);
	if (one_in(t, 16)) {
		send_damaged(t, &event->message);
		lose_track(t);
	} else {
		send_intact(t, &event->message);
	}
}

/* The master then waits in vain. */
static void add_damaged(struct traffic *t, struct event *event)
{
	event->kind = EVENT_DAMAGED;
	make_request(t, &event->message, one_in(t, 8) ? UNIT_BROADCAST : our_unit(t));
	send_damaged(t, &event->message);
	rest(t);
}

/* The next character must have ended within t3.5, or nobody could know of it in time. */
static void add_overtaken(struct traffic *t, struct event *event)
{
	int64_t window_ns = t->bus->t35_ns - t->bus->char_ns - JITTER_NS;

	event->kind = EVENT_OVERTAKEN;
	t->in_doubt = true;
	make_read(t, &event->message, our_unit(t));
	send_intact(t, &event->message);
	bus_pause(t->bus, window_ns * below(t, 1000) / 1000);
	make_read(t, &event->message, other_unit(t));
	send_intact(t, &event->message);
	t->in_doubt = false;
}

static void add_noise(struct traffic *t, struct event *event)
{
	struct frame *noise = &event->message, received;
	uint8_t faults[NOISE_MAX];

	event->kind = EVENT_NOISE;
	do {
		noise->len = 0;
		put_data(t, noise, 1 + below(t, NOISE_MAX));
		for (size_t i = 0; i < noise->len; i++)
			faults[i] = one_in(t, 8) ? pick_fault(t) : 0;
		as_received(&received, noise, faults);
	} while (could_pass(noise, noise->len) || could_pass(&received, received.len));
	send_faulty(t, noise, faults);
	lose_track(t);
}

void traffic_add(struct traffic *t, struct event *event)
{
	unsigned int percent = below(t, 100);

	event->first_step = t->bus->step_count;
	event->doubtful = event->after_noise = false;
	if (t->in_doubt && one_in(t, 2))
		rest(t);
	pause_between_frames(t);

	if (percent < 50) {
		make_request(t, &event->message, our_unit(t));
		add_request(t, event);
		return;
	}
	if (percent < 52)
		add_broadcast(t, event);
	else if (percent < 58)
		add_damaged(t, event);
	else if (percent < 66)
		add_noise(t, event);
	else if (percent < 68 && !t->batched && !t->bus->line.ascii)
		add_overtaken(t, event);
	else
		add_neighbour(t, event);
	bus_mark(t->bus);
}

void traffic_add_audit(struct traffic *t, struct event *event, uint8_t unit)
{
	event->first_step = t->bus->step_count;
	rest(t);
	frame_request(&event->message, unit, FN_READ_HOLDING, 0, MODEL_REGISTERS + 1);
	add_request(t, event);
}

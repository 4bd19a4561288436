// SPDX-License-Identifier: GPL-2.0-only
/*
 * RTU framing for drivers that split frames and merge them.
 *
 * Bytes are held, and pace.c notes where a silence may lie between them. When
 * deliveries stop, search.c reads frames off the *front*, the oldest bytes. The
 * longer the stop, the more can be said of what is left:
 *
 *	stage	  lasts from the last delivery until	and then
 *	FRESH	  t3.5					frames whole by length go; all
 *							do, if the driver has no more
 *	WAITING	  the next batch would have come	all frames go
 *	SPENT	  the front's rest would have come	what is left is reported as damage
 *	REPORTED  the next delivery			it goes, unless that may be its rest
 *
 * Any delivery leads back to FRESH. So no time-out has to be long enough for
 * every driver: bytes that any batching explains still meet the start of their frame.
 *
 * Take a neighbour's reply of 255 bytes at 19200 baud, through a FIFO of 128 that
 * we know nothing of. At 73 ms, 128 bytes come. Their CRC is right nowhere, so no
 * tick is spent at t3.5. The rest comes at 148 ms, and t3.5 later the frame goes
 * whole. Had it been cut off at 128, it would have been SPENT at 173 ms, and
 * counted as damage at 246 ms.
 */

#include <linux/kernel.h>
#include <linux/string.h>

#include "checksum.h"
#include "framer.h"
#include "search.h"

/* What it costs to pass a frame on, in the search's units: a broadcast is a netlink message. */
#define FRAME_EFFORT	256

static void drop(struct modbus_framer *framer, struct modbus_search *s, unsigned int count)
{
	struct modbus_tolerant *state = &framer->tolerant;

	s->data += count;
	s->held += count;
	s->len -= count;
	state->damage -= min(state->damage, count);
	state->reported -= min(state->reported, count);
	state->searched -= min(state->searched, count);
	state->promising = true;
}

static void drop_noise(struct modbus_framer *framer, struct modbus_search *s, unsigned int count)
{
	framer->noise += count - min(framer->tolerant.reported, count);
	drop(framer, s, count);
}

static void emit(struct modbus_framer *framer, struct modbus_search *s, struct modbus_span span,
		 u32 status)
{
	struct modbus_frame frame = {
		.data = s->data + span.start,
		.len = min_t(unsigned int, span.end - span.start, MODBUS_FRAME_MAX),
		.checksum_len = status ? 0 : MODBUS_CRC_LEN,
		.status = status,
		.overtaken = modbus_search_skip_glitches(s, span.end) < s->len,
		.start = s->held[span.start].time - framer->timing->character,
		.end = s->held[span.end - 1].time,
	};

	s->effort += FRAME_EFFORT;
	framer->emit(framer, &frame);
}

/* Reports the next piece of the damage before @end: up to a silence between frames. */
static void report(struct modbus_framer *framer, struct modbus_search *s, unsigned int end)
{
	struct modbus_tolerant *state = &framer->tolerant;
	struct modbus_span span = { state->reported, state->reported };
	const struct modbus_held *held = s->held;
	u32 status = 0;
	unsigned int len;

	do {
		status |= held[span.end++].errors;
	} while (span.end < end &&
		 (held[span.end].silence != MODBUS_SILENCE_SURE ||
		  held[span.end].time - held[span.end - 1].time < framer->timing->t35));
	len = span.end - span.start;
	state->reported = span.end;
	s->effort += len;

	if (modbus_search_skip_glitches(s, span.start) >= span.end) {
		framer->noise += len;
		return;
	}
	if (len > MODBUS_FRAME_MAX)
		status |= MODBUS_STATUS_TOO_LONG;
	if (!status)
		status = len < MODBUS_RTU_MIN ? MODBUS_STATUS_TOO_SHORT : MODBUS_STATUS_CHECKSUM;
	emit(framer, s, span, status);
}

/* There is no frame at the front. Finds how much of it is damage, if that can be said yet. */
static bool find_damage(struct modbus_framer *framer, struct modbus_search *s)
{
	struct modbus_tolerant *state = &framer->tolerant;
	/* What came before an earlier sure quiet has had a search of its own. */
	unsigned int end, from = s->quiet == MODBUS_QUIET_SURE ? state->searched : 0;

	if (s->quiet == MODBUS_QUIET_UNSURE && s->len < MODBUS_FRAMER_SIZE)
		return false;

	if (modbus_search_past_damage(s, from, &end)) {
		s->adrift = false;
	} else if (end < s->len) {
		/* The search ran out of effort, or we out of room. */
		s->adrift = true;
	} else {
		state->searched = s->len;
		return false;
	}
	state->damage = end;
	return true;
}

/* Does one thing with the bytes at the front. Returns false if they must wait. */
static bool step(struct modbus_framer *framer, struct modbus_search *s)
{
	struct modbus_tolerant *state = &framer->tolerant;
	struct modbus_span frame;

	if (state->reported < state->damage) {
		report(framer, s, state->damage);
	} else if (state->damage) {
		drop(framer, s, state->damage);
	} else if (state->stage == MODBUS_STAGE_SPENT) {
		if (state->reported == s->len)
			return false;
		report(framer, s, s->len);
	} else if (!s->adrift && modbus_search_first_start(s, 0)) {
		drop_noise(framer, s, modbus_search_first_start(s, 0));
	} else if (modbus_search_front(s, &frame)) {
		emit(framer, s, frame, 0);
		drop_noise(framer, s, frame.start);
		drop(framer, s, frame.end - frame.start);
	} else {
		return find_damage(framer, s);
	}
	return true;
}

static struct modbus_search view(const struct modbus_framer *framer, enum modbus_quiet quiet)
{
	return (struct modbus_search) {
		.data = framer->data,
		.held = framer->tolerant.held,
		.len = framer->len,
		.served = framer->served,
		.polled = framer->polled,
		.quiet = quiet,
		.adrift = framer->tolerant.adrift,
		.unbatched = modbus_pace_unbatched(&framer->tolerant.pace),
	};
}

/* Damage that has been reported is needed no more. */
static unsigned int spare(const struct modbus_tolerant *state)
{
	return min(state->damage, state->reported);
}

/*
 * Gives verdicts until the rest must wait; or, returning false, until others need the processor.
 * They wait until no more than @most bytes are held, so that making room takes only one search.
 */
static bool judge(struct modbus_framer *framer, enum modbus_quiet quiet, unsigned int most)
{
	struct modbus_tolerant *state = &framer->tolerant;
	struct modbus_search s = view(framer, quiet);
	bool more = true;

	while (more && (s.effort < MODBUS_EFFORT_MAX / 2 || s.len - spare(state) > most)) {
		s.polled = framer->polled;
		more = step(framer, &s) && s.len;
	}
	drop(framer, &s, spare(state));

	state->adrift = s.adrift;
	if (!s.len) {
		modbus_framer_discard(framer);
	} else if (s.len < framer->len) {
		memmove(framer->data, s.data, s.len);
		memmove(state->held, s.held, s.len * sizeof(*s.held));
		framer->len = s.len;
	}
	return !more;
}

/* Whether nothing that is held can go on in a delivery of @count bytes at @now. */
static bool out_of_reach(const struct modbus_framer *framer, unsigned int count, u64 now)
{
	const struct modbus_tolerant *state = &framer->tolerant;

	/* A pause alone proves nothing, as the bytes may have waited for the tty's worker. */
	return state->after_rest &&
	       now - state->pace.since >
		       modbus_timing_hold(framer->timing, (MODBUS_FILL_CHARS + 1) * count);
}

static void tolerant_begin(struct modbus_framer *framer, unsigned int count, u64 now)
{
	struct modbus_tolerant *state = &framer->tolerant;
	struct modbus_pace *pace = &state->pace;
	unsigned int before;

	/* The tty layer cuts a delivery in two where it crosses from one buffer to the next. */
	if (framer->ticked || pace->count > MODBUS_FRAMER_SIZE ||
	    2 * (now - framer->last) >= count * framer->timing->character) {
		modbus_pace_next(pace, framer->last, !framer->busy);
		state->after_rest = state->stage >= MODBUS_STAGE_SPENT;
		if (!framer->busy && out_of_reach(framer, framer->timing->batch, now))
			modbus_framer_discard(framer);
	}

	before = pace->count;
	state->silence = modbus_pace_add(pace, framer->timing, count, now);
	state->stage = MODBUS_STAGE_FRESH;
	state->unfinished = false;

	if (before >= framer->len)
		return;
	if (before)
		state->held[framer->len - before].silence = state->silence;
	if (state->after_rest) {
		state->damage = out_of_reach(framer, pace->count, now) ? framer->len - before : 0;
		state->adrift &= !state->damage;
		state->promising = true;
	}
}

static __always_inline struct modbus_held record(struct modbus_sums *sums, u8 byte, u32 errors,
						 enum modbus_silence silence, u64 time)
{
	struct modbus_held held = {
		.time = time,
		.errors = errors & MODBUS_BYTE_ERRORS,
		.glitch = modbus_is_glitch(byte, errors),
		.silence = silence,
	};

	modbus_sums_add(sums, &held, byte, modbus_is_spoilt(errors));
	return held;
}

static void tolerant_put(struct modbus_framer *framer, u8 byte, u32 errors, u64 time)
{
	struct modbus_tolerant *state = &framer->tolerant;
	enum modbus_silence silence = MODBUS_SILENCE_UNSEEN;

	while (unlikely(framer->len == MODBUS_FRAMER_SIZE)) {
		judge(framer, MODBUS_QUIET_UNSURE, MODBUS_FRAMER_SIZE - 1);
		framer->stamina = 0;
	}

	if (!framer->len) {
		state->sums = MODBUS_SUMS_INIT;
		state->damage = 0;
		state->reported = 0;
		state->searched = 0;
		state->adrift = false;
		state->promising = modbus_is_glitch(byte, errors);
	}

	if (framer->boundary)
		silence = MODBUS_SILENCE_SURE;
	else if (framer->left + 1 == state->pace.count)
		silence = state->silence;
	state->held[framer->len] = record(&state->sums, byte, errors, silence, time);

	/* serial8250_handle_irq() empties the FIFO at any interrupt, and not only at a time-out. */
	if (errors || framer->sending)
		state->pace.late = false;
	if ((framer->len && silence) || state->sums.sum == state->held[0].opens)
		state->promising = true;
	if (modbus_is_spoilt(errors))
		framer->status |= errors;
	framer->data[framer->len++] = byte;
	framer->busy = true;
}

/* Most bytes of a batch are of this kind, and need nothing of the above but their records. */
static unsigned int tolerant_put_run(struct modbus_framer *framer, const u8 *bytes)
{
	struct modbus_tolerant *state = &framer->tolerant;
	unsigned int i, count = min(framer->left, framer->stamina), len = framer->len;
	struct modbus_sums sums = state->sums;
	u64 time = framer->byte_time;

	if (!len || len + count > MODBUS_FRAMER_SIZE)
		return 0;

	for (i = 0; i < count; i++) {
		time = modbus_framer_byte_time(framer, framer->left - 1 - i);
		state->held[len + i] = record(&sums, bytes[i], 0, MODBUS_SILENCE_UNSEEN, time);
		framer->data[len + i] = bytes[i];
		if (sums.sum == state->held[0].opens)
			state->promising = true;
	}

	state->sums = sums;
	framer->byte_time = time;
	framer->len += count;
	framer->left -= count;
	framer->stamina -= count;
	return count;
}

static bool drained(const struct modbus_framer *framer)
{
	return modbus_pace_drained(&framer->tolerant.pace, framer->timing);
}

/* When the driver would have delivered @chars more characters, if it is not drained. */
static u64 hold_end(const struct modbus_framer *framer, unsigned int chars)
{
	return framer->last + modbus_timing_hold(framer->timing, drained(framer) ? 1 : chars);
}

/* When the next batch would have come; or sooner, if a reply would be too late by then. */
static u64 waiting_end(const struct modbus_framer *framer)
{
	const struct modbus_tolerant *state = &framer->tolerant;
	u64 end = hold_end(framer, state->pace.largest);

	if (state->stage == MODBUS_STAGE_FRESH || !state->awaited)
		return end;
	return min(end, hold_end(framer, 1) + framer->timing->deadline / 2);
}

/* When the rest of the front would have come, with whatever follows it in that batch. */
static u64 spent_end(const struct modbus_framer *framer)
{
	const struct modbus_tolerant *state = &framer->tolerant;

	return hold_end(framer, max(MODBUS_FILL_CHARS * state->pace.largest, state->rest));
}

static u64 tolerant_deadline(const struct modbus_framer *framer)
{
	const struct modbus_tolerant *state = &framer->tolerant;

	if (state->unfinished)
		return state->ticked_at;
	if (state->stage == MODBUS_STAGE_SPENT)
		return spent_end(framer);
	/* A frame that is plainly unfinished costs no tick at t3.5. */
	if (state->stage == MODBUS_STAGE_FRESH && state->promising)
		return framer->last + framer->timing->t35;
	return waiting_end(framer);
}

static void tolerant_tick(struct modbus_framer *framer, u64 now)
{
	struct modbus_tolerant *state = &framer->tolerant;
	enum modbus_quiet quiet = MODBUS_QUIET_UNSURE;
	struct modbus_search s;

	if (now >= waiting_end(framer))
		quiet = MODBUS_QUIET_FINAL;
	else if (drained(framer))
		quiet = MODBUS_QUIET_SURE;

	state->ticked_at = now;
	state->unfinished = !judge(framer, quiet, MODBUS_FRAMER_SIZE);
	if (state->unfinished || !framer->len)
		return;

	s = view(framer, quiet);
	if (state->stage == MODBUS_STAGE_SPENT) {
		state->stage = MODBUS_STAGE_REPORTED;
		framer->busy = false;
	} else if (quiet == MODBUS_QUIET_FINAL) {
		state->rest = max(modbus_search_announced_end(&s), s.len) - s.len;
		state->stage = MODBUS_STAGE_SPENT;
	} else {
		state->awaited = modbus_search_ends_intact(&s);
		state->stage = MODBUS_STAGE_WAITING;
	}
}

const struct modbus_framer_ops modbus_tolerant_ops = {
	.begin = tolerant_begin,
	.put = tolerant_put,
	.put_run = tolerant_put_run,
	.deadline = tolerant_deadline,
	.tick = tolerant_tick,
};

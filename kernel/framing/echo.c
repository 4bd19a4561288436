// SPDX-License-Identifier: GPL-2.0-only
/*
 * Many RS-485 adapters hear what they send. This sees the same bytes as the
 * framer, and says when they were our own frame. It takes none away until then,
 * so an echo that never comes costs nothing.
 *
 * It is idle, or awaits a copy of the frame that was sent last. Most copies can
 * only be echoes, and show that the line echoes; damage in their place is then a
 * collision. But the reply to a single write equals its request, so a copy may be
 * the master's repeat or, if we are the master, the unit's reply. Then time decides:
 *
 *	our frame  another's, at once
 *	|========|========|----------------------------|------------------>
 *	          too soon           either              too late for an echo
 *
 * Too soon, a copy is an echo, unless the line has shown that it has none and
 * nobody says otherwise. Where it could be either, it is one if the line is
 * believed to echo. Otherwise it is answered, and a long run of such copies is
 * cut, as it may be a loop. If the copies then stop, it was one.
 *
 * Take 01 06 00 01 00 09 18 0C at 9600 baud, on a new line. A copy that is whole
 * 1 ms after our reply is too soon, so it is removed. One that is whole after
 * 17 ms is answered; if it came in one piece, as a USB adapter's timer would
 * deliver an echo, it also counts towards a cut. After 100 ms it is just answered.
 */

#include <linux/kernel.h>
#include <linux/time64.h>

#include "compat.h"
#include "echo.h"

/* No echo is awaited for longer. An FTDI's timer goes up to 255 ms, and a radio link's is more. */
#define ECHO_LAG_MAX	NSEC_PER_SEC

/* A line that echoed is believed to until so many echoes in a row are missing. */
#define EVIDENCE_MAX	3

/* A loop is cut after this many turns at first, and after twice as many each time. */
#define PATIENCE_MIN	16U
#define PATIENCE_MAX	256U

/* A run that has been cut and stays silent for so long did not come from a master's cycle. */
#define CUT_PROOF_NS	(250 * NSEC_PER_MSEC)

void modbus_echo_start(struct modbus_echo *echo, bool declared)
{
	echo->declared = declared;
	echo->evidence = declared;
	echo->seen = false;
	echo->lag = 0;
	echo->repeats = 0;
	echo->patience = PATIENCE_MIN;
	modbus_echo_cancel(echo);
}
EXPORT_SYMBOL_IF_KUNIT(modbus_echo_start);

/* Stops waiting, and draws no conclusion. */
void modbus_echo_cancel(struct modbus_echo *echo)
{
	echo->len = 0;
	echo->cut = 0;
}

/* Stops waiting, as the echo would have come by now. Returns whether a cut has ended a loop. */
bool modbus_echo_give_up(struct modbus_echo *echo)
{
	bool loop = echo->cut;

	if (echo->len) {
		echo->missing += echo->declared;
		echo->evidence = echo->evidence > 1 ? echo->evidence - 1 : -1;
		echo->repeats = 0;
	}
	modbus_echo_cancel(echo);
	return loop;
}
EXPORT_SYMBOL_IF_KUNIT(modbus_echo_give_up);

/* @sent must stay as it is until the next call. */
void modbus_echo_expect(struct modbus_echo *echo, const u8 *sent, unsigned int len,
			enum modbus_twin twin, u64 end)
{
	/* We may send again before a slow driver has delivered the last echo. */
	echo->missing += echo->declared && echo->len;
	echo->sent = sent;
	echo->len = len;
	echo->twin = twin;
	echo->end = end;
	echo->heard = 0;
	echo->matched = 0;
	echo->bunched = false;
	echo->flagged_inside = false;
	echo->cut = 0;
}
EXPORT_SYMBOL_IF_KUNIT(modbus_echo_expect);

/* When an echo has been delivered at the latest, for all that we know of the line. */
static u64 due(const struct modbus_echo *echo)
{
	const struct modbus_timing *timing = echo->timing;

	return echo->end + echo->lag + timing->character +
	       max(timing->latency, timing->period + timing->idle + timing->t35);
}

/* Nobody else can have heard our frame out and then sent as many bytes by @time. */
static bool too_soon(const struct modbus_echo *echo, u64 time)
{
	u64 character = echo->timing->character;

	return time < echo->end + echo->len * character + character / 2;
}

/* A copy that is whole before our frame can have left shows that the port's rate is a fiction. */
static bool keeps_time(const struct modbus_echo *echo, u64 now)
{
	return echo->paced && now + echo->timing->character >= echo->end;
}

/* Whether no echo can be whole only at @time, or only at the pace at which this copy came. */
static bool too_late(const struct modbus_echo *echo, u64 time)
{
	const struct modbus_timing *timing = echo->timing;

	if (time > due(echo))
		return true;
	if (too_soon(echo, time - echo->lag - timing->t35 / 2))
		return false;

	/* A driver that holds an echo up hands it over in one piece. A UART holds nothing up. */
	return !echo->bunched || (timing->fifo && !echo->seen);
}

static bool looping(struct modbus_echo *echo)
{
	bool may_echo = echo->declared || echo->evidence >= 0;

	if (echo->twin != MODBUS_TWIN_REPEAT ||
	    ++echo->repeats <= (may_echo ? echo->patience : PATIENCE_MAX))
		return false;
	echo->patience = min(2 * echo->patience, PATIENCE_MAX);
	return true;
}

static enum modbus_echo_verdict seen(struct modbus_echo *echo)
{
	echo->evidence = EVIDENCE_MAX;
	echo->seen = true;
	return MODBUS_ECHO_WHOLE;
}

static enum modbus_echo_verdict judge_copy(struct modbus_echo *echo, u64 now,
					   unsigned int followers)
{
	/* It may have waited in a FIFO for the bytes behind it, and the silences between those. */
	u64 time = now - min(now, MODBUS_FILL_CHARS * followers * echo->timing->character);

	if (echo->twin == MODBUS_TWIN_NONE) {
		echo->lag = max(echo->lag, time - min(time, echo->end));
		return seen(echo);
	}
	if (too_late(echo, time)) {
		modbus_echo_give_up(echo);
		return MODBUS_ECHO_OTHER;
	}
	if (too_soon(echo, now) && echo->declared)
		return seen(echo);
	if (modbus_echo_expected(echo) ||
	    (too_soon(echo, now) && !echo->evidence && keeps_time(echo, now)))
		return MODBUS_ECHO_WHOLE;

	echo->missing += echo->declared;
	return looping(echo) ? MODBUS_ECHO_CUT : MODBUS_ECHO_OTHER;
}

/*
 * A flag that is not pinned may be that of a glitch before or after the copy.
 * Returns whether it cannot be, as its run began inside and has now ended.
 */
static bool note_flag(struct modbus_echo *echo, u32 errors)
{
	bool inside = echo->flagged_inside && echo->matched;

	echo->flagged_inside = errors && (inside || (echo->matched && !echo->flagged));
	echo->flagged = errors;
	return inside && !errors;
}

/* Takes a byte that was delivered at @now, with @followers more behind it. */
enum modbus_echo_verdict modbus_echo_put(struct modbus_echo *echo, u8 byte, u32 errors, u64 now,
					 unsigned int followers)
{
	bool expected = modbus_echo_expected(echo), spoilt = modbus_is_spoilt(errors);
	enum modbus_echo_verdict verdict;
	bool mangled;

	if (!echo->len) {
		echo->cut = modbus_is_glitch(byte, errors) ? echo->cut : 0;
		return MODBUS_ECHO_OTHER;
	}
	if (!echo->heard && (spoilt || byte != echo->sent[0]) && modbus_is_glitch(byte, errors))
		return MODBUS_ECHO_OTHER;

	echo->bunched |= echo->heard && now - echo->heard_at < echo->timing->character / 2;
	echo->heard_at = now;

	mangled = note_flag(echo, errors) && !spoilt;
	spoilt |= mangled;

	/* An echo that is expected is worth looking for behind other bytes, too. */
	if (spoilt || (!expected && echo->matched != echo->heard))
		echo->matched = 0;
	else if (byte == echo->sent[echo->matched])
		echo->matched++;
	else
		echo->matched = expected && byte == echo->sent[0];

	if (echo->matched < echo->len) {
		if (echo->heard++ == echo->len && expected)
			return MODBUS_ECHO_PAST;
		return mangled ? MODBUS_ECHO_MANGLED : MODBUS_ECHO_OTHER;
	}

	verdict = judge_copy(echo, now, followers);
	modbus_echo_cancel(echo);
	if (verdict != MODBUS_ECHO_OTHER)
		echo->repeats = 0;
	if (verdict == MODBUS_ECHO_CUT)
		echo->cut = now;
	return verdict;
}
EXPORT_SYMBOL_IF_KUNIT(modbus_echo_put);

/* An echo can sit in a FIFO for as long as other traffic goes on filling that. */
static u64 longest_hold(const struct modbus_echo *echo)
{
	return modbus_timing_hold(echo->timing, MODBUS_FILL_CHARS * echo->timing->batch);
}

/*
 * While all that was heard is the start of our frame, the framer must not judge
 * it. Returns how long to wait for the rest after a delivery at @last, or 0.
 */
u64 modbus_echo_unfinished_until(const struct modbus_echo *echo, u64 last)
{
	if (!echo->len || !echo->matched || echo->matched != echo->heard)
		return 0;
	return max(due(echo), last + longest_hold(echo));
}
EXPORT_SYMBOL_IF_KUNIT(modbus_echo_unfinished_until);

/* Takes each frame received. Returns whether it was a bad one in place of our echo. */
bool modbus_echo_collided(struct modbus_echo *echo, const struct modbus_frame *frame)
{
	if (!echo->len || !echo->heard)
		return false;
	if (!frame->status) {
		modbus_echo_give_up(echo);
		return false;
	}
	if ((!echo->declared && !modbus_echo_expected(echo)) || frame->start > due(echo))
		return false;

	modbus_echo_cancel(echo);
	return true;
}
EXPORT_SYMBOL_IF_KUNIT(modbus_echo_collided);

/* When to call modbus_echo_give_up(). */
u64 modbus_echo_deadline(const struct modbus_echo *echo)
{
	if (echo->len)
		return echo->end + max(ECHO_LAG_MAX + echo->timing->latency, longest_hold(echo));
	return echo->cut ? echo->cut + CUT_PROOF_NS : MODBUS_NEVER;
}
EXPORT_SYMBOL_IF_KUNIT(modbus_echo_deadline);

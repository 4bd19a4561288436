// SPDX-License-Identifier: GPL-2.0-only
/*
 * Where a frame lies among the bytes that tolerant framing holds.
 *
 * A frame starts after a silence or after another frame, good or damaged, give or
 * take glitches: nothing is hunted for inside other frames' data. It ends at the
 * length that its function announces, or else at a silence or at another frame,
 * and its CRC must be right there. Another unit's header announces two lengths,
 * a request's and a reply's: the *near* end and the *far*. Nothing here keeps state.
 *
 * There are two searches. modbus_search_front() reads the frame at the first
 * byte, the *front*. Only if there is none, modbus_search_past_damage() looks for
 * the first silence that a frame follows. Take these bytes, with "|" for one:
 *
 *	0                      7
 *	03 10 00 00 00 70 E0 | 01 03 00 00 00 01 84 0A
 *
 * The front announces 233 bytes and has 15, with a right CRC nowhere, so it is
 * damage. At 7 a read announces 8 bytes, its CRC is right, and nothing follows.
 * But it lies within the 233 and could be their data, so it needs a silence that
 * is at least likely. A write there would need a sure one.
 */

#include <linux/bitops.h>
#include <linux/kernel.h>

#include "frame.h"
#include "function.h"
#include "search.h"

/* What it costs to pass over a place where no frame starts, and to read a header. */
#define SCAN_EFFORT	4
#define HEADER_EFFORT	24

#define READ_LEN	8

/* Where a frame would end as a request and as a reply; 0 if it cannot be one. */
struct announced {
	unsigned int near;
	unsigned int far;
};

static bool glitch(const struct modbus_search *s, unsigned int at)
{
	return at < s->len && s->held[at].glitch;
}

unsigned int modbus_search_skip_glitches(struct modbus_search *s, unsigned int at)
{
	unsigned int end = at;

	while (glitch(s, end))
		end++;
	s->effort += end - at;
	return end;
}

/* An address and a function can look like glitches, but no more of a frame than that. */
unsigned int modbus_search_first_start(struct modbus_search *s, unsigned int at)
{
	return max(modbus_search_skip_glitches(s, at), at + MODBUS_MESSAGE_MIN) -
	       MODBUS_MESSAGE_MIN;
}

static bool next_start(const struct modbus_search *s, unsigned int *start)
{
	return glitch(s, *start) && ++*start < s->len;
}

static bool silent_before(const struct modbus_search *s, unsigned int at, enum modbus_silence least)
{
	return at < s->len && s->held[at].silence >= least;
}

/* Returns the first sure silence after @at, or else the end of the bytes. */
static unsigned int next_silence(struct modbus_search *s, unsigned int at)
{
	unsigned int end = at + 1;

	while (end < s->len && !silent_before(s, end, MODBUS_SILENCE_SURE))
		end++;
	s->effort += end - at;
	return end;
}

static bool ours(const struct modbus_search *s, unsigned int start)
{
	return s->data[start] == MODBUS_BROADCAST || test_bit(s->data[start], s->served);
}

static struct announced announced_ends(struct modbus_search *s, unsigned int start)
{
	unsigned int have = s->len - start, request = 0, reply = 0;
	const u8 *data = s->data + start;

	s->effort += HEADER_EFFORT;
	if (ours(s, start) || data[0] != s->polled)
		request = modbus_request_len(data, have);
	if (!ours(s, start))
		reply = modbus_reply_len(data, have);

	request = request ? start + request : 0;
	reply = reply ? start + reply : 0;
	return (struct announced) { min(request, reply), max(request, reply) };
}

static bool intact(const struct modbus_search *s, unsigned int start, unsigned int end)
{
	const struct modbus_held *first = &s->held[start];

	return end >= start + MODBUS_RTU_MIN && end <= min(s->len, start + MODBUS_FRAME_MAX) &&
	       s->held[end - 1].sum == first->opens && s->held[end - 1].spoilt == first->spoilt &&
	       !first->wrong;
}

/* Returns the next end after @end at which a frame from @start is intact, or 0. */
static unsigned int next_intact(struct modbus_search *s, unsigned int start, unsigned int end)
{
	unsigned int limit = min(s->len, start + MODBUS_FRAME_MAX), at;
	u16 wanted = s->held[start].opens;

	for (at = end; at < limit; at++)
		if (s->held[at].sum == wanted && intact(s, start, at + 1))
			break;
	s->effort += at - end;
	return at < limit ? at + 1 : 0;
}

static unsigned int longest_intact(const struct modbus_search *s, unsigned int start,
				   struct announced ends)
{
	if (intact(s, start, ends.far))
		return ends.far;
	return intact(s, start, ends.near) ? ends.near : 0;
}

/* Returns where a frame starts that follows at @at, or 0. A CRC alone will do if @loosely. */
static unsigned int next_frame(struct modbus_search *s, unsigned int at, bool loosely)
{
	unsigned int start = modbus_search_first_start(s, at);

	if (start >= s->len)
		return 0;
	do {
		if (longest_intact(s, start, announced_ends(s, start)) ||
		    (loosely && next_intact(s, start, start)))
			return start;
	} while (next_start(s, &start));
	return 0;
}

/*
 * Both readings of a header can be intact: a zero keeps a CRC right, so the longer
 * may end in a broadcast's address, or anywhere by chance. Follows the frames from
 * the shorter's end. Returns where the one that reaches the longer's end stops, or
 * may yet stop; 0 if there is none.
 */
static unsigned int other_reading(struct modbus_search *s, unsigned int start,
				  struct announced ends, bool unfinished)
{
	unsigned int at = ends.near;
	struct announced next;

	if (at == ends.far || !intact(s, start, at) || !intact(s, start, ends.far))
		return 0;
	while (at && at < ends.far) {
		next = announced_ends(s, at);
		at = longest_intact(s, at, next);
		if (!at && unfinished && next.far > s->len)
			return next.far;
	}
	return at;
}

static unsigned int end_by_length(struct modbus_search *s, unsigned int start,
				  struct announced ends)
{
	if (other_reading(s, start, ends, false) > ends.far)
		return ends.near;
	/* The rest of a long broadcast may be batches away, but its header checks itself. */
	if (ends.far == ends.near + 1 && intact(s, start, ends.near) && ends.far < s->len &&
	    s->data[ends.near] == MODBUS_BROADCAST &&
	    modbus_is_write_header(s->data + ends.near, s->len - ends.near))
		return ends.near;
	return longest_intact(s, start, ends);
}

/* Returns the last sure silence inside a frame, or 0. */
static unsigned int silence_inside(struct modbus_search *s, unsigned int start, unsigned int end)
{
	unsigned int at = end;

	while (at > start + 1 && !silent_before(s, at - 1, MODBUS_SILENCE_SURE))
		at--;
	s->effort += end - at;
	return at > start + 1 ? at - 1 : 0;
}

/*
 * Whether a frame's CRC is right only by chance, since another frame starts at
 * a silence inside it, and goes at least as far. One cut frame in 256 that lacks
 * just its last byte gets that from the next frame's address.
 */
static bool rivalled(struct modbus_search *s, unsigned int start, unsigned int end)
{
	unsigned int at = silence_inside(s, start, end);

	return at && (intact(s, at, end) || intact(s, at, next_silence(s, end - 1)) ||
		      longest_intact(s, at, announced_ends(s, at)) > end);
}

/* Whether a frame is one short of its announced length, for want of a byte that was flagged. */
static bool lacks_flagged_zero(const struct modbus_search *s, unsigned int end,
			       struct announced ends)
{
	return (end + 1 == ends.near || end + 1 == ends.far) && end < s->len && !s->data[end] &&
	       s->held[end].errors;
}

/*
 * Whether a frame that only its CRC ends is rather noise, and then frames of
 * which the last ends there by its length. Either reading takes a chance of one
 * in 65536, so a vendor's frame with a plausible header keeps the benefit of it.
 */
static bool swallows(struct modbus_search *s, unsigned int start, unsigned int end,
		     struct announced ends)
{
	unsigned int at;

	if (s->data[start + 1] && !ends.far &&
	    (!glitch(s, start) || test_bit(s->data[start], s->served)))
		return false;
	for (at = start + 1; at < end; at++, s->effort++)
		if (intact(s, at, end) && longest_intact(s, at, announced_ends(s, at)))
			return true;
	return false;
}

/* Returns the last silence at which the CRC is right, unless that lies inside the next frame. */
static unsigned int end_by_silence(struct modbus_search *s, unsigned int start)
{
	unsigned int at = next_intact(s, start, start), first, end = 0, sequel = 0;

	if (at && at < s->len)
		sequel = longest_intact(s, at, announced_ends(s, at));
	for (first = at; at; at = next_intact(s, start, at))
		if (at == s->len || silent_before(s, at, MODBUS_SILENCE_SURE))
			end = at;
	return end && end < sequel ? first : end;
}

/* Returns the first place where the CRC is right and a frame follows. Others are chance. */
static unsigned int end_by_sequel(struct modbus_search *s, unsigned int start)
{
	unsigned int end = start, next;

	while (s->effort < s->limit && (end = next_intact(s, start, end))) {
		next = next_frame(s, end, true);
		/* The CRC's own last byte may be a zero. */
		if (next)
			return end < next && intact(s, start, end + 1) ? end + 1 : end;
		end = modbus_search_skip_glitches(s, end);
	}
	return 0;
}

static bool writes(const struct modbus_search *s, unsigned int start)
{
	return ours(s, start) && !modbus_function_reads(s->data[start + 1]);
}

/* Whether a write of ours is spelled anywhere from @at to @end, or too much is to tell. */
static bool spells_write(struct modbus_search *s, unsigned int at, unsigned int end)
{
	for (; at + MODBUS_RTU_MIN <= end; at++, s->effort++)
		if (writes(s, at) && s->data[at + 1] &&
		    (s->effort >= s->limit || intact(s, at, announced_ends(s, at).far)))
			return true;
	return false;
}

/* Whether a read of ours waits at the end, and a wrong guess from @at on would change nothing. */
static bool only_a_read_waits(struct modbus_search *s, unsigned int at)
{
	unsigned int start = s->len - READ_LEN;

	return at + READ_LEN <= s->len && ours(s, start) && !writes(s, start) &&
	       intact(s, start, s->len) && !spells_write(s, at, s->len);
}

/* Whether bytes that are still to come can no longer matter to a frame at @start. */
static bool settled(const struct modbus_search *s, unsigned int start)
{
	return s->quiet >= MODBUS_QUIET_SURE || s->len - start >= 2 * MODBUS_FRAME_MAX;
}

/* Whether a frame at @start that is intact up to @end, or nowhere if 0, may yet grow. */
static bool may_grow(struct modbus_search *s, unsigned int start, unsigned int end,
		     struct announced ends)
{
	/* Function 0 does not exist: that is how a run of zeroes reads. */
	if (!ends.far)
		return s->data[start + 1];
	if (other_reading(s, start, ends, true) > s->len)
		return true;
	return ends.far > s->len &&
	       !(end && silent_before(s, end, MODBUS_SILENCE_MAYBE) && only_a_read_waits(s, end));
}

/* Whether what follows a frame is still open: the start of a broadcast, or the rest of a rival. */
static bool sequel_open(struct modbus_search *s, unsigned int start, unsigned int end)
{
	return end < s->len &&
	       (modbus_search_skip_glitches(s, end) == s->len || silence_inside(s, start, end));
}

/*
 * Whether a frame that only its CRC ends at @end may have its announced rest
 * still to come. One frame in 256 has a right CRC without its last byte.
 */
static bool rest_may_come(const struct modbus_search *s, unsigned int end, struct announced ends)
{
	return s->quiet != MODBUS_QUIET_FINAL && end == s->len && ends.far > end;
}

/* Likewise for a broadcast after a silence, whose address the frame could take as its own end. */
static bool broadcast_may_come(struct modbus_search *s, unsigned int start, struct announced ends)
{
	return s->quiet != MODBUS_QUIET_FINAL &&
	       silent_before(s, ends.near, MODBUS_SILENCE_MAYBE) &&
	       other_reading(s, start, ends, true) > s->len;
}

/* Looks for a frame at the first byte. Fails also while more bytes could overturn it. */
bool modbus_search_front(struct modbus_search *s, struct modbus_span *frame)
{
	unsigned int start = modbus_search_first_start(s, 0), end;
	struct announced ends;

	if (s->adrift)
		return false;
	s->limit = s->effort + MODBUS_EFFORT_MAX;
	do {
		ends = announced_ends(s, start);
		end = end_by_length(s, start, ends);

		if (!settled(s, start)) {
			if (may_grow(s, start, end, ends) || (end && sequel_open(s, start, end)))
				return false;
		} else if (end) {
			if (broadcast_may_come(s, start, ends))
				return false;
		} else {
			/* Its function announces no length, or it does not keep to that. */
			end = end_by_silence(s, start);
			if (rest_may_come(s, end, ends))
				return false;
			if (!end && !rest_may_come(s, s->len, ends))
				end = end_by_sequel(s, start);
			if (end && (lacks_flagged_zero(s, end, ends) ||
				    swallows(s, start, end, ends)))
				end = 0;
		}
		if (end && rivalled(s, start, end))
			end = 0;
	} while (!end && next_start(s, &start));

	*frame = (struct modbus_span) { start, end };
	return end;
}

/* The ends that the front announces, however it is read. */
static struct announced front_ends(struct modbus_search *s)
{
	unsigned int start = modbus_search_first_start(s, 0);
	struct announced ends, widest = {};

	if (s->adrift)
		return widest;
	do {
		ends = announced_ends(s, start);
		if (ends.far >= widest.far)
			widest = ends;
	} while (next_start(s, &start));
	return widest;
}

unsigned int modbus_search_announced_end(struct modbus_search *s)
{
	return front_ends(s).far;
}

/* Whether the CRC is right at the last byte from some start, and the front cannot be misread. */
bool modbus_search_ends_intact(struct modbus_search *s)
{
	unsigned int start = s->len - min_t(unsigned int, s->len, MODBUS_FRAME_MAX);
	struct announced front = front_ends(s);

	if (front.far > s->len && intact(s, modbus_search_first_start(s, 0), front.near))
		return false;
	for (; start < s->len; start++)
		if (s->held[start].opens == s->held[s->len - 1].sum)
			return true;
	return false;
}

/* Whether silence or another frame follows @end, give or take glitches. */
static bool ends_cleanly(struct modbus_search *s, unsigned int end, bool loosely)
{
	return next_silence(s, end - 1) <= modbus_search_skip_glitches(s, end) ||
	       next_frame(s, end, loosely);
}

/* Returns the end of a frame after damage, which must end cleanly too; or 0. @sure is its start. */
static unsigned int end_after_damage(struct modbus_search *s, unsigned int start,
				     unsigned int silence, bool sure)
{
	struct announced ends = announced_ends(s, start);
	unsigned int end = end_by_length(s, start, ends);

	if (end && ends_cleanly(s, end, sure))
		return end;
	end = intact(s, start, s->len) ? s->len : silence;
	if (intact(s, start, end))
		return rest_may_come(s, end, ends) ? 0 : end;
	return sure && !ends.far ? end_by_sequel(s, start) : 0;
}

/* Whether a multiple write whose header checks itself begins before @frame, and covers it. */
static bool inside_a_write(struct modbus_search *s, struct modbus_span frame)
{
	unsigned int at = frame.start - min_t(unsigned int, frame.start, MODBUS_FRAME_MAX);

	for (; at < frame.start; at++, s->effort += 2)
		if (modbus_is_write_header(s->data + at, frame.start - at) &&
		    announced_ends(s, at).far >= frame.end)
			return true;
	return false;
}

/*
 * The silence that @frame needs before it, so as not to be data of the damage at
 * the front. It vouches for all that follows it up to the sure silence at @next.
 */
static enum modbus_silence needs(struct modbus_search *s, struct modbus_span frame,
				 unsigned int next, struct announced front)
{
	if (writes(s, frame.start) || spells_write(s, frame.end, next))
		return MODBUS_SILENCE_SURE;
	return frame.end <= front.far ? MODBUS_SILENCE_LIKELY : MODBUS_SILENCE_MAYBE;
}

/*
 * Looks from @from on for the first frame after the damage at the front. That
 * ends at a silence or, where batching hides silences, at the length that it
 * announced. Whether or not a frame is found, @damage is how far it surely goes;
 * that is all the bytes unless the search stopped early.
 */
bool modbus_search_past_damage(struct modbus_search *s, unsigned int from, unsigned int *damage)
{
	enum modbus_silence silence = MODBUS_SILENCE_UNSEEN;
	struct announced front = front_ends(s);
	unsigned int at, next = 0;
	struct modbus_span frame;
	bool announced = false;

	s->limit = s->effort + MODBUS_EFFORT_MAX;
	for (at = max(from, 1U); at < s->len && settled(s, at) && s->effort < s->limit; at++) {
		/* What is known of a silence carries over glitches, to where a frame may start. */
		if (!glitch(s, at - 1) || (!silence && !announced)) {
			silence = MODBUS_SILENCE_UNSEEN;
			announced = false;
			*damage = at;
		}
		silence = max_t(enum modbus_silence, silence, s->held[at].silence);
		announced |= !s->unbatched && (at == front.near || at == front.far);
		s->effort += SCAN_EFFORT;
		if ((!silence && !announced) ||
		    (glitch(s, at) && glitch(s, at + 1) && glitch(s, at + 2)))
			continue;

		next = next > at ? next : next_silence(s, at);
		frame.start = at;
		frame.end = end_after_damage(s, at, next, silence == MODBUS_SILENCE_SURE);
		if (!frame.end)
			continue;
		if (silence == MODBUS_SILENCE_SURE || silence >= needs(s, frame, next, front) ||
		    (announced && frame.end > front.far && !inside_a_write(s, frame)))
			return true;
	}
	*damage = at;
	return false;
}

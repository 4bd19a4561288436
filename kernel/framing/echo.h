/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _MODBUS_ECHO_H
#define _MODBUS_ECHO_H

#include "frame.h"
#include "settings.h"

/* What else a copy of the frame that we sent could be. */
enum modbus_twin {
	MODBUS_TWIN_NONE,	/* nothing: it can only be an echo */
	MODBUS_TWIN_REPEAT,	/* the master's request again, which we would answer again */
	MODBUS_TWIN_ANSWER,	/* the reply to it */
};

enum modbus_echo_verdict {
	MODBUS_ECHO_OTHER,	/* nothing to report */
	MODBUS_ECHO_WHOLE,	/* the byte completes our own frame */
	MODBUS_ECHO_CUT,	/* it completes a copy that must go unanswered, to end a loop */
	MODBUS_ECHO_MANGLED,	/* one of the flagged bytes before it was talked over */
	MODBUS_ECHO_PAST,	/* a mangled echo would have ended just before the byte */
};

/**
 * struct modbus_echo - recognises our own frames when they come back
 * @timing: set by the owner
 * @paced: set by the owner: characters take their time on this tty
 * @declared: the settings say that the line echoes
 * @evidence: over 0 if the line is believed to echo, under 0 if seen not to
 * @seen: a copy has come that nobody else can have sent
 * @lag: the latest that an echo has ever come, from the end of its frame
 * @repeats: copies in a row that were answered, but could have been echoes
 * @patience: how many of those make a loop, on a line that may well echo
 * @cut: when a run was cut, if nothing has been heard since; else 0
 * @missing: declared echoes that did not come
 * @sent: the frame whose echo is awaited, as it was sent
 * @len: its length, or 0 if none is awaited
 * @twin: what else a copy of it could be
 * @end: when its last character should have left
 * @heard: bytes received since, but for glitches before the first
 * @matched: how many of the last of those are its start
 * @heard_at: when the latest was delivered
 * @bunched: two of them came faster than the wire can bring them
 * @flagged: the latest had an error flag
 * @flagged_inside: and the first of the copy is not in that run of flags
 */
struct modbus_echo {
	const struct modbus_timing *timing;
	bool paced;

	bool declared;
	int evidence;
	bool seen;
	u64 lag;
	unsigned int repeats;
	unsigned int patience;
	u64 cut;
	u64 missing;

	const u8 *sent;
	unsigned int len;
	enum modbus_twin twin;
	u64 end;
	unsigned int heard;
	unsigned int matched;
	u64 heard_at;
	bool bunched;
	bool flagged;
	bool flagged_inside;
};

static inline bool modbus_echo_expected(const struct modbus_echo *echo)
{
	return echo->evidence > 0;
}

/* If so, it has no deadline, and needs to be given neither bytes nor frames. */
static inline bool modbus_echo_idle(const struct modbus_echo *echo)
{
	return !echo->len && !echo->cut;
}

void modbus_echo_start(struct modbus_echo *echo, bool declared);
void modbus_echo_expect(struct modbus_echo *echo, const u8 *sent, unsigned int len,
			enum modbus_twin twin, u64 end);
void modbus_echo_cancel(struct modbus_echo *echo);
enum modbus_echo_verdict modbus_echo_put(struct modbus_echo *echo, u8 byte, u32 errors, u64 now,
					 unsigned int followers);
u64 modbus_echo_unfinished_until(const struct modbus_echo *echo, u64 last);
bool modbus_echo_collided(struct modbus_echo *echo, const struct modbus_frame *frame);
u64 modbus_echo_deadline(const struct modbus_echo *echo);
bool modbus_echo_give_up(struct modbus_echo *echo);

#endif

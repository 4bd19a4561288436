/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A framer is a pure state machine: bytes, error flags and times go in, frames
 * and the next deadline come out. It has no tty, timer, lock or allocation.
 *
 * For each batch that the driver hands over, call modbus_framer_deliver(), and
 * then modbus_framer_put() while modbus_framer_takes(); after the first byte,
 * modbus_framer_put_run() is a quicker way to the same end. At
 * modbus_framer_deadline(), call modbus_framer_tick(), but only once no byte is
 * waiting to be delivered: a tick is the caller's word that the line has been silent.
 *
 * No call works for long. A tick may ask for another at once, and what is left
 * of a batch needs another modbus_framer_deliver().
 */
#ifndef _MODBUS_FRAMER_H
#define _MODBUS_FRAMER_H

#include <linux/bitops.h>
#include <linux/types.h>

#include "frame.h"
#include "pace.h"
#include "settings.h"

/* Room for a damaged frame, the next one, and the one that confirms that. */
#define MODBUS_FRAMER_SIZE	(3 * MODBUS_FRAME_MAX + 4)

struct modbus_framer;

/* @begin is told of a delivery while framer->last is still the one before. @put_run is optional. */
struct modbus_framer_ops {
	void (*begin)(struct modbus_framer *framer, unsigned int count, u64 now);
	void (*put)(struct modbus_framer *framer, u8 byte, u32 errors, u64 time);
	unsigned int (*put_run)(struct modbus_framer *framer, const u8 *bytes);
	u64 (*deadline)(const struct modbus_framer *framer);
	void (*tick)(struct modbus_framer *framer, u64 now);
};

extern const struct modbus_framer_ops modbus_tolerant_ops;
extern const struct modbus_framer_ops modbus_strict_ops;
extern const struct modbus_framer_ops modbus_ascii_ops;

/* tolerant.c explains them. */
enum modbus_stage {
	MODBUS_STAGE_FRESH,
	MODBUS_STAGE_WAITING,
	MODBUS_STAGE_SPENT,
	MODBUS_STAGE_REPORTED,
};

/**
 * struct modbus_tolerant - the state of tolerant RTU framing
 * @held: a record for each byte held
 * @sums: over those bytes
 * @pace: the latest deliveries
 * @silence: what they show before this one
 * @stage: how long deliveries have stopped for
 * @ticked_at: the time of the latest tick
 * @damage: so many bytes at the front are no frame
 * @reported: so many have been passed on as damage
 * @searched: no frame started in so many, when the wire was last quiet
 * @rest: how many more the front announces, once it is spent
 * @awaited: the bytes may end in a frame that somebody waits on, while waiting
 * @after_rest: the bytes before this delivery were spent
 * @promising: t3.5 of silence might be enough to settle what is held
 * @adrift: the first byte held is in the middle of damage
 * @unfinished: the latest tick left work for the next
 */
struct modbus_tolerant {
	struct modbus_held held[MODBUS_FRAMER_SIZE];
	struct modbus_sums sums;
	struct modbus_pace pace;
	enum modbus_silence silence;
	enum modbus_stage stage;
	u64 ticked_at;
	unsigned int damage;
	unsigned int reported;
	unsigned int searched;
	unsigned int rest;
	bool awaited;
	bool after_rest;
	bool promising;
	bool adrift;
	bool unfinished;
};

enum modbus_ascii_state {
	MODBUS_ASCII_HIGH_DIGIT,
	MODBUS_ASCII_LOW_DIGIT,
	MODBUS_ASCII_DELIMITER,
};

/**
 * struct modbus_ascii - the state of ASCII framing
 * @expects: what should come next
 * @unexplained: how much too long the pause before this delivery was, for the bytes in it so far
 * @unbatched: the latest byte came alone, and straight after the one before
 */
struct modbus_ascii {
	enum modbus_ascii_state expects;
	u64 unexplained;
	bool unbatched;
};

/**
 * struct modbus_framer - turns bytes into frames
 * @emit: set by the owner; takes each frame, good or bad
 * @settings: set by the owner
 * @timing: set by the owner
 * @served: set by the owner: a bitmap of the addresses that only requests can have
 * @polled: set by the owner: the address whose next frame is a reply, or 0
 * @sending: set by the owner: a frame of ours is on the wire
 * @noise: bytes that were skipped between frames
 * @ops: the framing in force
 * @last: the time of the latest delivery
 * @byte_time: when the latest byte is thought to have ended
 * @left: bytes of the delivery that are still to be put
 * @boundary: the next byte may start a frame, whatever the times say
 * @busy: a frame is under way, or bytes await their verdict
 * @ticked: a tick has come since the latest delivery
 * @stamina: how many more bytes it takes in this call
 * @flag_goes_on: for the owner: the next byte has the same error flag as the last
 * @start: when the first byte held began
 * @status: what is known to be wrong with the bytes held
 * @len: bytes held
 * @data: those bytes
 * @tolerant: tolerant RTU framing's own state
 * @unsynchronised: strict RTU framing has yet to see a byte
 * @quiet_since: for strict RTU framing, the earliest that the latest byte can have ended
 * @ascii: ASCII framing's own state
 */
struct modbus_framer {
	void (*emit)(struct modbus_framer *framer, struct modbus_frame *frame);
	const struct modbus_settings *settings;
	const struct modbus_timing *timing;
	const unsigned long *served;
	u8 polled;
	bool sending;
	u64 noise;

	const struct modbus_framer_ops *ops;
	u64 last;
	u64 byte_time;
	unsigned int left;
	bool boundary;
	bool busy;
	bool ticked;
	unsigned int stamina;
	bool flag_goes_on;
	u64 start;
	u32 status;
	unsigned int len;
	u8 data[MODBUS_FRAMER_SIZE];

	struct modbus_tolerant tolerant;
	bool unsynchronised;
	u64 quiet_since;
	struct modbus_ascii ascii;
};

static inline bool modbus_framer_takes(const struct modbus_framer *framer)
{
	return framer->left && framer->stamina;
}

/* Takes unflagged bytes of the delivery, but for its first. Returns how many, perhaps none. */
static inline unsigned int modbus_framer_put_run(struct modbus_framer *framer, const u8 *bytes)
{
	return framer->ops->put_run ? framer->ops->put_run(framer, bytes) : 0;
}

static inline u64 modbus_framer_deadline(const struct modbus_framer *framer)
{
	return framer->busy ? framer->ops->deadline(framer) : MODBUS_NEVER;
}

/* Whether the bytes held could be a whole frame that somebody wants early. */
static inline bool modbus_framer_may_peek(const struct modbus_framer *framer)
{
	return framer->len >= MODBUS_RTU_MIN && !framer->left && !framer->status &&
	       (framer->polled || test_bit(framer->data[0], framer->served)) &&
	       framer->settings->mode == MODBUS_MODE_RTU;
}

void modbus_framer_start(struct modbus_framer *framer, u64 now);
void modbus_framer_discard(struct modbus_framer *framer);
void modbus_framer_deliver(struct modbus_framer *framer, unsigned int count, u64 now);
void modbus_framer_put(struct modbus_framer *framer, u8 byte, u32 errors);
void modbus_framer_skip(struct modbus_framer *framer);
void modbus_framer_tick(struct modbus_framer *framer, u64 now);
bool modbus_framer_peek(const struct modbus_framer *framer, struct modbus_frame *frame);
bool modbus_framer_peek_reply(const struct modbus_framer *framer, struct modbus_frame *frame);

/* When a byte ended, taking it and @followers more to have come back to back, and just now. */
static inline u64 modbus_framer_byte_time(const struct modbus_framer *framer,
					  unsigned int followers)
{
	u64 age = followers * framer->timing->character;

	return age < framer->last - framer->byte_time ? framer->last - age : framer->byte_time;
}

/* For the framings that hold one frame at a time. */
void modbus_framer_append(struct modbus_framer *framer, u8 byte, unsigned int limit);
void modbus_framer_finish(struct modbus_framer *framer, unsigned int checksum_len, bool sum_ok,
			  u64 end);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* What tolerant framing knows of each byte that it holds. */
#ifndef _MODBUS_HELD_H
#define _MODBUS_HELD_H

#include <linux/types.h>

#include "checksum.h"

/* How well the deliveries show a silence on the wire just before a byte. */
enum modbus_silence {
	MODBUS_SILENCE_UNSEEN,	/* not at all */
	MODBUS_SILENCE_MAYBE,	/* some drivers would deliver so without one */
	MODBUS_SILENCE_LIKELY,	/* only one whose batches vary would */
	MODBUS_SILENCE_SURE,	/* none would */
};

/**
 * struct modbus_held - one byte's record
 * @time: when it ended
 * @opens: the sum that the last byte of a frame has, if that frame starts here
 * @sum: of this byte and all before it
 * @spoilt: how many of those are known to be wrong
 * @wrong: it is one of them
 * @errors: what the driver flagged, as enum modbus_status
 * @glitch: it may be a glitch
 * @silence: enum modbus_silence
 */
struct modbus_held {
	u64 time;
	u16 opens;
	u16 sum;
	u16 spoilt;
	u16 wrong:1;
	u16 errors:12;
	u16 glitch:1;
	u16 silence:2;
};

/*
 * A search tries many starts and ends, and cannot afford a CRC over each pair.
 * But the CRC is linear. Take the bits on the wire, first to last, as the
 * coefficients of 1, y, y^2 and so on. A frame's CRC is right if its terms add
 * up to 0xffff times the weight of its first bit, modulo the CRC's polynomial
 * reversed, y^16 + y^14 + y + 1. So one running sum answers for every pair.
 */
struct modbus_sums {
	u16 weight;	/* of the next bit */
	u16 preset;	/* 0xffff times that */
	u16 sum;
	u16 spoilt;
};

#define MODBUS_SUMS_INIT	((struct modbus_sums) { .weight = 1, .preset = 0xffff })

/* For up to 24 bits. */
static inline u16 modbus_sums_reduce(u32 value)
{
	return value ^ modbus_carry_table[value >> 16];
}

static __always_inline void modbus_sums_add(struct modbus_sums *sums, struct modbus_held *held,
					    u8 byte, bool spoilt)
{
	u32 w = sums->weight;
	u32 product = w * (byte & 0x01) ^ w * (byte & 0x02) ^ w * (byte & 0x04) ^
		      w * (byte & 0x08) ^ w * (byte & 0x10) ^ w * (byte & 0x20) ^
		      w * (byte & 0x40) ^ w * (byte & 0x80);

	held->opens = sums->sum ^ sums->preset;
	sums->sum ^= modbus_sums_reduce(product);
	sums->spoilt += spoilt;
	sums->weight = modbus_sums_reduce(w << 8);
	sums->preset = modbus_sums_reduce(sums->preset << 8);
	held->sum = sums->sum;
	held->spoilt = sums->spoilt;
	held->wrong = spoilt;
}

#endif

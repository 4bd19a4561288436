// SPDX-License-Identifier: GPL-2.0-only
/*
 * What the times and sizes of deliveries say about silence on the wire.
 *
 * A delivery of n bytes accounts for n characters of the time since the one
 * before. The *excess* is silence, or else the driver's delay: a FIFO waits for
 * some idle characters, a USB adapter for its timer, and the tty's worker for a
 * processor. A silence is sure where none of these can explain the excess.
 */

#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/time64.h>

#include "pace.h"

/* So many bytes, each delivered alone, are the shortest frame: nothing batches. */
#define UNBATCHED_PROOF	4U

/* The lowest trigger above 1 in 8250_port.c's uart_config[]. */
#define FIFO_MIN	4U

/* flush_to_ldisc() needs about this long to come round, so it gathers bytes at high rates. */
#define WORKER_NS	(50 * NSEC_PER_USEC)

static void forget_batches(struct modbus_pace *pace)
{
	pace->largest = 0;
	pace->total = 0;
}

/* Starts a delivery, after one at @last. The line is @idle if all before has had its verdict. */
void modbus_pace_next(struct modbus_pace *pace, u64 last, bool idle)
{
	if (idle)
		forget_batches(pace);
	pace->previous = pace->count;
	pace->previous_late = pace->late;
	pace->since = last;
	pace->count = 0;
}

/* Whether @count bytes are too few for a FIFO or a late worker to have held them up. */
static bool prompt(const struct modbus_timing *timing, unsigned int count)
{
	return count == 1 || count * timing->character < WORKER_NS;
}

/* Whether the FIFO that we know of handed @count bytes over because the wire was idle. */
static bool timed_out(const struct modbus_timing *timing, unsigned int count, bool late)
{
	return timing->fifo && late && count < timing->batch;
}

/*
 * How long @count bytes may take to become a batch, which the latency comes on top of. In
 * ftdi_sio.c a transfer holds several packets, and each full one restarts the chip's timer.
 */
static u64 gathering(const struct modbus_timing *timing, unsigned int count)
{
	if (timing->period)
		return timing->period;
	return timing->batch > 1 ? count * timing->character : 0;
}

static bool sure(const struct modbus_pace *pace, const struct modbus_timing *timing, u64 pause,
		 u64 excess)
{
	/* One character, unless the user has said that frames have longer pauses. */
	u64 margin = div_u64(2 * timing->gap, 5) + WORKER_NS;

	if (prompt(timing, pace->count) && excess >= timing->gap &&
	    (timing->batch == 1 || prompt(timing, pace->previous)))
		return true;
	if (timed_out(timing, pace->previous, pace->previous_late) && timing->idle >= timing->gap)
		return true;

	/* More bytes than one period brings were held up by something else. */
	if (timing->period && pause - excess <= timing->period + timing->character &&
	    excess >= timing->period + margin)
		return true;
	return excess >= timing->idle + margin &&
	       pause > gathering(timing, pace->count) + timing->latency;
}

/* Adds @count bytes to the delivery, and says what it now shows of a silence before its first. */
enum modbus_silence modbus_pace_add(struct modbus_pace *pace, const struct modbus_timing *timing,
				    unsigned int count, u64 now)
{
	u64 pause = now - pace->since, excess;
	bool is_sure, grew, tail;

	pace->count += count;
	excess = pause - min(pause, pace->count * timing->character);
	pace->late = excess >= max_t(u64, timing->gap, WORKER_NS);
	is_sure = sure(pace, timing, pause, excess);

	/* After a long silence, the batches before it say nothing of the next. */
	if (is_sure && pause > timing->latency)
		forget_batches(pace);
	pace->largest = max(pace->largest, pace->count);
	pace->total = min(pace->total + count, UNBATCHED_PROOF);
	if (is_sure)
		return MODBUS_SILENCE_SURE;

	/* A FIFO of a fixed size that gave less before had timed out, which hides the silence. */
	grew = pace->previous_late && pace->previous < pace->count;
	/* No timer waits for so long, and only a FIFO's last few bytes come late by themselves. */
	tail = pace->previous > max(pace->count, FIFO_MIN - 1);
	if (pause > timing->latency && (grew || (pace->late && !tail)))
		return MODBUS_SILENCE_LIKELY;
	return grew || excess >= timing->gap / 2 ? MODBUS_SILENCE_MAYBE : MODBUS_SILENCE_UNSEEN;
}

/* Whether the bytes came one by one, so that no silence hides among them. */
bool modbus_pace_unbatched(const struct modbus_pace *pace)
{
	return pace->largest == 1 && pace->total == UNBATCHED_PROOF;
}

/* Whether t3.5 with no delivery shows that the driver has nothing left. */
bool modbus_pace_drained(const struct modbus_pace *pace, const struct modbus_timing *timing)
{
	if (timing->period && timing->period + timing->character <= timing->t35)
		return true;
	return timing->batch == 1 || modbus_pace_unbatched(pace) ||
	       timed_out(timing, pace->count, pace->late);
}

/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _MODBUS_SETTINGS_H
#define _MODBUS_SETTINGS_H

#include <linux/types.h>

/*
 * A FIFO goes on filling over silences shorter than its time-out. With the
 * shortest frames and an 8250's 4 idle characters, each byte then takes this many.
 */
#define MODBUS_FILL_CHARS	2

/* As the MODBUS_A_LINE_* attributes give them. All are u32, so that a table can walk them. */
struct modbus_settings {
	u32 mode;
	u32 framing;
	u32 echo;
	u32 char_bits;
	u32 t15_us;
	u32 t35_us;
	u32 reply_delay_us;
	u32 deadline_us;
	u32 latency_us;
	u32 ascii_timeout_us;
	u32 ascii_delimiter;
	u32 batch;
	u32 batch_idle;
	u32 batch_us;
	u32 rts;
	u32 rts_before_us;
	u32 rts_after_us;
};

/* What the tty's termios say. */
struct modbus_format {
	u32 baud;
	u8 data_bits;
	u8 parity;
	u8 stop_bits;
};

/**
 * struct modbus_timing - the times in force, in nanoseconds
 * @character: one character on the wire
 * @t15: the longest silence inside a frame
 * @t35: the shortest silence between frames
 * @gap: a silence that suggests the start of a frame, measured through a driver
 * @latency: how long the driver may sit on a byte
 * @period: of the timer on which it hands bytes over, or 0
 * @idle: the silence after which it does
 * @batch: not a time: the most bytes that it gathers
 * @fifo: it hands fewer over only after that silence
 * @turnaround: the silence to keep before sending
 * @deadline: how overdue a frame may start
 * @ascii_timeout: the longest pause in an ASCII frame
 */
struct modbus_timing {
	u64 character;
	u64 t15;
	u64 t35;
	u64 gap;
	u64 latency;
	u64 period;
	u64 idle;
	unsigned int batch;
	bool fifo;
	u64 turnaround;
	u64 deadline;
	u64 ascii_timeout;
};

void modbus_settings_init(struct modbus_settings *settings);
void modbus_timing_init(struct modbus_timing *timing, const struct modbus_settings *settings,
			const struct modbus_format *format);

/*
 * The *hold*: how long the driver can go without delivering, while the wire
 * takes @chars characters to fill its batch and the sender stumbles once.
 */
static inline u64 modbus_timing_hold(const struct modbus_timing *timing, unsigned int chars)
{
	if (timing->period || timing->batch == 1)
		chars = 1;
	return timing->latency + timing->t35 + timing->period + timing->idle +
	       chars * timing->character;
}

#endif

// SPDX-License-Identifier: GPL-2.0-only
/* A line's settings, and the times that follow from them. */

#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/modbus.h>
#include <linux/time64.h>

#include "compat.h"
#include "settings.h"

/* Modbus over Serial Line V1.02, 2.5.1.1: above this rate the two silences are fixed. */
#define FIXED_ABOVE_BAUD	19200
#define FIXED_T15_US		750
#define FIXED_T35_US		1750

/* B0 has no rate, and serial core then runs the port at this one. */
#define HUNG_UP_BAUD		9600

/* imx_uart_startup() relies on the ageing timer's 8 characters. An 8250 waits for 4. */
#define UNKNOWN_IDLE_CHARS	8

void modbus_settings_init(struct modbus_settings *settings)
{
	*settings = (struct modbus_settings) {
		.mode = MODBUS_MODE_RTU,
		.framing = MODBUS_FRAMING_TOLERANT,
		.deadline_us = USEC_PER_SEC,
		/* An FTDI batches for 16 ms until write_latency_timer() tells it otherwise. */
		.latency_us = 20 * USEC_PER_MSEC,
		.ascii_timeout_us = USEC_PER_SEC,
		.ascii_delimiter = '\n',
		/* The largest FIFO is that of 8250_exar.c's XR17V35x. */
		.batch = MODBUS_BATCH_MAX,
		.batch_idle = UNKNOWN_IDLE_CHARS,
	};
}
EXPORT_SYMBOL_IF_KUNIT(modbus_settings_init);

static u64 from_us(u32 us)
{
	return (u64)us * NSEC_PER_USEC;
}

/* Rounded up, so that no silence that we keep is ever short. */
static u64 half_characters(unsigned int halves, unsigned int bits, u32 baud)
{
	return div_u64((u64)halves * bits * (NSEC_PER_SEC / 2) + baud - 1, baud);
}

void modbus_timing_init(struct modbus_timing *timing, const struct modbus_settings *settings,
			const struct modbus_format *format)
{
	u32 baud = format->baud ?: HUNG_UP_BAUD;
	bool fixed = baud > FIXED_ABOVE_BAUD;
	unsigned int bits = settings->char_bits;

	if (!bits)
		bits = 1 + format->data_bits + (format->parity != MODBUS_PARITY_NONE) +
		       format->stop_bits;

	timing->character = half_characters(2, bits, baud);
	timing->t15 = fixed ? from_us(FIXED_T15_US) : half_characters(3, bits, baud);
	timing->t35 = fixed ? from_us(FIXED_T35_US) : half_characters(7, bits, baud);
	timing->gap = half_characters(5, bits, baud);

	if (settings->t15_us)
		timing->t15 = from_us(settings->t15_us);
	if (settings->t35_us) {
		timing->t35 = from_us(settings->t35_us);
		timing->gap = div_u64(timing->t35 * 5, 7);
	}
	timing->t15 = min(timing->t15, timing->t35);

	timing->latency = from_us(settings->latency_us);
	timing->period = from_us(settings->batch_us);
	timing->batch = settings->batch;
	timing->idle = settings->batch > 1 ? settings->batch_idle * timing->character : 0;
	timing->fifo = timing->idle && !timing->period && settings->batch < MODBUS_BATCH_MAX;
	timing->turnaround = timing->t35 + from_us(settings->reply_delay_us);
	timing->deadline = from_us(settings->deadline_us);
	timing->ascii_timeout = from_us(settings->ascii_timeout_us);
}
EXPORT_SYMBOL_IF_KUNIT(modbus_timing_init);

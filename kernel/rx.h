/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _MODBUS_RX_H
#define _MODBUS_RX_H

#include <linux/types.h>

struct modbus_line;

void modbus_rx_init(struct modbus_line *line, bool paced);

/* With the line's lock. */
unsigned int modbus_rx_deliver(struct modbus_line *line, const u8 *bytes, const u8 *flags,
			       unsigned int count, u64 time);
u64 modbus_rx_deadline(const struct modbus_line *line);
void modbus_rx_tick(struct modbus_line *line, u64 now);

#endif

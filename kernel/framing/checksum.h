/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _MODBUS_CHECKSUM_H
#define _MODBUS_CHECKSUM_H

#include <linux/types.h>

#define MODBUS_CRC_INIT	0xffff
#define MODBUS_CRC_LEN	2
#define MODBUS_LRC_LEN	1

extern const u16 modbus_crc_table[256];
extern const u16 modbus_carry_table[256];

/* The same CRC as crc16(), which a module built out of tree cannot select. */
static inline u16 modbus_crc_byte(u16 crc, u8 byte)
{
	return crc >> 8 ^ modbus_crc_table[(crc ^ byte) & 0xff];
}

/* Both sums are 0 over a frame that ends in the right one. */
static inline u16 modbus_crc(const u8 *data, unsigned int len)
{
	u16 crc = MODBUS_CRC_INIT;

	while (len--)
		crc = modbus_crc_byte(crc, *data++);
	return crc;
}

static inline u8 modbus_lrc(const u8 *data, unsigned int len)
{
	u8 lrc = 0;

	while (len--)
		lrc -= *data++;
	return lrc;
}

#endif

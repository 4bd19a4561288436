/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef FUZZ_KERNEL_SHIM_H
#define FUZZ_KERNEL_SHIM_H

/* The little of the kernel that its pure state machines use, so that they compile on the host. */

#include <ctype.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "lib/base/util.h"

typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef uint64_t u64;

#define EXPORT_SYMBOL_IF_KUNIT(symbol)
#define unlikely(condition) __builtin_expect(!!(condition), 0)
#define U64_MAX UINT64_MAX
#define USEC_PER_MSEC 1000L
#define USEC_PER_SEC 1000000L
#define BIT(n) (1UL << (n))
#define DIV_ROUND_UP(n, d) (((n) + (d)-1) / (d))
#define div_u64(n, d) ((n) / (d))
#define min(a, b) ((a) < (b) ? (a) : (b))
#define max(a, b) ((a) > (b) ? (a) : (b))
#define min_t(type, a, b) min((type)(a), (type)(b))
#define max_t(type, a, b) max((type)(a), (type)(b))
#define hex_asc_upper_lo(byte) "0123456789ABCDEF"[(byte)&15]
#define hex_asc_upper_hi(byte) hex_asc_upper_lo((byte) >> 4)

static inline bool test_bit(unsigned int bit, const unsigned long *map)
{
	return map[bit / (8 * sizeof(*map))] >> bit % (8 * sizeof(*map)) & 1;
}

static inline int hex_to_bin(unsigned char c)
{
	return isdigit(c) ? c - '0' : isxdigit(c) ? tolower(c) - 'a' + 10 : -1;
}

#endif

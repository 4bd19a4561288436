/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef LIB_BASE_UTIL_H
#define LIB_BASE_UTIL_H

#include <stdint.h>
#include <time.h>

#define ARRAY_SIZE(a) (sizeof(a) / sizeof((a)[0]))

/* An empty array may be NULL, to which C lets nothing be added, not even 0. */
#define ARRAY_END(array, count) ((count) ? (array) + (count) : (array))

/* Beside EXIT_SUCCESS and EXIT_FAILURE. */
#define EXIT_USAGE 2

#define NSEC_PER_USEC 1000LL
#define NSEC_PER_MSEC 1000000LL
#define NSEC_PER_SEC 1000000000LL

static inline uint16_t get_be16(const uint8_t *p)
{
	return p[0] << 8 | p[1];
}

static inline void put_be16(uint8_t *p, uint16_t value)
{
	p[0] = value >> 8;
	p[1] = value;
}

/* The two fields of a struct timeval, rounded up. */
#define TIMEVAL_OF_NS(ns) ((ns) + 999) / NSEC_PER_SEC, ((ns) + 999) % NSEC_PER_SEC / NSEC_PER_USEC

#define HASH_START 0xcbf29ce484222325ULL

/* FNV-1a. It tells accidents apart, not attacks. */
static inline uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t len)
{
	for (size_t i = 0; i < len; i++)
		hash = (hash ^ ((const uint8_t *)bytes)[i]) * 0x100000001b3ULL;
	return hash;
}

static inline int64_t monotonic_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NSEC_PER_SEC + now.tv_nsec;
}

#endif

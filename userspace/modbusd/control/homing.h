/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef MODBUSD_CONTROL_HOMING_H
#define MODBUSD_CONTROL_HOMING_H

/*
 * Memory that passes between the loop and the thread beside it. free() takes the lock of the arena
 * that a block came from, so the loop could wait for that thread, and it for a control task. Here a
 * block that is freed on the other side goes home without a lock, and is freed there.
 */

#include <stdbool.h>
#include <stddef.h>

/* Before any JSON exists: makes jansson's memory of this kind, and with it that of the next two. */
void homing_start(void);

void *homing_alloc(size_t size) __attribute__((returns_nonnull));
/* Also for text that jansson has printed. */
void homing_free(void *bytes);

/* Says which side the calling thread is on, and frees the blocks that came home. Returns how many. */
size_t homing_settle(bool beside);

#endif

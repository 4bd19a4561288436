// SPDX-License-Identifier: GPL-2.0-only
#include "modbusd/control/homing.h"

#include <jansson.h>
#include <stdalign.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "lib/base/alloc.h"

struct block {
	struct block *next; /* on its way home */
	bool beside;
	alignas(max_align_t) char bytes[];
};

static _Thread_local bool is_beside;
static struct block *_Atomic come_home[2];

static void *take(size_t size)
{
	struct block *block = must(malloc(sizeof(*block) + size));

	block->beside = is_beside;
	return block->bytes;
}

static void give_back(void *bytes)
{
	struct block *block;

	if (!bytes)
		return;
	block = (struct block *)bytes - 1;
	if (block->beside == is_beside) {
		free(block);
		return;
	}
	block->next = NULL;
	while (!atomic_compare_exchange_weak(&come_home[block->beside], &block->next, block))
		;
}

void homing_start(void)
{
	json_set_alloc_funcs(take, give_back);
}

void *homing_alloc(size_t size)
{
	json_malloc_t allocate;

	json_get_alloc_funcs(&allocate, NULL);
	return must(allocate(size));
}

void homing_free(void *bytes)
{
	json_free_t release;

	json_get_alloc_funcs(NULL, &release);
	release(bytes);
}

size_t homing_settle(bool beside)
{
	struct block *block = atomic_exchange(&come_home[beside], NULL), *next;
	size_t count = 0;

	is_beside = beside;
	for (; block; block = next, count++) {
		next = block->next;
		free(block);
	}
	return count;
}

// SPDX-License-Identifier: GPL-2.0-only
/* Memory that passes between the loop and the thread beside it. */
#include <jansson.h>
#include <pthread.h>

#include "check.h"
#include "modbusd/control/homing.h"

#define BLOCKS 10000

static void a_block_is_freed_only_where_it_was_made(void **state)
{
	json_t *number = json_integer(1);
	void *loops = homing_alloc(1), *besides;

	homing_free(homing_alloc(1));
	homing_free(NULL);
	assert_int_equal(homing_settle(true), 0);
	besides = homing_alloc(1);
	json_decref(number);
	homing_free(loops);
	assert_int_equal(homing_settle(false), 2);
	homing_free(besides);
	assert_int_equal(homing_settle(false), 0);
	assert_int_equal(homing_settle(true), 1);
	homing_settle(false);
}

static void *free_beside(void *context)
{
	void **blocks = context;

	homing_settle(true);
	for (size_t i = 0; i < BLOCKS; i++)
		homing_free(blocks[i]);
	return NULL;
}

static void none_is_lost_while_both_sides_run(void **state)
{
	static void *blocks[BLOCKS];
	pthread_t thread;
	size_t count = 0;

	for (size_t i = 0; i < BLOCKS; i++)
		blocks[i] = homing_alloc(i);
	assert_int_equal(pthread_create(&thread, NULL, free_beside, blocks), 0);
	while (pthread_tryjoin_np(thread, NULL))
		count += homing_settle(false);
	assert_int_equal(count + homing_settle(false), BLOCKS);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_block_is_freed_only_where_it_was_made),
		cmocka_unit_test(none_is_lost_while_both_sides_run),
	};

	homing_start();
	return cmocka_run_group_tests(tests, NULL, NULL);
}

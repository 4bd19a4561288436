// SPDX-License-Identifier: GPL-2.0-only
/* Fails each allocation in turn. It needs the debug kernel. */

#include <linux/tty.h>

#include "fixture.h"
#include "module.h"

#define FAILSLAB "/sys/kernel/debug/failslab/"

static int fail_nth_file, module_file;

static void prepare(struct __test_metadata *_metadata, bool atomic_skbs_only)
{
	const char *only = atomic_skbs_only ? "1" : "0";

	ASSERT_EQ(0, write_file(FAILSLAB "verbose", "0"));
	ASSERT_EQ(0, write_file(FAILSLAB "ignore-gfp-wait", only));
	ASSERT_EQ(0, write_file(FAILSLAB "cache-filter", only));
	ASSERT_EQ(0, write_file("/sys/kernel/slab/skbuff_head_cache/failslab", only));
	fail_nth_file = open("/proc/thread-self/fail-nth", O_RDWR);
	ASSERT_GE(fail_nth_file, 0);
}

/* Runs @step with its @nth allocation failing. Returns how many it was short of making that. */
static int with_failure(int nth, int (*step)(void), int *result)
{
	char text[16];
	int len = snprintf(text, sizeof(text), "%d", nth);

	if (pwrite(fail_nth_file, text, len, 0) != len)
		return -1;
	*result = step();
	memset(text, 0, sizeof(text));
	if (pread(fail_nth_file, text, sizeof(text) - 1, 0) < 0 ||
	    pwrite(fail_nth_file, "0", 1, 0) != 1)
		return -1;
	return (int)strtol(text, NULL, 10);
}

static int attach_again(void)
{
	static int number;

	number = number ?: ldisc_number();
	/* Not by way of N_TTY, which warns when it gets no memory. */
	return set_ldisc(rig->tty, N_NULL) ?: set_ldisc(rig->tty, number);
}

static int open_device(void)
{
	int device = checked(open(rig->device, O_RDWR));

	return device < 0 ? device : close(device);
}

static int bind_again(void)
{
	const struct attr *line = ATTRS(U32(MODBUS_A_SERVE_LINE, rig->id));
	int err = genl_ask(&rig->server, MODBUS_CMD_UNBIND, line);

	return err ?: rig_bind(rig, &rig->server, BYTES(1));
}

static int change_setting(void)
{
	static int delay;

	return SET(U32, REPLY_DELAY_US, ++delay);
}

static int get_and_dump(void)
{
	const struct attr *line = ATTRS(U32(MODBUS_A_LINE_ID, rig->id));
	int err = genl_ask(&rig->control, MODBUS_CMD_LINE_GET, line);

	if (!err)
		err = genl_ask(&rig->control, MODBUS_CMD_STATS_GET, line);
	if (!err)
		err = genl_dump(&rig->control, MODBUS_CMD_STATS_GET, NULL);
	return err ?: genl_dump(&rig->control, MODBUS_CMD_UNIT_GET, line);
}

static int reopen(struct genl *genl)
{
	close(genl->fd);
	return genl_open(genl);
}

TEST_F_TIMEOUT(line, survives_the_failure_of_each_allocation_in_each_call, 600)
{
	int (*const steps[])(void) = { attach_again, open_device, bind_again, change_setting,
				       get_and_dump };
	struct genl listener;

	prepare(_metadata, false);
	ASSERT_EQ(0, genl_open(&listener) ?: genl_subscribe(&listener));
	ASSERT_EQ(0, attach_again());

	for (unsigned int i = 0; i < ARRAY_SIZE(steps); i++) {
		int result = -1, nth = 1, refused = 0;

		for (; !with_failure(nth, steps[i], &result); nth++) {
			refused += result < 0;
			/* A dump that ran out of memory is still running on its socket. */
			ASSERT_EQ(0, reopen(&rig->control));
			ASSERT_EQ(0, steps[i]());
		}
		TH_LOG("step %u: %d allocations, %d refusals", i, nth - 1, refused);
		EXPECT_EQ(0, result);
		EXPECT_GT(refused, 0);
		ASSERT_EQ(0, rig_bind(rig, &rig->server, BYTES(1)));
		EXPECT_TRUE(serves());
	}
	EXPECT_EQ(0, rig->id);
}

TEST_F(line, counts_a_request_that_there_is_no_memory_for)
{
	struct message message;
	struct genl listener;

	prepare(_metadata, true);
	ASSERT_EQ(0, genl_open(&listener) ?: genl_subscribe(&listener));
	ASSERT_EQ(0, write_file(FAILSLAB "times", "-1"));
	ASSERT_EQ(0, write_file(FAILSLAB "probability", "100"));

	EXPECT_EQ(-ETIMEDOUT, rig_request(rig, BYTES(A_READ)));
	EXPECT_EQ(-ETIMEDOUT, rig_request(rig, BYTES(0, 6, 0, 0, 0, 1)));
	EXPECT_EQ(0, SET(U32, REPLY_DELAY_US, 1));
	ASSERT_EQ(0, write_file(FAILSLAB "probability", "0"));

	EXPECT_EQ(-ENOBUFS, genl_receive(&listener, &message, SETTLE_MS));
	EXPECT_EQ(2, COUNTER(REQUESTS_UNDELIVERED));
	EXPECT_TRUE(serves());

	/* A read that could not be handed over early is handed over when it ends. */
	ASSERT_EQ(0, write_file(FAILSLAB "times", "1"));
	ASSERT_EQ(0, write_file(FAILSLAB "probability", "100"));
	EXPECT_GT(rig_request(rig, BYTES(A_READ)), 0);
	EXPECT_EQ(NULL, attr_find(&rig->server.answer, MODBUS_A_SERVE_EARLY));
	ASSERT_EQ(0, write_file(FAILSLAB "probability", "0"));
}

static int load(void)
{
	return load_module(module_file, "");
}

/*
 * The module's own allocations are among so many last ones of a load. Few of them are fatal, and
 * the count varies between loads, so a sample can miss them all.
 */
#define LAST_ALLOCATIONS 120

TEST_F_TIMEOUT(line, unwinds_a_load_that_runs_out_of_memory, 600)
{
	int result = -1, total = 1000000, refused = 0;

	prepare(_metadata, false);
	module_file = open_module();
	ASSERT_EQ(0, set_ldisc(rig->tty, N_TTY));
	ASSERT_EQ(0, unload_module());
	total -= with_failure(total, load, &result);
	ASSERT_EQ(0, result);

	for (int nth = total; nth > total - LAST_ALLOCATIONS; nth--) {
		if (!result)
			ASSERT_EQ(0, unload_module());
		with_failure(nth, load, &result);
		refused += result < 0;
		EXPECT_EQ(result ? -ENOENT : N_DEVELOPMENT, ldisc_number());
		EXPECT_EQ(result ? -1 : 0, access("/sys/class/modbus", F_OK));
	}
	TH_LOG("%d allocations in a load, %d refusals", total, refused);
	EXPECT_GT(refused, 0);
	if (result)
		ASSERT_EQ(0, load());
}

TEST_HARNESS_MAIN

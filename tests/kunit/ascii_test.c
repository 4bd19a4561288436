// SPDX-License-Identifier: GPL-2.0-only

#include "wire.h"

static const struct text {
	const char *name;
	const char *text;
	const char *frames;
} texts[] = {
	{ "upper case", ":0103002000FAE2\r\n", "01.03/7" },
	{ "lower case", ":0103002000fae2\r\n", "01.03/7" },
	{ "a wrong LRC", ":0103002000FAE3\r\n", "!1" },
	{ "the shortest", ":0107F8\r\n", "01.07/3" },
	{ "too short", ":01FF\r\n:\r\n", "!2 !2" },
	{ "noise between frames", "xy\r\n:0107F8\r\n\n:0107F8\r\n", "01.07/3 01.07/3" },
	{ "a colon restarts", ":01030:0107F8\r\n", "!8 01.07/3" },
	{ "a colon for the LF", ":0107F8\r:0107F8\r\n", "!8 01.07/3" },
	{ "half a byte", ":0107F80\r\n", "!10" },
	{ "no hex digit", ":01 07F8\r\n", "!10" },
	{ "digits after the CR", ":0107\rF8\r\n", "!10" },
	{ "no CR", ":0107F8\n", "!18" },
	{ "no end", ":0107F8", "!8" },
};

static void text_name(const struct text *row, char *name)
{
	strscpy(name, row->name, KUNIT_PARAM_DESC_SIZE);
}

KUNIT_ARRAY_PARAM(text, texts, text_name);

static struct wire *start(struct kunit *test)
{
	struct wire *wire = wire_new(test);

	wire_start(wire, 9600, MODBUS_MODE_ASCII, MODBUS_FRAMING_TOLERANT);
	return wire;
}

static void say(struct wire *wire, u64 pause, const char *text)
{
	wire_wait_until(wire, wire->now + pause + wire->timing.character);
	wire_deliver(wire, wire->now, (const u8 *)text, NULL, strlen(text));
}

static void frames_text(struct kunit *test)
{
	const struct text *row = test->param_value;
	struct wire *wire = start(test);

	say(wire, NSEC_PER_SEC, row->text);
	wire_play(wire, WIRE_BYTE);
	KUNIT_EXPECT_STREQ(test, wire_summary(wire, false), row->frames);
}

static void spell(struct wire *wire, u64 pause, const char *text)
{
	for (; *text; pause = 0)
		say(wire, pause, (const char[]) { *text++, 0 });
}

static void allows_a_pause_of_one_second(struct kunit *test)
{
	struct wire *wire = start(test);

	spell(wire, 0, ":0107");
	spell(wire, NSEC_PER_SEC, "F8\r\n:0107");
	spell(wire, NSEC_PER_SEC + 1, "F8\r\n");
	KUNIT_EXPECT_STREQ(test, wire_summary(wire, false), "01.07/3 !8");
	KUNIT_EXPECT_EQ(test, wire->framer.noise, 4);
}

static void times_a_pause_through_any_batch(struct kunit *test)
{
	struct wire *wire = wire_new(test);
	enum wire_model model;

	for (model = 0; model < WIRE_MODELS; model++) {
		wire_start(wire, 1200, MODBUS_MODE_ASCII, MODBUS_FRAMING_TOLERANT);
		wire_script(wire, "3a +990ms 30 31 34 31 30*400 42 45 0d 0a");
		wire_script(wire, "3a 30 31 +1200ms 34 31 30*400 42 45 0d 0a");
		wire_play(wire, model);
		KUNIT_EXPECT_STREQ_MSG(test, wire_summary(wire, false), "01.41/203 !8", "model %d",
				       model);
	}
}

static void a_batch_in_two_calls_or_a_late_one_makes_no_pause(struct kunit *test)
{
	struct wire *wire = wire_new(test);
	u64 late;

	wire_start(wire, 1200, MODBUS_MODE_ASCII, MODBUS_FRAMING_TOLERANT);
	wire_script(wire, "30 31 34 31 30*200 42 45 0d 0a");
	say(wire, NSEC_PER_SEC, ":");
	late = wire->now + NSEC_PER_SEC + wire->len * wire->timing.character;
	wire_wait_until(wire, late);
	wire_deliver(wire, late, wire->bytes, NULL, 2);
	wire_deliver(wire, late + NSEC_PER_USEC, wire->bytes + 2, NULL, wire->len - 2);

	say(wire, NSEC_PER_SEC, ":0107");
	wire_deliver(wire, wire->now + 5 * NSEC_PER_SEC, (const u8 *)"F8\r\n", NULL, 4);
	KUNIT_EXPECT_STREQ(test, wire_summary(wire, false), "01.41/103 01.07/3");
}

static void waits_for_a_deep_fifo_at_a_low_rate(struct kunit *test)
{
	struct wire *wire = wire_new(test);

	wire_start(wire, 1200, MODBUS_MODE_ASCII, MODBUS_FRAMING_TOLERANT);
	wire_script(wire, "3a 30 31 34 31 30*400 42 45 0d 0a");
	wire_play(wire, WIRE_EXAR);
	KUNIT_EXPECT_STREQ(test, wire_summary(wire, false), "01.41/203");
}

static void takes_another_delimiter(struct kunit *test)
{
	struct wire *wire = start(test);

	wire->settings.ascii_delimiter = '!';
	say(wire, 0, ":0107F8\r!:0107F8\r\n:");
	KUNIT_EXPECT_STREQ(test, wire_summary(wire, false), "01.07/3 !18");
}

static void a_flagged_character_spoils_a_frame(struct kunit *test)
{
	struct wire *wire = start(test);

	wire_script(wire, "3a!p 30 31 30 37 46 38 0d 0a  3a 30 31!f 30 37 46 38 0d 0a");
	wire_script(wire, "3a 30 31 30 37 46 38 0d 0a!o");
	wire_play(wire, WIRE_FIFO8);
	KUNIT_EXPECT_STREQ(test, wire_summary(wire, false), "!20 !40 !80");
}

static void decodes_the_longest_frame_that_it_encodes(struct kunit *test)
{
	struct wire *wire = start(test);
	u8 data[MODBUS_FRAME_MAX];
	struct modbus_frame frame = { .data = data, .len = MODBUS_MESSAGE_MAX };
	unsigned int i;

	for (i = 0; i < frame.len; i++)
		data[i] = i + 1;
	frame.len += modbus_frame_seal(MODBUS_MODE_ASCII, data, frame.len);
	KUNIT_ASSERT_EQ(test, modbus_frame_encode(MODBUS_MODE_ASCII, &frame, wire->bytes), 513);
	wire_deliver(wire, wire->free, wire->bytes, NULL, 513);

	wire_script(wire, "3a 30*512 0d 0a");
	wire_play(wire, WIRE_USB16);
	KUNIT_EXPECT_STREQ(test, wire_summary(wire, false), "01.02/255 !4");
	KUNIT_EXPECT_MEMEQ(test, wire->frames[0].data, frame.data, frame.len);
}

static struct kunit_case ascii_cases[] = {
	KUNIT_CASE_PARAM(frames_text, text_gen_params),
	KUNIT_CASE(allows_a_pause_of_one_second),
	KUNIT_CASE(times_a_pause_through_any_batch),
	KUNIT_CASE(a_batch_in_two_calls_or_a_late_one_makes_no_pause),
	KUNIT_CASE(waits_for_a_deep_fifo_at_a_low_rate),
	KUNIT_CASE(takes_another_delimiter),
	KUNIT_CASE(a_flagged_character_spoils_a_frame),
	KUNIT_CASE(decodes_the_longest_frame_that_it_encodes),
	{}
};

static struct kunit_suite ascii_suite = {
	.name = "modbus-ascii",
	.test_cases = ascii_cases,
};

kunit_test_suite(ascii_suite);

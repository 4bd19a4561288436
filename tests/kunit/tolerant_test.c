// SPDX-License-Identifier: GPL-2.0-only

#include "framing/checksum.h"
#include "wire.h"

#define ALL		(BIT(WIRE_MODELS) - 1)
#define UNBATCHED	BIT(WIRE_BYTE)
/* At 1200 baud, 8 idle characters hide a pause of 45 ms. */
#define SHALLOW		(ALL & ~BIT(WIRE_DEEPEST))

#define A_READ		" 01 03 00 20 00 02 crc "
#define A_WRITE		" 01 06 00 09 12 34 crc "
#define BROADCAST	" 00 06 00 09 12 34 crc "

/* The good frames that a script must give, at every rate, under each of @models. */
static const struct traffic {
	const char *name;
	u8 models;
	const char *script;
	const char *frames;
} traffic[] = {
	{ "a read", ALL, A_READ, "01.03/8" },
	{ "the shortest request", ALL, "01 11 crc", "01.11/4" },
	{ "the longest request", ALL, "01 10 00 00 00 7b f6 a5*246 crc", "01.10/255" },
	{ "the longest frame", ALL, "01 42 a5*252 crc", "01.42/256" },
	{ "one byte too long", ALL, "01 42 a5*253 crc", "" },
	{ "a loop-back", ALL, "01 08 00 00 11 22 33 44 55 66 crc", "01.08/12" },
	{ "a loop-back whose start checks", ALL, "01 08 00 00 11 22 crc 55 66 crc", "01.08/12" },
	{ "fewer bytes than announced", ALL, "01 10 00 00 00 04 08 01 02 crc", "01.10/11" },
	{ "more bytes than announced", ALL, "01 03 00 00 00 01 77 crc", "01.03/9" },
	{ "function 0", ALL, "01 00 crc", "01.00/4" },
	{ "after an exchange", ALL, "05 04 00 00 00 10 crc +t 05 04 20 77*32 crc +t" A_READ,
	  "05.04/8 05.04/37 01.03/8" },
	{ "after a read that announces a long reply", ALL, "05 03 9c 40 00 01 crc +t" A_READ,
	  "05.03/8 01.03/8" },
	{ "after a write and its reply", ALL,
	  "05 10 00 01 00 01 02 00 07 crc +t 05 10 00 01 00 01 crc +t" A_READ,
	  "05.10/11 05.10/8 01.03/8" },
	{ "after an exception", ALL, "05 01 00 00 00 08 crc +t 05 81 02 crc +t" A_READ,
	  "05.01/8 05.81/5 01.03/8" },
	{ "after an identity", ALL,
	  "05 2b 0e 01 00 crc +t 05 2b 0e 01 01 00 00 02 00 02 41 42 01 01 43 crc +t" A_READ,
	  "05.2b/7 05.2b/17 01.03/8" },
	{ "after two vendor frames", ALL, "05 64 01 02 03 crc +t 05 64 09 crc +t" A_READ,
	  "05.64/7 05.64/5 01.03/8" },
	{ "with no silence to speak of", ALL, "05 03 02 00 01 crc +1c" A_READ, "05.03/7 01.03/8" },
	{ "a broadcast after a frame that it lengthens", ALL, "05 03 04 00 00 01 crc +t" BROADCAST,
	  "05.03/8 00.06/8" },
	{ "a broadcast, and a read at once", ALL, BROADCAST "+t" A_READ, "00.06/8 01.03/8" },
	{ "units that look like glitches", ALL, "f0 06 00 00 00 01 crc +t ff c0 01 crc +t" A_READ,
	  "f0.06/8 ff.c0/5 01.03/8" },
	{ "a glitch before", ALL, "ff!f [" A_READ, "01.03/8" },
	{ "many glitches before", ALL, "00!b 00*20 fe [" A_READ, "01.03/8" },
	{ "a glitch before a broadcast", ALL, "00 [" BROADCAST, "00.06/8" },
	{ "glitches after", ALL, A_WRITE "00 00 ff!f", "01.06/8" },
	{ "an overrun is no glitch", UNBATCHED, "00!o [" A_WRITE, "" },
	{ "a stray byte before", ALL, "55 [" A_WRITE, "" },
	{ "a parity error", ALL, "01 06 00 09!p 12 34 crc", "" },
	{ "a break inside", ALL, "01 06 00!b 09 12 34 crc", "" },
	{ "after rubbish and a pause", SHALLOW, "12 34 56 +40ms" A_READ, "01.03/8" },
	{ "after a cut frame and a pause", ALL,
	  "05 10 00 00 00 40 80 11 +t +45ms" A_READ, "01.03/8" },
	{ "after a cut frame and t3.5", UNBATCHED, "05 10 00 00 00 40 80 11 +t" A_READ, "01.03/8" },
	{ "after a damaged reply and t3.5", ALL, "05 03 06 11*6 de ad +t" A_READ, "01.03/8" },
	{ "after rubbish with which it makes a right CRC", UNBATCHED,
	  "86 70 00 00 01 00 08 f3 +t" A_READ, "01.03/8" },
	{ "rubbish whose CRC is right at the end of a later frame", BIT(WIRE_DEEPEST),
	  "06 00 07 3d 49 83 00 01 00 0f 00 7f +1c db 06 00 6f c2 ce crc +1c db 06 00 6f c2 ce crc",
	  "" },
	{ "a vendor frame whose end reads as a frame", ALL,
	  "01 45 96 c6 05 83 02 crc", "01.45/9" },
	{ "after a frame whose last byte, a zero, is flagged", UNBATCHED,
	  "f5 06 00 0d 9d 6d a4 00!p +t" A_READ, "01.03/8" },
	{ "after endless rubbish", ALL, "5a*1500 +t +45ms" A_READ, "01.03/8" },
	{ "a master that stumbles", UNBATCHED, "01 06 00 09 12 +t 34 54 bf", "01.06/8" },
	{ "a request that the bus goes on over", UNBATCHED, A_WRITE "+1c 05 03 00 00 00 01 crc",
	  "01.06/8^ 05.03/8" },
	{ "a write inside a frame", ALL,
	  "05 10 00 00 00 08 10 aa [" A_WRITE "aa*7 crc", "05.10/25" },
	{ "a write inside a vendor frame", ALL, "05 64 aa*6 [" A_WRITE "crc", "05.64/18" },
	{ "a write behind a start that checks", ALL, "05 03 0e 00 00 01 crc [" A_WRITE "aa crc",
	  "05.03/19" },
	{ "a write inside a damaged frame", ALL,
	  "05 10 00 00 00 08 10 aa [" A_WRITE "aa*7 de ad", "" },
	{ "a broadcast inside a frame with a damaged head", ALL,
	  "05 06 00 00 00 08 10 aa [" BROADCAST "aa*3 de ad", "" },
	{ "a write at the end of a cut frame", ALL, "05 10 00 00 00 08 10 aa [" A_WRITE, "" },
	{ "a write at the end of a cut frame, where noise before that points", ALL,
	  "0d 0f 07 56 ba 00 +t 04 10 00 56 00 04 08 [" A_WRITE, "" },
	{ "a long write", ALL, "01 10 01 00 00 6e dc 11*220 crc", "01.10/229" },
	{ "a broadcast inside a reply, where a deep FIFO is full", ALL,
	  "03 03 fa 12*125 [" BROADCAST "12*117 crc", "03.03/255" },
	{ "a broadcast behind a start that checks, and a read that ends a deep FIFO", ALL,
	  "03 03 fa 01 02 03 crc [" BROADCAST "12*104 [" A_READ "12*125 crc", "03.03/255" },
	{ "a broadcast inside a vendor's frame, where a deep FIFO is full", ALL,
	  "03 64 12*126 [" BROADCAST "12*117 crc", "03.64/255" },
	{ "a write at the end of a cut vendor frame", ALL, "05 64 aa*6 [" A_WRITE, "" },
	{ "a write at the end of a frame that is cut after a deep FIFO", ALL,
	  "03 03 fa 12*125 [" A_WRITE, "" },
	{ "after a frame that lacks a last byte which the next one has", UNBATCHED,
	  "05 06 00 00 00 eb c8 +t" A_READ, "01.03/8" },
	{ "after a read whose longer reading checks by chance", ALL,
	  "0c 01 0f ca 00 05 crc +t 0c 01 01 fd crc +t 01 03 00 52 00 06 crc",
	  "0c.01/8 0c.01/6 01.03/8" },
	{ "a packet that is flagged for a glitch", ALL,
	  "01!u 03!u 00!u 20!u 00!u 02!u c5!u c1!u 00!u", "01.03/8" },
	{ "a packet that is flagged for a wrong bit", ALL,
	  "01!u 03!u 00!u 21!u 00!u 02!u c5!u c1!u", "" },
	{ "a write where a damaged head points", UNBATCHED,
	  "05 06 00 00 00 08 10 aa [" A_WRITE, "" },
};

static void traffic_name(const struct traffic *row, char *name)
{
	strscpy(name, row->name, KUNIT_PARAM_DESC_SIZE);
}

KUNIT_ARRAY_PARAM(traffic, traffic, traffic_name);

static void play_row(struct wire *wire, const struct traffic *row, enum wire_model model, u32 baud,
		     bool known)
{
	unsigned int phase;

	for (phase = 0; phase < (model == WIRE_USB16 ? 16 : 1); phase += 3) {
		wire_start(wire, baud, MODBUS_MODE_RTU, MODBUS_FRAMING_TOLERANT);
		if (known)
			wire_know(wire, model);
		wire->free += phase * NSEC_PER_MSEC;
		wire_script(wire, row->script);
		wire_play(wire, model);
		KUNIT_ASSERT_STREQ_MSG(wire->test, wire_summary(wire, true), row->frames,
				       "%sknown model %u at %u baud, phase %u ms",
				       known ? "" : "un", model, baud, phase);
	}
}

static void frames_traffic(struct kunit *test)
{
	const struct traffic *row = test->param_value;
	struct wire *wire = wire_new(test);
	unsigned int model, rate;

	for (model = 0; model < WIRE_MODELS; model++) {
		for (rate = 0; rate < ARRAY_SIZE(wire_rates) && row->models & BIT(model); rate++) {
			play_row(wire, row, model, wire_rates[rate], false);
			play_row(wire, row, model, wire_rates[rate], true);
		}
	}
}

static struct wire *play(struct kunit *test, enum wire_model model, const char *script)
{
	struct wire *wire = wire_new(test);

	wire_start(wire, 19200, MODBUS_MODE_RTU, MODBUS_FRAMING_TOLERANT);
	wire_script(wire, script);
	wire_play(wire, model);
	return wire;
}

static u64 verdict_delay(struct wire *wire)
{
	return wire->frames[wire->count - 1].judged - wire->framer.last;
}

static void judges_at_t35_what_length_or_silence_confirms(struct kunit *test)
{
	static const struct {
		enum wire_model model;
		const char *script;
	} rows[] = {
		{ WIRE_USB16, "01 10 00 00 00 20 40 11*64 crc" },
		{ WIRE_FIFO8, "05 03 9c 40 00 01 crc +t" A_READ },
		{ WIRE_FIFO8, "00 [" A_READ },
		{ WIRE_BYTE, "01 42 07 crc" },
		{ WIRE_BYTE, "01 10 00 00 00 20 40 +t" A_READ },
		{ WIRE_BYTE, A_READ "00" },
	};
	struct wire *wire;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(rows); i++) {
		wire = play(test, rows[i].model, rows[i].script);
		KUNIT_ASSERT_GT(test, wire->count, 0);
		KUNIT_EXPECT_EQ_MSG(test, verdict_delay(wire), wire->timing.t35, "row %u", i);
	}
}

static void waits_out_the_hold_for_the_rest(struct kunit *test)
{
	struct wire *wire = play(test, WIRE_FIFO8, "01 42 07 08 09 0a crc");

	KUNIT_ASSERT_EQ(test, wire->count, 1);
	KUNIT_EXPECT_EQ(test, verdict_delay(wire),
			20 * NSEC_PER_MSEC + wire->timing.t35 + (8 + 8) * wire->timing.character);
}

static void a_known_driver_spares_the_hold(struct kunit *test)
{
	static const enum wire_model models[] = { WIRE_BYTE, WIRE_FIFO8, WIRE_EXAR, WIRE_FTDI1 };
	struct wire *wire = wire_new(test);
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(models); i++) {
		wire_start(wire, 19200, MODBUS_MODE_RTU, MODBUS_FRAMING_TOLERANT);
		wire_know(wire, models[i]);
		wire_script(wire, "05 10 00 00 00 40 80 +6c 01 42 07 08 09 crc");
		wire_play(wire, models[i]);
		KUNIT_EXPECT_STREQ_MSG(test, wire_summary(wire, false), "!1 01.42/7", "row %u", i);
		KUNIT_EXPECT_EQ_MSG(test, verdict_delay(wire), wire->timing.t35, "row %u", i);
	}
}

/* As a DMA ring does where it wraps: the first batch says nothing of the second. */
static void any_two_batches_make_one_frame(struct kunit *test)
{
	struct wire *wire = wire_new(test);
	unsigned int first, second, at;
	char script[64];
	u64 time;

	for (first = 2; first < 240; first++) {
		wire_start(wire, 4800, MODBUS_MODE_RTU, MODBUS_FRAMING_TOLERANT);
		snprintf(script, sizeof(script), "03 64 12*%u [" BROADCAST "12*%u crc", first - 2,
			 245 - first);
		wire_script(wire, script);
		for (at = 0, second = first; at < wire->len; at += second) {
			if (at)
				second = at == first && first % 2 ? 8 : wire->len - at;
			time = wire->ends[at + second - 1];
			time += at + second == wire->len ? 8 * wire->timing.character : 0;
			wire_wait_until(wire, time);
			wire_deliver(wire, time, wire->bytes + at, NULL, second);
		}
		wire_wait_until(wire, wire->now + 10 * NSEC_PER_SEC);
		KUNIT_ASSERT_STREQ_MSG(test, wire_summary(wire, true), "03.64/255", "%u first",
				       first);
	}
}

/* Delivers the script in pieces of these @sizes, the second of them @late characters late. */
static void play_pieces(struct wire *wire, const u8 *sizes, unsigned int late)
{
	unsigned int at, i;
	u64 time;

	for (at = 0, i = 0; at < wire->len; at += sizes[i++]) {
		time = wire->ends[at + sizes[i] - 1] + (i ? late * wire->timing.character : 0);
		wire_wait_until(wire, time);
		wire_deliver(wire, time, wire->bytes + at, NULL, sizes[i]);
	}
	wire_wait_until(wire, wire->now + 10 * NSEC_PER_SEC);
}

/*
 * A cut frame's data spell a broadcast, just where a delivery begins. That comes 16 ms after its
 * last byte, as from an FTDI whose timer a full packet has restarted, or from a late worker.
 */
static void the_time_that_a_batch_gathers_is_no_silence(struct kunit *test)
{
	static const struct {
		u32 baud;
		enum wire_model known;
		u8 first, late;
	} rows[] = {
		{ 115200, WIRE_DEEPEST, 8, 167 },
		{ 19200, WIRE_DEEPEST, 8, 28 },
		{ 115200, WIRE_EXAR, 128, 167 },
	};
	struct wire *wire = wire_new(test);
	unsigned int i, real;
	char script[80];

	for (i = 0; i < ARRAY_SIZE(rows); i++) {
		for (real = 0; real < 2; real++) {
			wire_start(wire, rows[i].baud, MODBUS_MODE_RTU, MODBUS_FRAMING_TOLERANT);
			wire_know(wire, rows[i].known);
			snprintf(script, sizeof(script),
				 "03 03 fa 12*%u %s 00 10 00 00 00 30 60 12*96 crc",
				 rows[i].first - 3, real ? "+21ms" : "[");
			wire_script(wire, script);
			play_pieces(wire, (const u8[]) { rows[i].first, 105 }, rows[i].late);
			KUNIT_EXPECT_STREQ_MSG(test, wire_summary(wire, true),
					       real ? "00.10/105" : "", "row %u", i);
		}
	}
}

static void a_late_batch_sets_no_write_apart(struct kunit *test)
{
	struct wire *wire = wire_new(test);

	wire_start(wire, 19200, MODBUS_MODE_RTU, MODBUS_FRAMING_TOLERANT);
	wire_script(wire, "03 03 1b 01 02 03 crc [" BROADCAST "[" A_READ "12*6 crc");
	play_pieces(wire, (const u8[]) { 8, 8, 8, 8 }, 2);
	KUNIT_EXPECT_STREQ(test, wire_summary(wire, true), "03.03/32");

	wire_start(wire, 2400, MODBUS_MODE_RTU, MODBUS_FRAMING_TOLERANT);
	wire_script(wire, "03 03 fa 12*13 [ 05 03 00 00 00 01 crc [" BROADCAST);
	play_pieces(wire, (const u8[]) { 16, 16 }, 4);
	KUNIT_EXPECT_STREQ(test, wire_summary(wire, true), "");
}

static void a_deep_fifo_makes_no_damage_of_a_busy_bus(struct kunit *test)
{
	struct wire *wire = wire_new(test);
	unsigned int i;

	wire_start(wire, 9600, MODBUS_MODE_RTU, MODBUS_FRAMING_TOLERANT);
	for (i = 0; i < 50; i++)
		wire_script(wire, "05 03 20 00 00 01 crc +3c 05 03 02 33 33 crc +3c");
	wire_script(wire, A_READ);
	wire_play(wire, WIRE_EXAR);

	KUNIT_ASSERT_EQ(test, wire->count, 101);
	KUNIT_EXPECT_NULL(test, strchr(wire_summary(wire, false), '!'));
}

static void sums_agree_with_the_crc(struct kunit *test)
{
	struct modbus_sums sums = MODBUS_SUMS_INIT;
	struct wire *wire = wire_new(test);
	unsigned int start, end, right = 0;
	struct modbus_held *held = wire->framer.tolerant.held;

	wire_start(wire, 9600, MODBUS_MODE_RTU, MODBUS_FRAMING_TOLERANT);
	wire_script(wire, "ff 80 37 [ 05 64 a5*60 [" A_WRITE "crc 00 00 [" A_READ "c3*20");
	for (end = 0; end < wire->len; end++) {
		modbus_sums_add(&sums, &held[end], wire->bytes[end], false);
		for (start = 0; start <= end; start++) {
			bool intact = !modbus_crc(wire->bytes + start, end + 1 - start);

			KUNIT_ASSERT_EQ(test, held[start].opens == held[end].sum, intact);
			right += intact;
		}
	}
	KUNIT_EXPECT_GE(test, right, 5);
}

static void expects_a_reply_from_the_unit_that_we_polled(struct kunit *test)
{
	struct wire *wire = play(test, WIRE_FIFO8, "05 03 02 00 01 crc");

	KUNIT_EXPECT_GT(test, verdict_delay(wire), wire->timing.t35);
	wire->framer.polled = 5;
	wire_script(wire, "05 03 02 00 01 crc");
	wire_play(wire, WIRE_FIFO8);
	KUNIT_EXPECT_EQ(test, verdict_delay(wire), wire->timing.t35);
}

static void names_each_kind_of_damage(struct kunit *test)
{
	struct wire *wire = play(test, WIRE_BYTE, "01 06 00 00 00 00 de ad +t 01 02");

	wire_script(wire, "01 03!p 04 05 +t 01 03 04!f 05!o +t fe ff +t 55*300 +t" A_READ);
	wire_play(wire, WIRE_BYTE);
	KUNIT_EXPECT_STREQ(test, wire_summary(wire, false), "!1 !2 !20 !c0 !4 01.03/8");
	KUNIT_EXPECT_EQ(test, wire->framer.noise, 2);
}

static void keeps_up_with_a_bus_that_never_pauses(struct kunit *test)
{
	struct wire *wire = wire_new(test);
	unsigned int i;

	wire_start(wire, 1000000, MODBUS_MODE_RTU, MODBUS_FRAMING_TOLERANT);
	for (i = 0; i < 50; i++)
		wire_script(wire, "05 03 20 00 00 08 crc +1c 05 03 10 33*16 crc +1c");
	wire_script(wire, A_READ);
	wire_play(wire, WIRE_USB16);

	KUNIT_ASSERT_EQ(test, wire->count, 101);
	KUNIT_EXPECT_NULL(test, strchr(wire_summary(wire, false), '!'));
}

static void sees_a_silence_through_a_worker_that_gathers_bytes(struct kunit *test)
{
	struct wire *wire = wire_new(test);
	unsigned int at;

	wire_start(wire, 1000000, MODBUS_MODE_RTU, MODBUS_FRAMING_TOLERANT);
	wire_script(wire, "05 10 00 00 00 40 80 11 +t" A_WRITE);
	for (at = 0; at < wire->len; at += 2) {
		wire_wait_until(wire, wire->ends[at + 1]);
		wire_deliver(wire, wire->now, wire->bytes + at, NULL, 2);
	}
	wire_wait_until(wire, wire->now + NSEC_PER_SEC);
	KUNIT_EXPECT_STREQ(test, wire_summary(wire, false), "!1 01.06/8");
}

static void times_a_frame_from_its_deliveries(struct kunit *test)
{
	struct wire *wire = play(test, WIRE_FIFO8, "01 10 00 00 00 03 07 11*7 crc");

	KUNIT_ASSERT_EQ(test, wire->count, 1);
	KUNIT_EXPECT_EQ(test, wire->frames[0].frame.start, 2 * NSEC_PER_SEC);
	KUNIT_EXPECT_EQ(test, wire->frames[0].frame.end,
			2 * NSEC_PER_SEC + 16 * wire->timing.character);
}

static void peeks_only_at_whole_reads_for_our_units(struct kunit *test)
{
	static const struct {
		const char *script;
		bool early;
	} rows[] = {
		{ A_READ, true },
		{ "01 01 00 00 00 01 crc", true },
		{ A_WRITE, false },
		{ "05 03 00 00 00 01 crc", false },
		{ "00 03 00 00 00 01 crc", false },
		{ "01 03 00 00!p 00 01 crc", false },
		{ "01 03 00 00 00 01 de ad", false },
		{ A_READ "00", false },
		{ "05 10 00 00 00 08 10 aa [" A_READ, false },
	};
	struct wire *wire = wire_new(test);
	struct modbus_frame frame;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(rows); i++) {
		wire_start(wire, 19200, MODBUS_MODE_RTU, MODBUS_FRAMING_TOLERANT);
		wire_script(wire, rows[i].script);
		wire_deliver(wire, wire->free, wire->bytes, wire->errors, wire->len);
		KUNIT_EXPECT_EQ_MSG(test, modbus_framer_peek(&wire->framer, &frame), rows[i].early,
				    "row %u", i);
	}
}

static void peeks_only_at_the_polled_units_whole_reply(struct kunit *test)
{
	static const struct {
		const char *script;
		unsigned int len;
	} rows[] = {
		{ "05 03 02 00 01 crc", 7 },
		{ "ff [ 05 83 02 crc", 5 },
		{ "06 03 02 00 01 crc", 0 },
		{ "05 03 04 00 01 crc", 0 },
		{ "05 64 02 00 01 crc", 0 },
		{ "05 03 02 00!p 01 crc", 0 },
	};
	struct wire *wire = wire_new(test);
	struct modbus_frame frame;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(rows); i++) {
		wire_start(wire, 19200, MODBUS_MODE_RTU, MODBUS_FRAMING_TOLERANT);
		wire->framer.polled = 5;
		wire_script(wire, rows[i].script);
		wire_deliver(wire, wire->free, wire->bytes, wire->errors, wire->len);
		KUNIT_EXPECT_EQ_MSG(test,
				    modbus_framer_peek_reply(&wire->framer, &frame) ? frame.len : 0,
				    rows[i].len, "row %u", i);
	}
}

/* Delivers @singles bytes as they end, and the rest at once, @late_ms after the last of those. */
static const char *frames_with_a_late_rest(struct kunit *test, const char *script,
					   unsigned int singles, unsigned int late_ms)
{
	struct wire *wire = wire_new(test);
	unsigned int i;

	wire_start(wire, 19200, MODBUS_MODE_RTU, MODBUS_FRAMING_TOLERANT);
	wire_script(wire, script);
	for (i = 0; i < singles; i++)
		wire_deliver(wire, wire->ends[i], wire->bytes + i, NULL, 1);
	wire_wait_until(wire, wire->now + late_ms * NSEC_PER_MSEC);
	wire_deliver(wire, wire->now, wire->bytes + i, NULL, wire->len - i);
	wire_wait_until(wire, wire->now + NSEC_PER_SEC);
	return wire_summary(wire, true);
}

/* A zero keeps a CRC right, so the reply and the broadcast's address also read as a request. */
static void a_late_broadcast_keeps_its_address(struct kunit *test)
{
	const char *single = "26 03 02 0f 95 crc +3c" BROADCAST;
	const char *multiple = "26 03 02 0f 95 crc [ 00 10 00 00 00 40 80 11*128 crc";

	KUNIT_EXPECT_STREQ(test, frames_with_a_late_rest(test, single, 8, 16), "26.03/7 00.06/8");
	KUNIT_EXPECT_STREQ(test, frames_with_a_late_rest(test, multiple, 16, 70),
			   "26.03/7 00.10/137");
}

/* Any frame has a right CRC again after 7 bytes of one of 8 that ends in 1B. */
static void a_vendor_frame_takes_nothing_of_the_next(struct kunit *test)
{
	struct wire *wire = wire_new(test);
	unsigned int i;

	wire_start(wire, 19200, MODBUS_MODE_RTU, MODBUS_FRAMING_TOLERANT);
	wire_script(wire, "b4 48 00 0f 5c 00 crc +t 01 03 00 57 00 03 b4 +3c 1b");
	for (i = 0; i < wire->len; i++)
		wire_deliver(wire, wire->ends[i], wire->bytes + i, NULL, 1);
	wire_wait_until(wire, wire->now + NSEC_PER_SEC);
	KUNIT_EXPECT_STREQ(test, wire_summary(wire, false), "b4.48/8 01.03/8");
}

static void expect_same_records(struct kunit *test, const struct modbus_framer *a,
				const struct modbus_framer *b)
{
	unsigned int i;

	KUNIT_ASSERT_EQ(test, a->len, b->len);
	KUNIT_EXPECT_MEMEQ(test, a->data, b->data, a->len);
	KUNIT_EXPECT_EQ(test, a->byte_time, b->byte_time);
	KUNIT_EXPECT_EQ(test, a->stamina, b->stamina);
	KUNIT_EXPECT_EQ(test, modbus_framer_deadline(a), modbus_framer_deadline(b));
	for (i = 0; i < a->len; i++) {
		const struct modbus_held *x = &a->tolerant.held[i], *y = &b->tolerant.held[i];

		KUNIT_ASSERT_TRUE(test, x->time == y->time && x->sum == y->sum &&
				  x->opens == y->opens && x->errors == y->errors &&
				  x->glitch == y->glitch && x->silence == y->silence);
	}
}

static void a_run_ends_where_single_bytes_do(struct kunit *test)
{
	struct wire *slow = wire_new(test), *quick = wire_new(test);
	unsigned int at, i, n, in_runs = 0;

	wire_start(slow, 19200, MODBUS_MODE_RTU, MODBUS_FRAMING_TOLERANT);
	wire_start(quick, 19200, MODBUS_MODE_RTU, MODBUS_FRAMING_TOLERANT);
	wire_script(slow, "05 03 fa 00*100 ff*50 a5*100 crc +t 01 03 00 00 00 01 crc +t 5a*1200");

	for (at = 0, n = 1; at + n <= slow->len; at += n, n = n % 40 + 3) {
		u64 time = slow->ends[at + n - 1];
		const u8 *bytes = slow->bytes + at;

		wire_deliver(slow, time, bytes, NULL, n);
		modbus_framer_deliver(&quick->framer, n, time);
		for (i = 0; i < n; i++) {
			unsigned int run = 0;

			modbus_framer_put(&quick->framer, bytes[i], 0);
			if (quick->framer.left)
				run = modbus_framer_put_run(&quick->framer, bytes + i + 1);
			i += run;
			in_runs += run;
		}
		expect_same_records(test, &slow->framer, &quick->framer);
	}
	KUNIT_EXPECT_GT(test, in_runs, slow->len / 2);
	KUNIT_EXPECT_EQ(test, slow->count, quick->count);
}

static struct kunit_case tolerant_cases[] = {
	KUNIT_CASE_PARAM(frames_traffic, traffic_gen_params),
	KUNIT_CASE(judges_at_t35_what_length_or_silence_confirms),
	KUNIT_CASE(waits_out_the_hold_for_the_rest),
	KUNIT_CASE(a_known_driver_spares_the_hold),
	KUNIT_CASE(any_two_batches_make_one_frame),
	KUNIT_CASE(the_time_that_a_batch_gathers_is_no_silence),
	KUNIT_CASE(a_late_batch_sets_no_write_apart),
	KUNIT_CASE(a_deep_fifo_makes_no_damage_of_a_busy_bus),
	KUNIT_CASE(sums_agree_with_the_crc),
	KUNIT_CASE(a_late_broadcast_keeps_its_address),
	KUNIT_CASE(a_vendor_frame_takes_nothing_of_the_next),
	KUNIT_CASE(a_run_ends_where_single_bytes_do),
	KUNIT_CASE(expects_a_reply_from_the_unit_that_we_polled),
	KUNIT_CASE(names_each_kind_of_damage),
	KUNIT_CASE(keeps_up_with_a_bus_that_never_pauses),
	KUNIT_CASE(sees_a_silence_through_a_worker_that_gathers_bytes),
	KUNIT_CASE(times_a_frame_from_its_deliveries),
	KUNIT_CASE(peeks_only_at_whole_reads_for_our_units),
	KUNIT_CASE(peeks_only_at_the_polled_units_whole_reply),
	{}
};

static struct kunit_suite tolerant_suite = {
	.name = "modbus-tolerant",
	.test_cases = tolerant_cases,
};

kunit_test_suite(tolerant_suite);

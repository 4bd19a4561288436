// SPDX-License-Identifier: GPL-2.0-only
/*
 * realtime-test MODBUSD
 *
 * "modbusd --priority 60" beside a control task at 40. What waits for that task is late by up to
 * its 3 ms, so a bound of a tenth of that tells the two apart. How late the rest is, the
 * benchmarks say.
 */

#include <err.h>
#include <fcntl.h>
#include <linux/modbus.h>
#include <stdlib.h>
#include <unistd.h>

#include "../server.h"
#include "../tap.h"
#include "control_task.h"
#include "lib/base/util.h"
#include "lib/pdu/pdu.h"

#define EXCHANGES 40
#define LATE_NS (300 * NSEC_PER_USEC)
#define MARGIN_NS (60 * NSEC_PER_USEC)
#define FLOOD_NS (100 * NSEC_PER_MSEC)
#define PRIORITY "--unit 1 --priority 60"

static const char *modbusd;
static struct server server;
static struct bus bus;

static void lay_bus(unsigned int baud)
{
	srand48(1);
	bus_open(&bus, 0, &(struct bus_format){ .baud = baud, .format = "8E1" });
}

static void serve(const char *options)
{
	server_launch(&server, &bus, modbusd, options);
	server_await(&server, &bus);
}

static struct frame request(uint8_t function, uint16_t count_or_value)
{
	struct frame frame;

	frame_request(&frame, 1, function, 0, count_or_value);
	frame_seal(&frame, false);
	return frame;
}

/* So that what follows meets every phase of the control task's cycle. */
static void pause_at_random(void)
{
	bus_pause(&bus, 2 * bus.t35_ns + lrand48() % (10 * NSEC_PER_MSEC));
}

static void await_reply(void)
{
	bus_step(&bus, SIMBUS_AWAIT_END, 0, 20 * NSEC_PER_MSEC + 256 * bus.char_ns);
	bus_pause(&bus, bus.t35_ns);
	bus_mark(&bus);
}

static struct control_work play_under_load(void)
{
	control_task_start();
	bus_play(&bus);
	return control_task_stop();
}

static void poll_under_load(uint16_t registers)
{
	for (int i = 0; i < EXCHANGES; i++) {
		struct frame frame =
			i % 2 ? request(FN_WRITE_REGISTER, i) : request(FN_READ_HOLDING, registers);

		pause_at_random();
		bus_send(&bus, &frame);
		await_reply();
	}
	play_under_load();
}

static bool all_on_time(bool switched)
{
	struct heard heard;

	for (int i = 0; i < EXCHANGES; i++) {
		CHECK(bus_next(&bus, &heard) && heard.frame.len);
		if (heard_misconduct(&heard, bus.t35_ns))
			return tap_fail("%s", heard_misconduct(&heard, bus.t35_ns));
		if (heard.silence_ns >= bus.t35_ns + LATE_NS)
			return tap_fail("reply %d was %lld ns late", i,
					(long long)(heard.silence_ns - bus.t35_ns));
		CHECK(heard.end_ns - heard.start_ns <
		      (int64_t)heard.frame.len * bus.char_ns + LATE_NS);
		CHECK(!switched || (heard.rts_off_ns >= heard.end_ns &&
				    heard.rts_off_ns < heard.end_ns + LATE_NS));
	}
	return true;
}

static bool without_it_replies_wait(void)
{
	struct heard heard;
	int late = 0;

	lay_bus(19200);
	serve("--unit 1");
	poll_under_load(10);
	while (bus_next(&bus, &heard))
		late += heard.silence_ns > bus.t35_ns + LATE_NS;
	CHECK(late >= EXCHANGES / 8);
	return true;
}

static bool with_it_none_does(void)
{
	lay_bus(19200);
	serve(PRIORITY);
	poll_under_load(10);
	return all_on_time(false);
}

/* Of the bytes that gather while the thread waits, only the first is timed as it comes. */
static bool outranked_it_is_late_but_never_early(void)
{
	struct heard heard;
	int late = 0;

	lay_bus(115200);
	serve("--unit 1 --priority 30");
	poll_under_load(10);
	for (int i = 0; i < EXCHANGES; i++) {
		CHECK(bus_next(&bus, &heard) && heard.frame.len);
		if (heard_misconduct(&heard, bus.t35_ns))
			return tap_fail("%s", heard_misconduct(&heard, bus.t35_ns));
		late += heard.silence_ns > bus.t35_ns + LATE_NS;
	}
	CHECK(late >= EXCHANGES / 8);
	return true;
}

static bool threaded_interrupts(void)
{
	return !access("/sys/kernel/realtime", F_OK);
}

static bool on_the_8250_driver(void)
{
	lay_bus(19200);
	bus_imitate(&bus, "16550", true);
	port_knob(bus.port, "transceiver", "rts-high");
	serve(PRIORITY " --rs485");
	CHECK(server_has_logged(&server, "its interrupt's thread has priority 50") ==
	      threaded_interrupts());
	poll_under_load(10);
	return all_on_time(true);
}

static bool through_a_small_buffer(void)
{
	lay_bus(115200);
	port_knob(bus.port, "tx_room", "16");
	serve(PRIORITY);
	poll_under_load(125);
	port_knob(bus.port, "tx_room", "1024");
	return all_on_time(false);
}

/* A request with a pause in it, or after a frame that it follows, each just right or just wrong. */
static bool strict_framing_judges_rightly(void)
{
	struct frame ours = request(FN_READ_HOLDING, 1), theirs;
	struct heard heard;

	frame_request(&theirs, 2, FN_READ_HOLDING, 0, 1);
	frame_seal(&theirs, false);
	lay_bus(19200);
	serve(PRIORITY " --framing strict");

	for (int i = 0; i < 2 * EXCHANGES; i++) {
		int64_t margin = i % 2 ? -MARGIN_NS : MARGIN_NS;
		bool follows = i % 4 >= 2;

		pause_at_random();
		if (follows) {
			bus_send(&bus, &theirs);
			bus_pause(&bus, bus.t35_ns + margin);
		}
		for (size_t at = 0; at < ours.len; at++) {
			if (!follows && at == 4)
				bus_pause(&bus, bus.t15_ns - margin);
			bus_send_char(&bus, ours.bytes[at], 0);
		}
		await_reply();
	}
	play_under_load();

	for (int i = 0; i < 2 * EXCHANGES; i++) {
		CHECK(bus_next(&bus, &heard));
		if ((heard.frame.len == 0) != (i % 2 == 1))
			return tap_fail("request %d got %zu bytes", i, (size_t)heard.frame.len);
	}
	return true;
}

static bool next_stamps(int device, struct modbus_frame_header *header, uint8_t direction)
{
	union {
		struct modbus_frame_header header;
		uint8_t bytes[MODBUS_READ_SIZE];
	} record;

	CHECK(read(device, &record, sizeof(record)) > 0 && record.header.direction == direction);
	*header = record.header;
	return true;
}

static bool near(uint64_t stamp, int64_t time)
{
	return llabs((int64_t)stamp - time) < MARGIN_NS;
}

static bool stamps_match(int device)
{
	struct modbus_frame_header in = {}, out = {};
	struct heard heard;

	while (bus_next(&bus, &heard)) {
		int64_t request_end = heard.start_ns - heard.silence_ns;

		CHECK(next_stamps(device, &in, MODBUS_DIRECTION_RX));
		CHECK(next_stamps(device, &out, MODBUS_DIRECTION_TX));
		CHECK(near(in.end_ns, request_end));
		CHECK(near(in.start_ns, request_end - in.len * bus.char_ns));
		CHECK(near(out.start_ns, heard.start_ns) && near(out.end_ns, heard.end_ns));
	}
	return true;
}

static bool time_stamps_stay_true(void)
{
	int device;
	bool ok;

	lay_bus(19200);
	serve(PRIORITY);
	device = open("/dev/modbus0", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	CHECK(device >= 0);
	poll_under_load(10);
	ok = stamps_match(device);
	close(device);
	return ok;
}

static double work_in_flood(void)
{
	for (int i = 0; i < FLOOD_NS / bus.char_ns; i++)
		bus_send_char(&bus, lrand48(), 0);
	bus_mark(&bus);
	return play_under_load().mean;
}

/* The driver's interrupts take their part anyway: at 1 Mbaud on PREEMPT_RT, all that there is. */
static bool a_flood_starves_nobody(void)
{
	double silent, without, with;

	lay_bus(threaded_interrupts() ? 230400 : 1000000);
	serve("--unit 1");
	bus_pause(&bus, FLOOD_NS);
	bus_mark(&bus);
	silent = play_under_load().mean;
	without = work_in_flood();
	CHECK(server_stop(&server));

	serve(PRIORITY);
	with = work_in_flood();
	printf("# the control task did %.0f%% of its work, and %.0f%% beside the thread\n",
	       100 * without / silent, 100 * with / silent);
	/* A fifth is the thread's, and switching to it costs some more. */
	CHECK(without > silent / 3 && without - with < silent / 3);

	bus_pause(&bus, bus.rest_ns);
	poll_under_load(10);
	return all_on_time(false);
}

int main(int argc, char **argv)
{
	static const struct {
		bool (*run)(void);
		const char *name;
	} tests[] = {
		{ without_it_replies_wait, "with no priority, replies wait for the control task" },
		{ with_it_none_does, "with one, no read or write does" },
		{ on_the_8250_driver, "nor on the 8250 driver, and nor does RTS" },
		{ through_a_small_buffer,
		  "nor does a frame that is longer than the driver's buffer" },
		{ outranked_it_is_late_but_never_early,
		  "below the control task, replies are late but never early" },
		{ strict_framing_judges_rightly, "strict framing keeps to t1.5 and t3.5" },
		{ time_stamps_stay_true, "the monitor's time stamps stay true" },
		{ a_flood_starves_nobody, "a flood of noise starves nobody, and service resumes" },
	};

	if (argc != 2)
		errx(EXIT_USAGE, "usage: realtime-test MODBUSD");
	modbusd = argv[1];
	for (size_t i = 0; i < ARRAY_SIZE(tests); i++) {
		bool ok = tests[i].run();

		if (!ok)
			server_show_log(&server);
		tap_result(server_stop(&server) && ok, "%s", tests[i].name);
		bus_close(&bus);
	}
	return tap_end();
}

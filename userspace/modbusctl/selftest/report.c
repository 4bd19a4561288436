// SPDX-License-Identifier: GPL-2.0-only
#include "modbusctl/selftest/report.h"

#include <stdio.h>
#include <string.h>
#include <sys/utsname.h>

#include "lib/base/alloc.h"
#include "lib/base/text.h"
#include "lib/base/util.h"
#include "modbusctl/line/output.h"
#include "modbusctl/print.h"

#define LABEL "  %-12s"

static double in_ms(int64_t ns)
{
	return (double)ns / NSEC_PER_MSEC;
}

static unsigned int idle_chars(const struct tested_port *port)
{
	return (port->batching.wait_ns + port_char_ns(port) / 4) / port_char_ns(port);
}

/* "--echo" or "--latency=30ms": one word, so that a script can pass it on. */
static json_t *flag_json(const struct line_settings *settings, enum line_key key)
{
	struct line_text value = line_settings_get(settings, key);
	char *blank = strchr(value.text, ' ');

	if (blank)
		memmove(blank, blank + 1, strlen(blank));
	if (!strcmp(value.text, "yes"))
		return json_sprintf("--%s", line_key_name(key));
	return json_sprintf("--%s=%s", line_key_name(key), value.text);
}

/* A port can have RS-485 settings of its own, so for those a default is worth saying too. */
static json_t *flags_json(const struct tested_port *port)
{
	const struct line_settings *settings = &port->settings;
	uint32_t keys = line_settings_differ(settings, &line_settings_default) |
			(line_settings_differ(settings, &port->bus.line.found) & LINE_RS485_KEYS);
	json_t *flags = json_array();

	for (int key = 0; key < LINE_KEY_COUNT; key++)
		if (keys & settings->given & LINE_BIT(key))
			json_array_append_new(flags, flag_json(settings, key));
	return flags;
}

static void print_batching(const struct tested_port *port)
{
	const struct batching *batching = &port->batching;

	printf(LABEL, "delivers");
	if (batching->kind == BATCHING_BYTE)
		printf("byte by byte\n");
	else if (batching->kind == BATCHING_TIMER)
		printf("on a timer, about every %.1f ms\n", in_ms(batching->period_ns));
	else if (batching->kind == BATCHING_FIFO)
		printf("%u bytes at a time, or fewer after about %u idle characters\n",
		       batching->bytes, idle_chars(port));
	else
		printf("whole frames, after about %u idle characters\n", idle_chars(port));
	printf(LABEL "%.2f ms after it has arrived, at most %.2f\n", "last byte",
	       in_ms(batching->wait_ns), in_ms(batching->wait_max_ns));
}

static void print_port(const struct tested_port *port)
{
	const struct bus *bus = &port->bus;

	printf("%s: %s, driver %s\n", port_name(port), line_settings_summary(&port->settings).text,
	       bus->line.driver.name[0] ? bus->line.driver.name : "unknown");
	if (port->hears != HEARS_UNTESTED)
		printf(LABEL "%s\n", "echoes", port->echoes ? "yes" : "no");
	if (port->batching.kind != BATCHING_UNTESTED)
		print_batching(port);
	if (port->turnaround_ns)
		printf(LABEL "%.2f ms, at most %.2f; t3.5 is %.2f\n", "turnaround",
		       in_ms(port->turnaround_ns), in_ms(port->turnaround_max_ns),
		       in_ms((int64_t)bus->info.t35_ns));
	if (port->tried)
		printf(LABEL "%u of %u lengths arrived intact\n", "frames",
		       port->tried - port->lost_count, port->tried);
}

static void print_flags(const struct tested_port *port)
{
	json_t *flags = flags_json(port), *flag;
	size_t i;

	printf("Flags for %s:", port_name(port));
	json_array_foreach(flags, i, flag)
		printf(" %s", json_string_value(flag));
	puts(json_array_size(flags) ? "" : " none");
	json_decref(flags);
}

void selftest_print(const struct selftest *test)
{
	FOR_EACH_PORT(port, test)
		print_port(port);
	putchar('\n');
	for (const struct finding *f = test->findings;
	     f < ARRAY_END(test->findings, test->finding_count); f++)
		printf("%s: %s.\n", f->is_fault ? "Wrong" : "Note", f->text);
	if (selftest_passed(test))
		puts("Nothing is wrong.");
	FOR_EACH_PORT(port, test)
		if (port->tried)
			print_flags(port);
}

/* A path need not be UTF-8. */
static json_t *text_json(const char *text)
{
	char *copy = xstrdup(text);
	json_t *json = json_string(text_mend(copy));

	free(copy);
	return json;
}

static json_int_t in_us(int64_t ns)
{
	return ns / NSEC_PER_USEC;
}

static json_t *batching_json(const struct tested_port *port)
{
	static const char *const kinds[] = { NULL, "byte", "fifo", "timer", "frame" };
	const struct batching *batching = &port->batching;

	if (batching->kind == BATCHING_UNTESTED)
		return NULL;
	return json_pack("{ss si sI sI sI}", "kind", kinds[batching->kind], "bytes",
			 batching->bytes, "period_us", in_us(batching->period_ns), "wait_us",
			 in_us(batching->wait_ns), "wait_max_us", in_us(batching->wait_max_ns));
}

static json_t *port_json(const struct tested_port *port)
{
	static const char *const hearings[] = { NULL, "nothing", "garbage", "well" };
	const char *driver = port->bus.line.driver.name;
	json_t *lost = json_array(), *turnaround = NULL;

	for (int len = SELFTEST_FRAME_MIN; len <= MODBUS_FRAME_MAX; len++)
		if (port->lost[len])
			json_array_append_new(lost, json_integer(len));
	if (port->turnaround_ns)
		turnaround = json_pack("{sI sI}", "median_us", in_us(port->turnaround_ns), "max_us",
				       in_us(port->turnaround_max_ns));
	return json_pack("{so so? so ss? so? so? so? si so so}", "tty", text_json(port_name(port)),
			 "driver", *driver ? text_json(driver) : NULL, "line",
			 line_info_json(&port->bus.info), "hears", hearings[port->hears], "echoes",
			 port->hears == HEARS_UNTESTED ? NULL : json_boolean(port->echoes),
			 "batching", batching_json(port), "turnaround", turnaround, "lengths_tried",
			 port->tried, "lengths_lost", lost, "flags", flags_json(port));
}

void selftest_print_json(const struct selftest *test)
{
	json_t *ports = json_array(), *findings = json_array();
	struct utsname system = {};

	uname(&system);
	FOR_EACH_PORT(port, test)
		json_array_append_new(ports, port_json(port));
	for (const struct finding *f = test->findings;
	     f < ARRAY_END(test->findings, test->finding_count); f++)
		json_array_append_new(findings, json_pack("{ss sb so}", "code", f->code, "fault",
							  f->is_fault, "text", text_json(f->text)));
	print_json_line(json_pack("{sb ss so so so sI so so}", "passed", selftest_passed(test),
				  "version", VERSION, "kernel", text_json(system.release),
				  "kernel_build", text_json(system.version), "machine",
				  text_json(system.machine), "took_ms",
				  (json_int_t)((monotonic_ns() - test->start_ns) / NSEC_PER_MSEC),
				  "ports", ports, "findings", findings));
}

// SPDX-License-Identifier: GPL-2.0-only
#include "modbusctl/line/stats_print.h"

#include <inttypes.h>
#include <stdio.h>

#include "lib/base/duration.h"
#include "lib/base/util.h"
#include "modbusctl/line/counters.h"
#include "modbusctl/line/lookup.h"
#include "modbusctl/line/output.h"
#include "modbusctl/print.h"

static const struct unit_counter {
	const char *name;
	const char *help;
	size_t offset;
} unit_counters[] = {
	{ "frames", "Good frames received with this address", offsetof(struct unit_stats, frames) },
	{ "requests", "Requests handed to its server", offsetof(struct unit_stats, requests) },
	{ "replies", "Replies of its server that were sent", offsetof(struct unit_stats, replies) },
	{ "exceptions", "Exception replies, ours or seen on the bus",
	  offsetof(struct unit_stats, exceptions) },
};

static uint64_t unit_count(const struct unit_stats *unit, const struct unit_counter *counter)
{
	return *(const uint64_t *)((const char *)unit + counter->offset);
}

/* Two to a row, so that a line fits on a screen. */
static void print_counters(const struct line_stats *stats)
{
	int column = 0;

	for (const struct counter *c = counters; c < counters + COUNTER_COUNT; c++) {
		if (c->heading || column == 2) {
			printf("\n  %-14s", c->heading ? c->heading : "");
			column = 0;
		}
		printf("  %-20s %9" PRIu64, c->name, stats->counters[c->id]);
		column++;
	}
	putchar('\n');
}

static void print_units(const struct unit_stats *units)
{
	bool first = true;

	for (int address = 0; address <= UNIT_MAX; address++) {
		const struct unit_stats *unit = &units[address];

		if (!unit->known)
			continue;
		if (first)
			printf("\n  UNIT  SERVED     FRAMES   REQUESTS    REPLIES EXCEPTIONS\n");
		first = false;
		printf("  %4d  %-6s", address, unit->portid ? "here" : "-");
		for (size_t i = 0; i < ARRAY_SIZE(unit_counters); i++)
			printf(" %10" PRIu64, unit_count(unit, &unit_counters[i]));
		putchar('\n');
	}
}

static void print_turnaround(const struct turnaround *turnaround)
{
	if (!turnaround->count)
		return;
	printf("\n  Turnaround beyond t3.5: mean %s, longest %s\n",
	       duration_format(turnaround->sum_ns / turnaround->count / NSEC_PER_USEC).text,
	       duration_format(turnaround->max_ns / NSEC_PER_USEC).text);
	for (size_t i = 0; i < turnaround->bucket_count; i++)
		if (turnaround->buckets[i].count)
			printf("  %16s %10" PRIu64 "\n", bucket_label(turnaround, i).text,
			       turnaround->buckets[i].count);
}

void stats_print_text(const struct line_report *reports, size_t count)
{
	for (const struct line_report *r = reports; r < ARRAY_END(reports, count); r++) {
		printf("%sLine %u: %s at %s, t3.5 %s", r == reports ? "" : "\n", r->info.id,
		       line_tty_path(&r->info).text, line_settings_summary(&r->info.settings).text,
		       duration_format(r->info.t35_ns / NSEC_PER_USEC).text);
		print_counters(&r->stats);
		print_units(r->units);
		print_turnaround(&r->stats.turnaround);
		if (r->info.echo_noticed)
			printf("\n  Our own frames come back on this port: it needs --echo.\n");
	}
}

static json_t *units_json(const struct unit_stats *units)
{
	json_t *list = json_array();

	for (int address = 0; address <= UNIT_MAX; address++) {
		json_t *unit;

		if (!units[address].known)
			continue;
		unit = json_pack("{si sb}", "unit", address, "served", units[address].portid != 0);
		for (size_t i = 0; i < ARRAY_SIZE(unit_counters); i++)
			json_set_count(unit, unit_counters[i].name,
				       unit_count(&units[address], &unit_counters[i]));
		json_array_append_new(list, unit);
	}
	return list;
}

json_t *stats_json(const struct line_report *reports, size_t count)
{
	json_t *list = json_array();

	for (const struct line_report *r = reports; r < ARRAY_END(reports, count); r++) {
		json_t *values = json_object();

		for (const struct counter *c = counters; c < counters + COUNTER_COUNT; c++)
			json_set_count(values, c->name, r->stats.counters[c->id]);
		json_array_append_new(list,
				      json_pack("{sI ss so so so}", "line", (json_int_t)r->info.id,
						"tty", line_tty_path(&r->info).text, "counters",
						values, "units", units_json(r->units), "turnaround",
						turnaround_json(&r->stats.turnaround)));
	}
	return list;
}

static void begin_family(const char *name, const char *type, const char *help)
{
	printf("# HELP %s %s.\n# TYPE %s %s\n", name, help, name, type);
}

/* Not the line's number, which depends on the order of attaching. Leaves the braces open. */
static void begin_sample(const char *name, const char *suffix, const struct line_report *report)
{
	printf("%s%s{tty=\"%s\"", name, suffix, line_tty_path(&report->info).text);
}

static void export_info(const struct line_report *reports, size_t count)
{
	begin_family("modbus_line_info", "gauge", "A line and its settings");
	for (const struct line_report *r = reports; r < ARRAY_END(reports, count); r++) {
		begin_sample("modbus_line_info", "", r);
		printf(",line=\"%u\"", r->info.id);
		for (int key = LINE_BAUD; key <= LINE_FRAMING; key++)
			printf(",%s=\"%s\"", line_key_name(key),
			       line_settings_get(&r->info.settings, key).text);
		printf("} 1\n");
	}
}

static void export_counter(const struct counter *counter, const struct line_report *reports,
			   size_t count)
{
	char name[64];

	snprintf(name, sizeof(name), "modbus_%s_total", counter->name);
	begin_family(name, "counter", counter->help);
	for (const struct line_report *r = reports; r < ARRAY_END(reports, count); r++) {
		begin_sample(name, "", r);
		printf("} %" PRIu64 "\n", r->stats.counters[counter->id]);
	}
}

static void export_unit_counter(const struct unit_counter *counter,
				const struct line_report *reports, size_t count)
{
	char name[64];

	snprintf(name, sizeof(name), "modbus_unit_%s_total", counter->name);
	begin_family(name, "counter", counter->help);
	for (const struct line_report *r = reports; r < ARRAY_END(reports, count); r++) {
		for (int address = 0; address <= UNIT_MAX; address++) {
			if (!r->units[address].known)
				continue;
			begin_sample(name, "", r);
			printf(",unit=\"%d\"} %" PRIu64 "\n", address,
			       unit_count(&r->units[address], counter));
		}
	}
}

static void export_turnaround(const char *name, const struct line_report *report)
{
	const struct turnaround *turnaround = &report->stats.turnaround;
	uint64_t so_far = 0;

	for (size_t i = 0; i + 1 < turnaround->bucket_count; i++) {
		so_far += turnaround->buckets[i].count;
		begin_sample(name, "_bucket", report);
		printf(",le=\"%g\"} %" PRIu64 "\n",
		       (double)turnaround->buckets[i].max_us / USEC_PER_SEC, so_far);
	}
	begin_sample(name, "_bucket", report);
	printf(",le=\"+Inf\"} %" PRIu64 "\n", turnaround->count);
	begin_sample(name, "_sum", report);
	printf("} %.9f\n", (double)turnaround->sum_ns / NSEC_PER_SEC);
	begin_sample(name, "_count", report);
	printf("} %" PRIu64 "\n", turnaround->count);
}

void stats_print_prometheus(const struct line_report *reports, size_t count)
{
	const char *histogram = "modbus_turnaround_seconds";

	export_info(reports, count);
	for (size_t i = 0; i < COUNTER_COUNT; i++)
		export_counter(&counters[i], reports, count);
	for (size_t i = 0; i < ARRAY_SIZE(unit_counters); i++)
		export_unit_counter(&unit_counters[i], reports, count);
	begin_family(histogram, "histogram",
		     "By how much more than t3.5 a reply followed its request");
	for (size_t i = 0; i < count; i++)
		export_turnaround(histogram, &reports[i]);
}

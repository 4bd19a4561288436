// SPDX-License-Identifier: GPL-2.0-only
/* The map as it was understood, and all that the user should know of it. */
#include <stdio.h>
#include <string.h>

#include "lib/base/util.h"
#include "modbusctl/daemon/talk.h"
#include "modbusctl/import/import.h"
#include "modbusctl/point_print.h"

/* As in "holding+input:65535 bits 8..15". */
#define PLACE_WIDTH 30
#define LINES_SHOWN 8

static int int_field(const json_t *object, const char *key)
{
	return json_integer_value(json_object_get(object, key));
}

static void print_columns(const json_t *columns, bool used)
{
	const char *before = used ? "Columns:  " : "Not used: ";
	const json_t *column;
	bool any = false;
	size_t i;

	json_array_foreach(columns, i, column) {
		const char *role = text_field(column, "role"),
			   *heading = text_field(column, "heading");

		if (used != (*role != '\0'))
			continue;
		printf("%s%s%s", any ? ", " : before, role, used ? "=" : "");
		any = true;
		if (*heading) {
			putchar('"');
			print_text(heading);
			putchar('"');
		} else {
			printf("%d", int_field(column, "column"));
		}
	}
	if (any)
		putchar('\n');
}

static void print_readings(const json_t *readings)
{
	const json_t *reading;
	size_t i;

	json_array_foreach(readings, i, reading) {
		printf("  %s: ", text_field(reading, "topic"));
		print_text(text_field(reading, "message"));
		putchar('\n');
	}
}

static void print_remarks(const char *title, const struct remarks *remarks)
{
	if (remarks->count)
		printf("\n%s:\n", title);
	for (size_t i = 0; i < remarks->count; i++) {
		printf("  line %u: ", remarks->list[i].line);
		print_text(remarks->list[i].message);
		putchar('\n');
	}
}

static void print_doubts(const struct import *import)
{
	struct doubt_sum sums[DOUBT_COUNT];
	size_t count = sum_up_doubts(&import->notes, &import->skipped, sums);

	if (count)
		puts("\nBy kind:");
	for (const struct doubt_sum *sum = sums; sum < ARRAY_END(sums, count); sum++) {
		unsigned int line = 0;
		size_t at = 0;

		printf("%7zu  %s: line%s", sum->rows, doubt_meaning(sum->doubt),
		       sum->rows == 1 ? "" : "s");
		for (int i = 0; i < LINES_SHOWN && next_doubted_line(sum, &at, &line); i++)
			printf("%s %u", i ? "," : "", line);
		puts(sum->rows > LINES_SHOWN ? ", ..." : "");
	}
}

static void print_question(const json_t *question)
{
	const char *option = text_field(question, "option");
	const json_t *answer;
	size_t i;

	putchar('\n');
	print_text(text_field(question, "message"));
	putchar('\n');
	json_array_foreach(json_object_get(question, "answers"), i, answer) {
		const char *value = text_field(answer, "value");
		int gap = 27 - (int)(strlen(option) + strlen(value));

		printf("  %s ", option);
		print_text(value);
		printf("%*s ", gap > 0 ? gap : 0, "");
		print_text(text_field(answer, "meaning"));
		putchar('\n');
	}
}

static void print_map(const struct import *import)
{
	const struct profile *profile = import->profile;

	printf("\n%5s  %-*s %-8s %-7s %-5s %-8s %s\n", "line", PLACE_WIDTH, "on the wire", "type",
	       "access", "order", "scale", "name = default");
	for (size_t i = 0; i < profile->point_count; i++) {
		const struct point *point = &profile->points[i];
		bool ordered = type_bits(point->type) > 16 || point->order;
		char scale[64] = "";

		if (point->offset != 0)
			snprintf(scale, sizeof(scale), "%g%+g", point->scale, point->offset);
		else if (point->scale != 1)
			snprintf(scale, sizeof(scale), "%g", point->scale);
		printf("%5u  ", import->source_lines[point->line]);
		print_point_shape(point, PLACE_WIDTH);
		printf("%-5s %-8s ", ordered ? order_name(point->order) : "", scale);
		print_point_default(profile, point);
	}
}

static void print_summary(const struct import *import, const struct import_outcome *outcome)
{
	size_t points = import->profile->named_count, skipped = import->skipped.count;

	printf("\n%zu point%s, %zu row%s not taken; ", points, points == 1 ? "" : "s", skipped,
	       skipped == 1 ? "" : "s");
	fputs(outcome->folder ? "written to " : "nothing written", stdout);
	if (outcome->folder)
		print_text(outcome->folder);
	if (outcome->backup) {
		fputs("; the old profile is now ", stdout);
		print_text(outcome->backup);
	}
	putchar('\n');
}

void import_print_text(const struct import *import, const struct import_outcome *outcome)
{
	const json_t *question;
	size_t i;

	print_columns(import->columns, true);
	print_columns(import->columns, false);
	print_readings(import->readings);
	json_array_foreach(import->questions, i, question)
		print_question(question);
	if (import->profile)
		print_map(import);
	print_remarks("Notes", &import->notes);
	print_remarks("Not taken", &import->skipped);
	print_doubts(import);
	if (import->profile)
		print_summary(import, outcome);
}

// SPDX-License-Identifier: GPL-2.0-only
#include "modbusctl/monitor/glossary.h"

#include <stdlib.h>
#include <string.h>

#include "lib/base/alloc.h"
#include "lib/base/util.h"
#include "modbusctl/print.h"

static uint8_t access_of(const char *name)
{
	for (unsigned int access = ACCESS_READ; access <= ACCESS_WRITE; access++)
		if (!strcmp(name, access_name(access)))
			return access;
	return ACCESS_READ | ACCESS_WRITE;
}

/* Whether point_get() stays within the point's cells. */
static bool is_sound(const struct point *point)
{
	unsigned int bits = type_bits(point->type);

	if (!point->size || point->size > POINT_MAX_CELLS)
		return false;
	if (point->field)
		return bits && point->size <= 4 && point->width &&
		       point->shift + point->width <= 16 * point->size;
	if (bits)
		return point->size == (bits + 15) / 16;
	if (point->type == TYPE_FIFO)
		return point->length <= VALUE_MAX_WORDS;
	return point->length <= 2 * point->size && point->length <= VALUE_MAX_BYTES;
}

static bool read_point(json_t *json, struct term *term)
{
	int address, size, file = 0, length = 0, low = -1, high = -1;
	struct point *point = &term->point;
	enum point_type type;
	enum order order;
	struct error err;

	if (json_unpack(json, "{ss si si s?s s?i s?i s?[ii] s?F s?F s?o}", "name", &point->name,
			"address", &address, "size", &size, "unit", &point->unit, "file", &file,
			"length", &length, "bits", &low, &high, "scale", &point->scale, "offset",
			&point->offset, "choices", &term->choices) ||
	    type_parse(text_field(json, "type"), &type, &err) ||
	    order_parse(text_field(json, "order"), &order, &err))
		return false;
	point->address = address;
	point->size = size;
	point->file = file;
	point->length = length;
	point->type = type;
	point->order = order;
	point->access = access_of(text_field(json, "access"));
	point->field = low >= 0;
	point->shift = point->field ? low : 0;
	point->width = point->field ? high - low + 1 : (int)type_bits(type);
	return is_sound(point);
}

static int compare_terms(const void *left, const void *right)
{
	const struct term *a = left, *b = right;

	if (a->place != b->place)
		return a->place < b->place ? -1 : 1;
	return (a->index > b->index) - (a->index < b->index);
}

static void add_terms(struct glossary *glossary, json_t *json, size_t index)
{
	struct term term = { .index = index, .point.scale = 1 };
	struct error err;
	enum table table;
	json_t *name;
	size_t i;

	if (!read_point(json, &term))
		return;
	json_array_foreach(json_object_get(json, "tables"), i, name) {
		if (!json_is_string(name) || table_parse(json_string_value(name), &table, &err))
			continue;
		term.place = place_of(table, term.point.file, term.point.address);
		*APPEND(glossary->terms, glossary->count) = term;
	}
}

struct glossary *glossary_new(json_t *points)
{
	struct glossary *glossary = xcalloc(1, sizeof(*glossary));
	json_t *json;
	size_t i;

	glossary->points = points;
	glossary->terms = grow(NULL, 0, sizeof(*glossary->terms));
	json_array_foreach(points, i, json)
		add_terms(glossary, json, i);
	qsort(glossary->terms, glossary->count, sizeof(*glossary->terms), compare_terms);
	return glossary;
}

struct glossary *glossary_of_profile(const struct profile *profile)
{
	json_t *points = must(json_array());

	for (const struct point *p = profile->points;
	     p < ARRAY_END(profile->points, profile->point_count); p++)
		if (p->name && p->tables)
			json_array_append_new(points, point_describe(p));
	return glossary_new(points);
}

void glossary_free(struct glossary *glossary)
{
	if (!glossary)
		return;
	json_decref(glossary->points);
	free(glossary->terms);
	free(glossary);
}

static uint64_t end_of(const struct term *term)
{
	return term->place + (term->point.type == TYPE_FIFO ? 1 : term->point.size);
}

const struct term *glossary_seek(const struct glossary *glossary, uint64_t place)
{
	size_t low = 0, high = glossary->count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (end_of(&glossary->terms[middle]) <= place)
			low = middle + 1;
		else
			high = middle;
	}
	return glossary->terms + low;
}

const char *term_label(const struct term *term, const json_t *value)
{
	const char *label;
	json_t *choice;

	json_object_foreach((json_t *)term->choices, label, choice)
		if (json_equal(choice, value))
			return label;
	return NULL;
}

// SPDX-License-Identifier: GPL-2.0-only
#include "modbusctl/master/target.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/base/alloc.h"
#include "lib/base/util.h"

#define ITEMS_MAX PROFILE_MAX_POINTS
#define CELL_BITS 16

const struct target target_default = { .type = TYPE_UINT16, .order = ORDER_ABCD };

static bool is_text_type(enum point_type type)
{
	return type == TYPE_STRING || type == TYPE_BYTES;
}

int target_option(struct target *target, int option, const char *value, struct error *err)
{
	if (option == 'o')
		return order_parse(value, &target->order, err);
	if (type_parse(value, &target->type, err))
		return -1;
	if (type_bits(target->type) < CELL_BITS && !is_text_type(target->type))
		return fail(err, "%s does not fill a register; describe it in a profile",
			    type_name(target->type));
	return 0;
}

int target_open(struct target *target, const char *text, unsigned int min_unit,
		struct line_settings *settings)
{
	const char *name = strchr(text, '=');
	char *number = must(strndup(text, strcspn(text, "=")));
	struct problems problems = {};
	struct error err;
	uint32_t unit = 0;
	int result = number_parse_whole(number, min_unit, UNIT_MAX, &unit, &err);

	free(number);
	if (result) {
		log_line("UNIT: %s", err.text);
		return EXIT_USAGE;
	}
	target->unit = unit;
	target->profile = name ? profile_load(name + 1, NULL, &problems) : profile_blank();
	problems_log(&problems);
	problems_free(&problems);
	if (!target->profile)
		return EXIT_FAILURE;
	line_settings_underlay(settings, &target->profile->serial, &err);
	return EXIT_SUCCESS;
}

void target_free(struct target *target)
{
	for (size_t i = 0; i < target->count; i++)
		free(target->items[i].cells);
	free(target->items);
	if (target->profile)
		profile_release(target->profile);
}

uint8_t table_read_function(enum table table)
{
	static const uint8_t functions[TABLE_COUNT] = {
		[TABLE_COIL] = FN_READ_COILS,  [TABLE_DISCRETE] = FN_READ_DISCRETE,
		[TABLE_INPUT] = FN_READ_INPUT, [TABLE_HOLDING] = FN_READ_HOLDING,
		[TABLE_FIFO] = FN_READ_FIFO,   [TABLE_FILE] = FN_READ_FILE,
	};

	return functions[table];
}

static bool allows(const struct target *target, const struct point *point, uint8_t function)
{
	return target->profile->functions[function] && (point->functions >> function & 1);
}

bool target_allows(const struct target *target, const struct item *item, uint8_t function)
{
	return allows(target, &item->point, function);
}

struct item_name item_name(const struct item *item)
{
	struct item_name name;

	if (item->point.name)
		snprintf(name.text, sizeof(name.text), "%s", item->point.name);
	else
		snprintf(name.text, sizeof(name.text), "%s:%u", table_name(item->table),
			 item->point.address);
	return name;
}

static struct item *add_item(struct target *target, const struct point *point, enum table table)
{
	struct item *item = APPEND(target->items, target->count);

	*item = (struct item){ *point, table, xcalloc(point->size, sizeof(uint16_t)), false };
	return item;
}

/* The table through which a master reads @point, or -1. */
static int readable_in(const struct target *target, const struct point *point)
{
	if (!(point->access & ACCESS_READ))
		return -1;
	for (int table = 0; table < TABLE_COUNT; table++)
		if ((point->tables & TABLE_BIT(table)) &&
		    allows(target, point, table_read_function(table)))
			return table;
	return -1;
}

static int writable_in(uint8_t tables)
{
	tables &= TABLE_BIT(TABLE_COIL) | TABLE_BIT(TABLE_HOLDING) | TABLE_BIT(TABLE_FILE);
	return tables ? __builtin_ctz(tables) : -1;
}

static int no_such_point(const struct target *target, const char *name, struct error *err)
{
	if (target->profile->folder)
		return fail(err, "the profile %s has no point \"%.100s\"", target->profile->name,
			    name);
	return fail(err,
		    "\"%.100s\" is not an address such as holding:0; for names, give the unit "
		    "as %u=PROFILE",
		    name, target->unit);
}

struct range {
	enum table table;
	uint32_t first, last;
	bool single; /* only the first was given */
};

static int parse_range(const struct target *target, const char *text, struct range *range,
		       struct error *err)
{
	const char *colon = strchr(text, ':');
	char table[32];

	if (!colon)
		return no_such_point(target, text, err);
	snprintf(table, sizeof(table), "%.*s", (int)(colon - text), text);
	if (table_parse(text_trim(table), &range->table, err) ||
	    number_parse_span(colon + 1, 0, TABLE_SIZE - 1, &range->first, &range->last, err))
		return fail(err, "%.100s: %s", text, err->text);
	if (range->table > TABLE_HOLDING)
		return fail(err, "%.100s: FIFOs and files are reached by name, through a profile",
			    text);
	range->single = range->first == range->last;
	return 0;
}

/* A point of the --type at @address; a string or byte array has @text_len bytes. */
static struct item *add_raw(struct target *target, enum table table, uint32_t address,
			    size_t text_len, struct error *err)
{
	struct point point = { .tables = TABLE_BIT(table),
			       .address = address,
			       .size = 1,
			       .functions = UINT32_MAX,
			       .access = ACCESS_READ | ACCESS_WRITE,
			       .type = TYPE_BIT,
			       .width = 1,
			       .scale = 1 };

	if (!table_has_bits(table)) {
		point.type = target->type;
		point.order = target->order;
		point.width = type_bits(point.type);
		point.length = point.width ? 0 : text_len;
		point.size = point.width ? point.width / CELL_BITS : (text_len + 1) / 2;
	}
	if (!point.width && (!text_len || text_len > VALUE_MAX_BYTES))
		fail(err, "a value of type %s has 1 to %d bytes", type_name(point.type),
		     VALUE_MAX_BYTES);
	else if (address + point.size > TABLE_SIZE)
		fail(err, "it runs past the last address, %u", TABLE_SIZE - 1);
	else if (target->count >= ITEMS_MAX)
		fail(err, "one command takes at most %d values", ITEMS_MAX);
	else
		return add_item(target, &point, table);
	return NULL;
}

static int add_range(struct target *target, const struct range *range, struct error *err)
{
	uint32_t address = range->first;

	while (address <= range->last) {
		struct item *item = add_raw(target, range->table, address,
					    2 * (size_t)(range->last - address + 1), err);

		if (!item)
			return -1;
		address += item->point.size;
	}
	if (!range->single && address != range->last + 1)
		return fail(err, "it ends inside a value of type %s; end it at %u",
			    type_name(target->type), address - 1);
	return 0;
}

int target_add_read(struct target *target, const char *text, struct error *err)
{
	const struct point *point = profile_find(target->profile, text);
	struct range range = {};

	if (point && readable_in(target, point) < 0)
		return fail(err, "%s: the profile does not let a master read it", point->name);
	if (point)
		add_item(target, point, readable_in(target, point));
	else if (parse_range(target, text, &range, err))
		return -1;
	else if (add_range(target, &range, err))
		return fail(err, "%.100s: %s", text, err->text);
	return 0;
}

void target_add_all_readable(struct target *target)
{
	const struct profile *profile = target->profile;

	for (const struct point *p = profile->points;
	     p < ARRAY_END(profile->points, profile->point_count); p++)
		if (p->name && readable_in(target, p) >= 0)
			add_item(target, p, readable_in(target, p));
}

static int put_text(struct item *item, const char *text, struct error *err)
{
	const struct point *point = &item->point;
	struct value value;
	struct number number;

	/* A point with no scale would only round it, unasked. */
	if (!point->name && type_bits(point->type) && !type_is_float(point->type) &&
	    !number_parse(text, '.', &number, err) && !number.whole)
		return fail(err, "%.40s is not a whole number; see --type", text);
	if (value_from_text(&value, text, strlen(text), err))
		return -1;
	return point_put(&item->point, item->cells, &value, err);
}

static int add_raw_text(struct target *target, const struct range *range, const char *text,
			struct error *err)
{
	size_t room = 2 * (size_t)(range->last - range->first + 1);
	struct value value;
	struct item *item;

	if (value_from_text(&value, text, strlen(text), err) ||
	    (target->type == TYPE_BYTES && value_parse_bytes(&value, err)))
		return -1;
	item = add_raw(target, range->table, range->first, range->single ? value.len : room, err);
	return item ? put_text(item, text, err) : -1;
}

static int add_raw_values(struct target *target, const struct range *range, char *values,
			  struct error *err)
{
	uint32_t address = range->first;

	if (writable_in(TABLE_BIT(range->table)) < 0)
		return fail(err, "masters can write only to coil and holding");
	if (is_text_type(target->type) && !table_has_bits(range->table))
		return add_raw_text(target, range, values, err);
	while (values) {
		struct item *item = add_raw(target, range->table, address, 0, err);

		if (!item || put_text(item, text_trim(strsep(&values, ",")), err))
			return -1;
		address += item->point.size;
	}
	if (!range->single && address != range->last + 1)
		return fail(err, "the values fill %u addresses, not %u", address - range->first,
			    range->last - range->first + 1);
	return 0;
}

static int add_point_value(struct target *target, const struct point *point, const char *value,
			   struct error *err)
{
	if (!(point->access & ACCESS_WRITE) || writable_in(point->tables) < 0)
		return fail(err, "the profile does not let a master write it");
	if (point->field && target->broadcast)
		return fail(err, "it is part of a register, which a broadcast cannot read first");
	return put_text(add_item(target, point, writable_in(point->tables)), value, err);
}

static int add_assignment(struct target *target, const char *name, char *value, struct error *err)
{
	const struct point *point = profile_find(target->profile, name);
	struct range range = {};

	if (!point && parse_range(target, name, &range, err))
		return -1;
	if (point ? add_point_value(target, point, value, err) :
		    add_raw_values(target, &range, value, err))
		return fail(err, "%.100s: %s", name, err->text);
	return 0;
}

int target_add_write(struct target *target, const char *text, struct error *err)
{
	char *copy = xstrdup(text), *value = copy, *name = strsep(&value, "=");
	int result = value ? add_assignment(target, text_trim(name), value, err) :
			     fail(err, "\"%.100s\" has no value; write it as holding:0=1", text);

	free(copy);
	return result;
}

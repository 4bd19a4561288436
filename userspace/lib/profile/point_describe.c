// SPDX-License-Identifier: GPL-2.0-only
/* All that a profile says of a point, as JSON. */
#include "lib/base/alloc.h"
#include "lib/base/util.h"
#include "lib/profile/point.h"

static json_t *scaled(const struct point *point, uint64_t raw)
{
	struct value value;

	point_scale(point, raw, &value);
	return value_to_json(&value);
}

static void describe_values(const struct point *point, json_t *json)
{
	json_t *choices;

	json_object_set_new(json, "scale", json_real(point->scale));
	json_object_set_new(json, "offset", json_real(point->offset));
	if (point->ranged) {
		bool rising = point->scale > 0;

		json_object_set_new(json, "min", scaled(point, rising ? point->min : point->max));
		json_object_set_new(json, "max", scaled(point, rising ? point->max : point->min));
	}
	if (!point->choice_count)
		return;
	choices = must(json_object());
	for (const struct choice *c = point->choices;
	     c < ARRAY_END(point->choices, point->choice_count); c++)
		json_object_set_new(choices, c->label, scaled(point, c->raw));
	json_object_set_new(json, "choices", choices);
}

json_t *point_describe(const struct point *point)
{
	json_t *in = must(json_array()), *json;

	for (int table = 0; table < TABLE_COUNT; table++)
		if (point->tables & TABLE_BIT(table))
			json_array_append_new(in, json_string(table_name(table)));
	json = must(json_pack("{ss* so ss ss ss ss* ss*}", "name", point->name, "tables", in,
			      "type", type_name(point->type), "access", access_name(point->access),
			      "persist", persist_name(point->persist), "unit", point->unit,
			      "description", point->description));
	if (point->tables) {
		json_object_set_new(json, "address", json_integer(point->address));
		json_object_set_new(json, "size", json_integer(point->size));
		json_object_set_new(json, "order", json_string(order_name(point->order)));
	}
	if (point->internal)
		json_object_set_new(json, "internal", json_true());
	if (point->file)
		json_object_set_new(json, "file", json_integer(point->file));
	if (point->field)
		json_object_set_new(
			json, "bits",
			json_pack("[ii]", point->shift, point->shift + point->width - 1));
	if (point->length)
		json_object_set_new(json, "length", json_integer(point->length));
	if (type_bits(point->type))
		describe_values(point, json);
	return json;
}

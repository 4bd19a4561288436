// SPDX-License-Identifier: GPL-2.0-only
#include "modbusctl/master/item_print.h"

#include "lib/base/alloc.h"
#include "lib/base/util.h"
#include "modbusctl/print.h"

static void add(json_t *message, const char *group, const struct item *item, json_t *json)
{
	if (json)
		json_object_set_new(json_object_get(message, group), item_name(item).text, json);
}

void print_items(const struct target *target)
{
	json_t *message = must(json_pack("{s{} s{} s{}}", "values", "units", "labels"));
	struct value value;

	for (const struct item *item = target->items;
	     item < ARRAY_END(target->items, target->count); item++) {
		if (!item->done)
			continue;
		point_get(&item->point, item->cells, &value);
		add(message, "values", item, value_to_json(&value));
		add(message, "units", item, json_string(item->point.unit));
		add(message, "labels", item, json_string(point_label(&item->point, item->cells)));
	}
	print_values(message);
	json_decref(message);
}

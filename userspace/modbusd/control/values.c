// SPDX-License-Identifier: GPL-2.0-only
/*
 * The JSON operations that read and write values. Each first looks its names up, beside the loop
 * if they may be many. It is then one change, so it is whole or not at all.
 */
#include "modbusd/control/values.h"

#include <stdio.h>
#include <stdlib.h>

#include "lib/base/alloc.h"
#include "lib/base/util.h"

/* Of one request, counting each item of an array and each raw address. */
#define MAX_VALUES PROFILE_MAX_POINTS
/* As many as can be looked up in the loop. */
#define FEW_NAMES 64

/* A look-up ends with op->code NULL, with its failure, or with this. */
static const char too_many_for_loop[] = "";

static bool add_item(struct operation *op, struct item item)
{
	op->progress += item.point ? 1 : item.range.count;
	*message_add_item(&op->message) = item;
	if (op->progress > MAX_VALUES)
		REFUSE(op, "too-long", "a request may reach at most %d values", MAX_VALUES);
	else if (op->device && op->message.item_count > FEW_NAMES)
		op->code = too_many_for_loop;
	return !op->code;
}

static bool add_named(struct operation *op, const char *name)
{
	struct item item = { name };

	op->code = item_find(&item, op->message.profile, op->unit, &op->err);
	return !op->code && add_item(op, item);
}

static const struct point *array_item(const struct profile *profile, const char *array,
				      size_t index)
{
	char name[POINT_MAX_NAME + 32];

	snprintf(name, sizeof(name), "%.*s[%zu]", POINT_MAX_NAME + 1, array, index);
	return profile_find(profile, name);
}

static bool add_array_or_named(struct operation *op, const char *name)
{
	const struct profile *profile = op->message.profile;
	const struct point *point = profile_find(profile, name);
	size_t count = 0;

	if (point)
		return add_item(op, (struct item){ name, point });
	for (; (point = array_item(profile, name, count)); count++)
		if (!add_item(op, (struct item){ name, point }))
			return false;
	return count || add_named(op, name);
}

static void look_up_points(struct operation *op)
{
	const struct profile *profile = op->message.profile;
	const json_t *names = json_object_get(op->request, "points");
	json_t *name;
	size_t i;

	json_array_foreach(names, i, name) {
		if (!json_is_string(name))
			break;
		if (!add_array_or_named(op, json_string_value(name)))
			return;
	}
	if (names && (!json_is_array(names) || i < json_array_size(names)))
		REFUSE(op, "bad-request", "\"points\" must be a list of names");
	for (i = 0; !names && i < profile->point_count; i++)
		if (profile->points[i].name &&
		    !add_item(op, (struct item){ .point = &profile->points[i] }))
			return;
}

static void look_up_values(struct operation *op)
{
	json_t *values = json_object_get(op->request, "values"), *json;
	const char *name;

	if (!json_is_object(values))
		REFUSE(op, "bad-request", "\"values\" must be an object of names and values");
	json_object_foreach(values, name, json)
		if (!add_named(op, name))
			return;
}

static void start_looking(struct operation *op)
{
	message_clear(&op->message);
	op->message.profile = profile_hold(op->device->profile);
	op->progress = 0;
	op->code = NULL;
	free(op->unit);
	op->unit = xstrdup(op->device->name);
}

/*
 * 0 once op->message has the items. Otherwise it is the result of @step, which has failed or will
 * be called again.
 */
static int look_up(struct operation *op, void (*look)(struct operation *op), operation_step step)
{
	const char *code = op->code;
	struct error err = op->err;

	if (!op->device) {
		if (operation_find_device(op))
			return -1;
		op->code = code;
		op->err = err;
		if (op->device->profile == op->message.profile)
			return code ? -1 : 0;
	}
	start_looking(op);
	look(op);
	if (op->code != too_many_for_loop)
		return op->code ? -1 : 0;
	start_looking(op);
	return operation_aside(op, true, look, step);
}

int op_get(struct operation *op)
{
	struct message *message = &op->message;
	int result = look_up(op, look_up_points, op_get);

	if (result)
		return result;
	json_object_set_new(op->reply, "values", json_object());
	device_begin_read(op->device);
	for (struct item *item = message->items;
	     item < ARRAY_END(message->items, message->item_count); item++) {
		const char *code = item_check(item, op->device, &op->err);

		if (code || (code = item_compute(item, op->device, &op->err)))
			return operation_undo(op, code);
		message_add_cells(message, item, op->device);
	}
	return operation_commit_get(op);
}

static const char *set_one(struct operation *op, struct item *item, struct value *value)
{
	const char *code = NULL;

	/* A list sets as many addresses as it has, from the one that is named. */
	if (item->single) {
		code = item_words(item, value, &op->err);
		item->range.count = code ? 1 : value->len;
		item->single = item->range.count == 1;
	}
	if (!code)
		code = item_check(item, op->device, &op->err);
	return code ? code : item_set(item, op->device, value, &op->err);
}

static const char *push_one(struct operation *op, struct item *item, struct value *value)
{
	if (!item->point)
		return item_missing(item->name, op->device->profile, op->unit, &op->err);
	if (item_words(item, value, &op->err))
		return "bad-value";
	for (size_t i = 0; i < value->len; i++)
		if (device_push(op->device, item->point, value->words[i], ORIGIN_APPLICATION,
				&op->err))
			return "bad-value";
	return NULL;
}

static int change_all(struct operation *op, typeof(set_one) *change, operation_step step)
{
	json_t *values = json_object_get(op->request, "values");
	int result = look_up(op, look_up_values, step);
	struct message *message = &op->message;
	struct item *item = message->items;
	struct value value;

	if (result)
		return result;
	json_object_set_new(op->reply, "values", json_object());
	device_begin(op->device);
	for (void *at = json_object_iter(values); at;
	     at = json_object_iter_next(values, at), item++) {
		const char *code = "bad-value";

		if (value_from_json(&value, json_object_iter_value(at), &op->err))
			fail(&op->err, "%.100s: %s", item->name, op->err.text);
		else
			code = change(op, item, &value);
		if (code)
			return operation_undo(op, code);
	}
	if (operation_vet_set(op))
		return -1;
	for (size_t i = 0; i < message->item_count; i++)
		message_add_cells(message, &message->items[i], op->device);
	return operation_commit_set(op);
}

int op_set(struct operation *op)
{
	return change_all(op, set_one, op_set);
}

int op_push(struct operation *op)
{
	return change_all(op, push_one, op_push);
}

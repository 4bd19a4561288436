// SPDX-License-Identifier: GPL-2.0-only
#include "modbusd/control/message.h"

#include <stdlib.h>
#include <string.h>

#include "lib/base/alloc.h"
#include "lib/control/control.h"
#include "modbusd/control/homing.h"

/* What a value is taken to add to a session's backlog until it has been printed. */
#define BYTES_FOR_VALUE 16
#define CELLS_FOR_VALUE 8
#define VALUES_FOR_DESCRIPTION 4

struct printing {
	struct chore chore;
	struct control *control;
	struct message message;
	struct promise *promise;
	char *line;
	size_t len;
};

static void *with_room(void *array, size_t *room, size_t needed, size_t size)
{
	void *larger;

	if (needed <= *room)
		return array;
	larger = homing_alloc(2 * needed * size);
	if (array)
		memcpy(larger, array, *room * size);
	homing_free(array);
	*room = 2 * needed;
	return larger;
}

struct item *message_add_item(struct message *message)
{
	message->items = with_room(message->items, &message->item_room, message->item_count + 1,
				   sizeof(*message->items));
	return &message->items[message->item_count++];
}

void message_add_cells(struct message *message, const struct item *item,
		       const struct device *device)
{
	uint16_t *room;

	message->cells = with_room(message->cells, &message->cell_room,
				   message->cell_count + item_size(item), sizeof(*message->cells));
	room = message->cells + message->cell_count;
	memmove(room, item_cells(item, device, room), item_size(item) * sizeof(*room));
	message->cell_count += item_size(item);
}

void message_add_point(struct message *message, const struct device *device,
		       const struct point *point)
{
	struct item *item = message_add_item(message);

	if (!message->profile)
		message->profile = profile_hold(device->profile);
	*item = (struct item){ .point = point };
	message_add_cells(message, item, device);
}

static void put_in(json_t *json, const char *section, const char *name, json_t *value)
{
	if (!json_object_get(json, section))
		json_object_set_new(json, section, json_object());
	json_object_set_new(json_object_get(json, section), name, value);
}

static void put_point(json_t *json, const struct point *point, const uint16_t *cells)
{
	const char *label = point_label(point, cells);
	struct value value;

	point_get(point, cells, &value);
	put_in(json, "values", point->name, value_to_json(&value));
	if (label)
		put_in(json, "labels", point->name, json_string(label));
	if (point->unit)
		put_in(json, "units", point->name, json_string(point->unit));
}

static void put_range(json_t *json, const struct item *item, const uint16_t *words)
{
	json_t *value = must(item->single ? json_integer(*words) : json_array());

	for (uint32_t i = 0; !item->single && i < item->range.count; i++)
		json_array_append_new(value, json_integer(words[i]));
	put_in(json, "values", item->name, value);
}

static json_t *describe_points(const struct profile *profile)
{
	json_t *points = must(json_array());

	for (size_t i = 0; i < profile->point_count; i++)
		if (profile->points[i].name)
			json_array_append_new(points, point_describe(&profile->points[i]));
	return points;
}

/* Freeing is slow too, so all but the profile goes beside the loop. */
static void free_contents(struct message *message)
{
	json_decref(message->json);
	json_decref(message->request);
	homing_free(message->items);
	homing_free(message->cells);
	*message = (struct message){ .profile = message->profile };
}

void message_clear(struct message *message)
{
	free_contents(message);
	profile_release(message->profile);
	message->profile = NULL;
}

static void print(void *context)
{
	struct printing *printing = context;
	struct message *message = &printing->message;
	const uint16_t *cells = message->cells;

	for (size_t i = 0; i < message->item_count; i++) {
		const struct item *item = &message->items[i];

		if (item->point)
			put_point(message->json, item->point, cells);
		else
			put_range(message->json, item, cells);
		cells += item_size(item);
	}
	if (message->describes)
		json_object_set_new(message->json, "points", describe_points(message->profile));
	printing->line = control_encode(message->json);
	printing->len = strlen(printing->line);
	printing->line[printing->len++] = '\n';
	free_contents(message);
}

static void printed(void *context)
{
	struct printing *printing = context;
	struct promise *promise = printing->promise;
	struct session *session;

	promise->bytes = printing->line;
	promise->len = printing->len;
	promise->ready = true;
	promise_release(promise);
	LIST_FOREACH(session, &printing->control->sessions, link)
		if (!STAILQ_EMPTY(&session->slots))
			session_resume(session);
	message_clear(&printing->message);
	free(printing);
}

static size_t weight_of(const struct message *message)
{
	return message->weight + message->item_count + message->cell_count / CELLS_FOR_VALUE +
	       (message->describes ? message->profile->named_count * VALUES_FOR_DESCRIPTION : 0);
}

static void send_later(struct printing *printing, struct session *const *sessions, size_t count)
{
	printing->chore = (struct chore){ print, printed, printing };
	printing->control = sessions[0]->control;
	printing->promise = xcalloc(1, sizeof(*printing->promise));
	*printing->promise = (struct promise){ 1, weight_of(&printing->message) * BYTES_FOR_VALUE };
	for (size_t i = 0; i < count; i++)
		session_promise(sessions[i], printing->promise);
	aside_add(&printing->control->aside, &printing->chore);
}

void message_send(struct message *message, struct session *const *sessions, size_t count)
{
	struct printing *printing = xcalloc(1, sizeof(*printing));

	printing->message = *message;
	*message = (struct message){};
	if (count && weight_of(&printing->message) > MESSAGE_LIGHT) {
		send_later(printing, sessions, count);
		return;
	}
	if (count)
		print(printing);
	for (size_t i = 0; i < count; i++)
		session_write(sessions[i], printing->line, printing->len);
	message_clear(&printing->message);
	homing_free(printing->line);
	free(printing);
}

void session_send(struct session *session, json_t *json)
{
	message_send(&(struct message){ json }, &session, 1);
}

// SPDX-License-Identifier: GPL-2.0-only
/* The binary form's requests. */
#include "modbusd/control/binary.h"

#include <stdlib.h>

#include "lib/base/alloc.h"
#include "lib/base/util.h"
#include "modbusd/control/group.h"

#define NAMES_IN_A_TURN 128

static enum wire_status status_of(const char *code)
{
	static const char *const codes[WIRE_STATUS_COUNT] = {
		[WIRE_BAD_REQUEST] = "bad-request", [WIRE_NO_UNIT] = "no-unit",
		[WIRE_NO_POINT] = "no-point",	    [WIRE_BAD_VALUE] = "bad-value",
		[WIRE_REFUSED] = "refused",	    [WIRE_FAILED] = "failed",
		[WIRE_TOO_LONG] = "too-long",
	};

	for (int status = WIRE_BAD_REQUEST; status < WIRE_STATUS_COUNT; status++)
		if (!strcmp(code, codes[status]))
			return status;
	return WIRE_FAILED;
}

/* By now op->bytes are the reply's. */
static void answer(struct operation *op, bool failed)
{
	struct wire_header header = { op->len, op->group->id, op->type };

	if (failed) {
		header.status = status_of(op->code);
		header.len = strlen(text_mend(op->err.text));
	}
	session_send_binary(op->session, header, failed ? op->err.text : op->bytes);
}

static int get(struct operation *op)
{
	const struct group *group = op->group;
	uint16_t room[KMODBUS_MAX_WORDS];
	uint8_t *at;

	op->bytes = must(malloc(group_wire_room(group)));
	at = (uint8_t *)op->bytes;
	device_begin_read(op->device);
	for (const struct item *item = group->items; item < ARRAY_END(group->items, group->count);
	     item++) {
		const char *code = item_compute(item, op->device, &op->err);

		if (code)
			return operation_undo(op, code);
		at = group_put_value(at, item, item_cells(item, op->device, room));
	}
	op->len = at - (uint8_t *)op->bytes;
	return operation_commit_get(op);
}

static int set(struct operation *op)
{
	const uint8_t *at = (uint8_t *)op->bytes, *end = at + op->len;
	const struct group *group = op->group;
	struct wire_value wire;
	struct value value;

	op->len = 0;
	device_begin(op->device);
	for (size_t i = 0; i < group->count && (at = wire_take_value(at, end, &wire)); i++) {
		const char *code;

		group_take_value(&value, &wire);
		code = item_set(&group->items[i], op->device, &value, &op->err);
		if (code)
			return operation_undo(op, code);
	}
	if (at != end) {
		fail(&op->err, "a set has one good value for each of the group's %zu points",
		     group->count);
		return operation_undo(op, "bad-request");
	}
	return operation_vet_set(op) ? -1 : operation_commit_set(op);
}

static int carry_out(struct operation *op)
{
	struct group *group = op->group;

	op->device = group_device(group, op->session->control, &op->err);
	op->code = op->device ? group_look_up(group, NAMES_IN_A_TURN, &op->err) : "no-unit";
	if (!op->code && group->found < group->count)
		return operation_yield(op, carry_out);
	/* Also if it fails, so that the application hears of the reload that may mend it. */
	if (op->type == WIRE_WATCH) {
		group->watched = true;
		session_set_watching(op->session, true);
	}
	if (op->code)
		return -1;
	return op->type == WIRE_LOOKUP ? 0 : op->type == WIRE_SET ? set(op) : get(op);
}

/* Fails for what no good client sends. */
static int take_message(struct session *session, struct wire_header header, const char *body,
			struct error *err)
{
	struct group *group = group_of(session, header.group);
	struct operation *op;

	if (header.type < WIRE_DEFINE || header.type > WIRE_WATCH || header.status)
		return fail(err, "there is no request of type %u, status %u", header.type,
			    header.status);
	if (header.type == WIRE_DEFINE)
		return group_define(session, header.group, body, header.len, err);
	if (!group)
		return fail(err, "group %u has not been defined", header.group);
	if (header.len && header.type != WIRE_SET)
		return fail(err, "a request of type %u has no body", header.type);
	if (header.type == WIRE_FORGET) {
		group_forget(session, group);
		return 0;
	}
	op = operation_new(session, answer);
	op->group = group;
	op->type = header.type;
	op->len = header.len;
	if (header.type == WIRE_SET)
		op->bytes = memcpy(must(malloc(header.len + 1)), body, header.len);
	operation_run(op, carry_out);
	return 0;
}

static void dismiss(struct session *session, const char *why)
{
	session_send_binary(session,
			    (struct wire_header){ strlen(why), 0, WIRE_GOODBYE, WIRE_BAD_REQUEST },
			    why);
	session->dismissed = true;
	session_set_watching(session, false);
}

static bool take(struct session *session)
{
	const uint8_t *bytes = evbuffer_pullup(session->in, WIRE_HEADER_LEN);
	struct wire_header header;
	struct error err;

	if (!bytes)
		return false;
	header = wire_header(bytes);
	if (header.len > WIRE_MAX_BODY) {
		fail(&err, "a message's body may have at most %u bytes", WIRE_MAX_BODY);
		dismiss(session, err.text);
		return false;
	}
	bytes = evbuffer_pullup(session->in, WIRE_HEADER_LEN + header.len);
	if (!bytes)
		return false;
	if (take_message(session, header, (const char *)bytes + WIRE_HEADER_LEN, &err))
		dismiss(session, err.text);
	evbuffer_drain(session->in, WIRE_HEADER_LEN + header.len);
	return true;
}

static void tell_missed(struct session *session)
{
	session_send_binary(session, (struct wire_header){ .type = WIRE_MISSED }, NULL);
}

static void end(struct session *session)
{
	for (struct group *group = LIST_FIRST(&session->groups), *next; group; group = next) {
		next = LIST_NEXT(group, link);
		group_forget(session, group);
	}
}

const struct form binary_form = { take, tell_missed, end };

int op_binary(struct operation *op)
{
	if (json_integer_value(json_object_get(op->request, "version")) != WIRE_VERSION)
		return REFUSE(op, "bad-request", "\"version\" must be %d", WIRE_VERSION);
	if (op->session->watching)
		return REFUSE(op, "bad-request",
			      "a connection that watches cannot change its form");
	op->session->form = &binary_form;
	return 0;
}

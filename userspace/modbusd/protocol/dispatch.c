// SPDX-License-Identifier: GPL-2.0-only
/* From a port's request to a function's handler, and from its verdict to the reply. */
#include <stdlib.h>

#include "lib/base/alloc.h"
#include "lib/base/util.h"
#include "lib/pdu/shape.h"
#include "modbusd/protocol/exchange.h"

#define WRITES 1
#define BROADCASTS 2 /* it means something with no reply */
#define PREVIEWS 4

static const struct function {
	int (*handle)(struct exchange *x);
	uint8_t traits;
	uint8_t table;
} functions[UINT8_MAX + 1] = {
	[FN_READ_COILS] = { read_bits, PREVIEWS, TABLE_COIL },
	[FN_READ_DISCRETE] = { read_bits, PREVIEWS, TABLE_DISCRETE },
	[FN_READ_HOLDING] = { read_registers, PREVIEWS, TABLE_HOLDING },
	[FN_READ_INPUT] = { read_registers, PREVIEWS, TABLE_INPUT },
	[FN_WRITE_COIL] = { write_coil, WRITES | BROADCASTS, TABLE_COIL },
	[FN_WRITE_REGISTER] = { write_register, WRITES | BROADCASTS, TABLE_HOLDING },
	[FN_READ_EXCEPTION_STATUS] = { read_exception_status, PREVIEWS },
	[FN_DIAGNOSTICS] = { diagnostics },
	[FN_GET_EVENT_COUNTER] = { get_event_counter, PREVIEWS },
	[FN_GET_EVENT_LOG] = { get_event_log },
	[FN_WRITE_COILS] = { write_coils, WRITES | BROADCASTS, TABLE_COIL },
	[FN_WRITE_REGISTERS] = { write_registers, WRITES | BROADCASTS, TABLE_HOLDING },
	[FN_REPORT_SERVER_ID] = { report_server_id, PREVIEWS },
	[FN_READ_FILE] = { read_file_records, PREVIEWS },
	[FN_WRITE_FILE] = { write_file_records, WRITES | BROADCASTS },
	[FN_MASK_WRITE] = { mask_write_register, WRITES | BROADCASTS, TABLE_HOLDING },
	[FN_READ_WRITE] = { read_write_registers, WRITES, TABLE_HOLDING },
	[FN_READ_FIFO] = { read_fifo, PREVIEWS, TABLE_FIFO },
	[FN_ENCAPSULATED] = { read_identification, PREVIEWS },
};

static bool is_read_only(const struct port *port, const struct request *request)
{
	return port->read_only || (request->client && request->client->read_only);
}

/* Nothing says what a script's or a vendor's own function does, so that may write. */
static bool may_write(const struct function *function)
{
	return !function->handle || function->traits & WRITES;
}

static struct exchange exchange_of(struct unit *unit, const struct request *request,
				   struct pdu *reply)
{
	const struct function *function = &functions[request->pdu[0]];
	struct pdu_span span = pdu_request_span(request->pdu, request->len);
	struct exchange x = {
		.unit = unit,
		.device = unit->device,
		.profile = unit->device->profile,
		.request = { request->pdu, request->len, is_broadcast(unit->port, request),
			     request->client ? request->client->address : NULL, unit->port_index,
			     .range = { function->table, 0, span.address, span.count } },
		.client = request->client,
		.read_only = is_read_only(unit->port, request),
		.listen_only = is_listen_only(unit, request->client),
		.data = request->pdu + 1,
		.len = request->len - 1,
		.reply = reply,
	};

	reply->data[0] = request->pdu[0];
	reply->len = 1;
	return x;
}

static bool is_offered(const struct exchange *x)
{
	uint8_t code = x->request.pdu[0];
	const struct function *function = &functions[code];

	if (code > FN_MAX || !x->profile->functions[code])
		return false;
	return !x->read_only || !may_write(function);
}

/* Whether the unit does not even hear it. An exception on a line is someone's reply, or our echo. */
static bool is_ignored(const struct unit *unit, const struct request *request)
{
	const struct profile *profile = unit->device->profile;

	return request->len + RTU_OVERHEAD > profile->max_frame ||
	       (is_broadcast(unit->port, request) && !profile->broadcast) ||
	       (request->pdu[0] & FN_EXCEPTION && is_on_bus(unit->port, request));
}

static int handle(struct exchange *x)
{
	const struct function *function = &functions[x->request.pdu[0]];

	return function->handle ? function->handle(x) : EX_ILLEGAL_FUNCTION;
}

static void shape_reply(struct pdu *reply, int verdict)
{
	if (verdict == VERDICT_SILENCE) {
		reply->len = 0;
	} else if (verdict) {
		reply->data[0] |= FN_EXCEPTION;
		reply->data[1] = verdict;
		reply->len = 2;
	}
}

/* What follows the verdict. */
static void conclude(struct exchange *x, int verdict, bool carried_out)
{
	uint8_t function = x->request.pdu[0];

	if (carried_out && functions[function].traits & WRITES)
		script_after_write(x->device->script, &x->request, verdict);
	shape_reply(x->reply, x->request.broadcast ? VERDICT_SILENCE : verdict);
	if (!x->unit)
		return;
	note_finished(x->unit, x->listen_only, function, verdict, x->reply->len);
	if (x->then)
		x->then(x);
}

static int verdict_of_failure(const struct waiter *waiter)
{
	return waiter->busy ? EX_BUSY : EX_DEVICE_FAILURE;
}

/* An exchange whose reply is ready, and waits for the disk. */
struct held {
	struct waiter waiter; /* first */
	struct exchange x;
	struct pdu reply;
	struct pending *pending;
	uint8_t address;
};

static void on_stored(struct waiter *waiter, const struct error *failure)
{
	struct held *held = (struct held *)waiter;
	const struct pending *pending = held->pending;
	struct exchange *x = &held->x;

	/* A reload may have replaced the unit, and the client may have gone. */
	x->unit = pending->port ? pending->port->units[held->address] : NULL;
	if (x->unit && x->unit->device != x->device)
		x->unit = NULL;
	x->client = pending->request.client;
	x->request.client = x->client ? x->client->address : NULL;
	conclude(x, failure ? verdict_of_failure(waiter) : 0, true);
	pending_finish(held->pending, x->reply);
	free(held);
}

static struct pending *hold(const struct exchange *x, const struct request *request,
			    struct waiter *waiter)
{
	struct held *held = xcalloc(1, sizeof(*held));

	*held = (struct held){ *waiter, *x, *x->reply, pending_new(x->unit->port, request),
			       x->unit->address };
	*waiter->place = &held->waiter;
	held->x.reply = &held->reply;
	held->x.request.pdu = held->pending->pdu;
	held->x.data = held->pending->pdu + 1;
	return held->pending;
}

static void begin(const struct exchange *x)
{
	struct journal *journal = &x->device->runtime->journal;

	if (functions[x->request.pdu[0]].traits & PREVIEWS)
		device_begin_read(x->device);
	else
		device_begin(x->device);
	journal->port = x->unit->port->name;
	if (x->client)
		journal->client = memcpy(journal->client_text, x->client->address,
					 sizeof(journal->client_text));
	journal->broadcast = x->request.broadcast;
	journal->function = x->request.pdu[0];
}

static struct pending *carry_out(struct exchange *x, const struct request *request)
{
	struct waiter waiter = { on_stored, request->deadline_ns };
	struct error err;
	int verdict;

	begin(x);
	verdict = script_on_request(x->device->script, &x->request, x->reply);
	if (!verdict)
		verdict = handle(x);
	if (verdict && verdict != VERDICT_REPLIED) {
		device_rollback(x->device);
	} else {
		int status = device_commit_wait(x->device, &waiter, &err);

		if (status == COMMIT_WAITS)
			return hold(x, request, &waiter);
		verdict = status ? verdict_of_failure(&waiter) : 0;
	}
	conclude(x, verdict, true);
	return NULL;
}

static struct pending *serve_device(struct unit *unit, const struct request *request,
				    struct pdu *reply)
{
	const struct function *function = &functions[request->pdu[0]];
	bool needs_reply = function->handle && !(function->traits & BROADCASTS);
	struct exchange x;

	reply->len = 0;
	if (is_ignored(unit, request))
		return NULL;
	x = exchange_of(unit, request, reply);
	note_received(unit, x.listen_only, x.request.broadcast);
	if (x.listen_only) {
		if (function->handle == diagnostics && !x.request.broadcast)
			diagnostics(&x);
		conclude(&x, VERDICT_SILENCE, false);
	} else if (!is_offered(&x) || (x.request.broadcast && needs_reply)) {
		conclude(&x, EX_ILLEGAL_FUNCTION, false);
	} else {
		return carry_out(&x, request);
	}
	return NULL;
}

static struct pending *refuse(const struct request *request, uint8_t code, struct pdu *reply)
{
	*reply = pdu_exception(request->pdu[0], code);
	return NULL;
}

struct pending *unit_refuse(struct unit *unit, const struct request *request, int verdict,
			    struct pdu *reply)
{
	bool broadcast = is_broadcast(unit->port, request);

	if (unit->device && (is_listen_only(unit, request->client) || is_ignored(unit, request)))
		return serve_device(unit, request, reply);
	reply->data[0] = request->pdu[0];
	note_received(unit, false, broadcast);
	shape_reply(reply, broadcast ? VERDICT_SILENCE : verdict);
	note_finished(unit, false, request->pdu[0], verdict, reply->len);
	return NULL;
}

bool request_may_write(const struct request *request)
{
	if (request->pdu[0] == FN_DIAGNOSTICS)
		return !diagnostics_only_read(request);
	if (request->pdu[0] == FN_ENCAPSULATED)
		return request->len < 2 || request->pdu[1] != MEI_DEVICE_ID;
	return may_write(&functions[request->pdu[0]]);
}

static struct pending *serve_from(unsigned int place, struct unit *unit,
				  const struct request *request, struct pdu *reply)
{
	while (place < FILTER_COUNT && !unit->filters[place])
		place++;
	if (place == FILTER_COUNT)
		return unit->device ? serve_device(unit, request, reply) :
				      refuse(request, EX_GATEWAY_PATH, reply);
	if (place == FILTER_REMOTE && is_read_only(unit->port, request) &&
	    request_may_write(request))
		return refuse(request, EX_ILLEGAL_FUNCTION, reply);
	reply->len = 0;
	return unit->filters[place]->serve(unit->filters[place], unit, request, reply);
}

struct pending *filter_pass(const struct filter *filter, struct unit *unit,
			    const struct request *request, struct pdu *reply)
{
	return serve_from(filter->place + 1, unit, request, reply);
}

static struct pending *serve_unit(struct unit *unit, const struct request *request,
				  struct pdu *reply)
{
	const struct client *client = request->client;

	if (client)
		loop_step_aside();
	if (client && client->units && !client->units[unit->address])
		return refuse(request, EX_ILLEGAL_FUNCTION, reply);
	if (client && request->deadline_ns && request_may_write(request) &&
	    monotonic_ns() > request->deadline_ns)
		return refuse(request, EX_BUSY, reply);
	unit->last_request_ns = request->time_ns;
	return serve_from(unit->filtered ? 0 : FILTER_COUNT, unit, request, reply);
}

static void serve_all(const struct port *port, const struct request *request, struct pdu *reply)
{
	for (struct unit *unit = port->unit_list;
	     unit < ARRAY_END(port->unit_list, port->unit_count); unit++) {
		struct pending *pending = NULL;

		if (unit->device || unit->address == UNIT_BROADCAST)
			pending = serve_unit(unit, request, reply);
		if (pending)
			pending_detach(pending);
	}
	reply->len = 0;
}

static struct pending *route(struct port *port, const struct request *request, struct pdu *reply)
{
	struct unit *unit = port->units[request->unit];
	struct request to_only_unit;

	reply->len = 0;
	if (is_broadcast(port, request))
		serve_all(port, request, reply);
	else if (unit)
		return serve_unit(unit, request, reply);
	if (is_on_bus(port, request))
		return NULL;
	/* Both mean "the server itself". */
	if ((request->unit != 0 && request->unit != UNIT_MAX) || port->unit_count != 1 ||
	    !port->unit_list->device)
		return refuse(request, EX_GATEWAY_TARGET, reply);
	to_only_unit = *request;
	to_only_unit.unit = port->unit_list->address;
	return serve_unit(port->unit_list, &to_only_unit, reply);
}

struct pending *port_serve(struct port *port, const struct request *request, struct pdu *reply)
{
	struct pending *pending;

	if (!port->tap)
		return route(port, request, reply);
	port->tap->request(port->tap, port, request);
	pending = route(port, request, reply);
	if (pending)
		pending->tapped = true;
	else if (port->tap)
		port->tap->reply(port->tap, port, request, reply, false);
	return pending;
}

bool port_preview(const struct port *port, const struct request *request, struct pdu *reply)
{
	struct unit *unit = port->units[request->unit];
	struct exchange x;
	int verdict;

	if (!unit || !unit->device || unit->filtered || is_listen_only(unit, request->client) ||
	    is_ignored(unit, request) || !(functions[request->pdu[0]].traits & PREVIEWS) ||
	    script_has_say(unit->device->script, NULL))
		return false;
	x = exchange_of(unit, request, reply);
	x.preview = true;
	verdict = is_offered(&x) ? handle(&x) : EX_ILLEGAL_FUNCTION;
	if (verdict == VERDICT_LATER || verdict == VERDICT_SILENCE)
		return false;
	shape_reply(reply, verdict);
	unit->last_request_ns = request->time_ns;
	return true;
}

void port_confirm(struct port *port, uint8_t unit, const struct pdu *reply)
{
	note_received(port->units[unit], false, false);
	note_finished(port->units[unit], false, reply->data[0] & ~FN_EXCEPTION,
		      reply->data[0] & FN_EXCEPTION ? reply->data[1] : 0, true);
}

// SPDX-License-Identifier: GPL-2.0-only
/*
 * Only network ports are tapped, and only while somebody watches. A monitor reads a line's frames
 * from the kernel, which also has those of other units, the bad ones and the true times.
 */
#include "modbusd/monitor/monitor.h"

#include <stdlib.h>

#include "lib/base/alloc.h"
#include "lib/base/util.h"
#include "lib/base/wall_clock.h"
#include "modbusd/control/operation.h"
#include "modbusd/monitor/layout.h"

static const struct timeval look_for_moves = { .tv_usec = 250000 };

struct watcher {
	struct session *session;
	uint64_t missed_layouts; /* among session->missed; the rest were traffic */
};

struct monitor {
	struct tap tap; /* first, so that its functions can find the rest */
	struct daemon *daemon;
	struct watcher watchers[CONTROL_MAX_WITH_DEPARTED];
	size_t count;
	struct event *tick;
	uint64_t digest;
};

static struct monitor *monitor_of(const struct session *session)
{
	return daemon_state(session->control->daemon, &monitor_feature);
}

static struct watcher *watcher_of(const struct session *session)
{
	struct watcher *watcher = monitor_of(session)->watchers;

	while (watcher->session != session)
		watcher++;
	return watcher;
}

static json_t *hex_json(const uint8_t *bytes, size_t len)
{
	static const char digits[] = "0123456789abcdef";
	char text[2 * PDU_MAX];

	for (size_t i = 0; i < len; i++) {
		text[2 * i] = digits[bytes[i] >> 4];
		text[2 * i + 1] = digits[bytes[i] & 0xf];
	}
	return must(json_stringn_nocheck(text, 2 * len));
}

/* As port_serve() has it, 0 and 255 reach a port's only device. */
static const struct unit *unit_asked(const struct port *port, const struct request *request)
{
	bool itself = request->unit == 0 || request->unit == UNIT_MAX;

	if (!port->units[request->unit] && itself && port->unit_count == 1)
		return port->unit_list;
	return port->units[request->unit];
}

/* @reply is NULL for the request itself. */
static json_t *traffic_event(const struct port *port, const struct request *request,
			     const struct pdu *reply, bool bad_checksum)
{
	int64_t time_ns = wall_clock_ns(reply ? monotonic_ns() : request->time_ns);
	json_t *event = must(json_pack(
		"{ss sI ss ss si sI so}", "event", reply ? "reply" : "request", "time_us",
		(json_int_t)(time_ns / NSEC_PER_USEC), "port", port->name, "client",
		request->client->address, "unit", request->unit, "arrival",
		(json_int_t)request->time_ns, "pdu",
		reply ? hex_json(reply->data, reply->len) : hex_json(request->pdu, request->len)));

	if (!request->client->on_bus)
		json_object_set_new(event, "transaction", json_integer(request->transaction));
	else if (bad_checksum)
		json_object_set_new(event, "spoilt", json_true());
	if (reply)
		return event;
	json_object_set_new(event, "broadcast", json_boolean(is_broadcast(port, request)));
	json_object_set_new(event, "profile", layout_profile_key(unit_asked(port, request)));
	return event;
}

static void on_reply(struct tap *tap, const struct port *port, const struct request *request,
		     const struct pdu *reply, bool bad_checksum)
{
	struct monitor *monitor = (struct monitor *)tap;
	struct session *takers[ARRAY_SIZE(monitor->watchers)];
	size_t count = 0;

	if (reply && !reply->len && is_broadcast(port, request))
		return;
	for (size_t i = 0; i < monitor->count; i++)
		if (session_takes_event(monitor->watchers[i].session))
			takers[count++] = monitor->watchers[i].session;
	if (count)
		message_send(&(struct message){ traffic_event(port, request, reply, bad_checksum) },
			     takers, count);
}

static void on_request(struct tap *tap, const struct port *port, const struct request *request)
{
	on_reply(tap, port, request, NULL, false);
}

static void send_layout(const struct monitor *monitor, struct session *const *sessions,
			size_t count)
{
	struct message message = { must(json_pack("{ss}", "event", "ports")) };

	message.weight = layout_describe(monitor->daemon, message.json);
	message_send(&message, sessions, count);
}

static void announce_layout(struct monitor *monitor)
{
	struct session *takers[ARRAY_SIZE(monitor->watchers)];
	size_t count = 0;

	monitor->digest = layout_digest(monitor->daemon);
	for (struct watcher *w = monitor->watchers;
	     w < ARRAY_END(monitor->watchers, monitor->count); w++) {
		if (session_takes_event(w->session))
			takers[count++] = w->session;
		else
			w->missed_layouts++;
	}
	if (count)
		send_layout(monitor, takers, count);
}

static void on_tick(evutil_socket_t fd, short what, void *context)
{
	struct monitor *monitor = context;

	if (layout_digest(monitor->daemon) != monitor->digest)
		announce_layout(monitor);
}

static void set_taps(struct monitor *monitor)
{
	for (size_t i = 0; i < monitor->daemon->config->port_count; i++) {
		struct port *port = monitor->daemon->ports[i];

		port->tap = monitor->count && !port->serial ? &monitor->tap : NULL;
	}
}

static bool take_nothing(struct session *session)
{
	evbuffer_drain(session->in, evbuffer_get_length(session->in));
	return false;
}

static void tell_missed(struct session *session)
{
	struct watcher *watcher = watcher_of(session);
	json_int_t count = (json_int_t)(session->missed - watcher->missed_layouts);

	if (count)
		session_send(session, json_pack("{ss sI}", "event", "missed", "count", count));
	if (watcher->missed_layouts)
		send_layout(monitor_of(session), &session, 1);
	watcher->missed_layouts = 0;
}

static void end(struct session *session)
{
	struct monitor *monitor = monitor_of(session);
	struct watcher *watcher = watcher_of(session);

	*watcher = monitor->watchers[--monitor->count];
	if (monitor->count)
		return;
	set_taps(monitor);
	event_del(monitor->tick);
}

static const struct form monitor_form = { take_nothing, tell_missed, end };

static int op_monitor(struct operation *op)
{
	struct monitor *monitor = monitor_of(op->session);

	if (op->session->watching)
		return REFUSE(op, "bad-request", "a connection that watches cannot also monitor");
	op->session->form = &monitor_form;
	session_set_watching(op->session, true);
	monitor->watchers[monitor->count++] = (struct watcher){ op->session };
	if (monitor->count == 1) {
		set_taps(monitor);
		monitor->digest = layout_digest(op->daemon);
		event_add(monitor->tick, &look_for_moves);
	}
	op->message.weight = layout_describe(op->daemon, op->reply);
	return 0;
}

static void *start(struct daemon *daemon, const struct config *config, struct error *err)
{
	struct monitor *monitor = xcalloc(1, sizeof(*monitor));

	monitor->tap = (struct tap){ on_request, on_reply };
	monitor->daemon = daemon;
	monitor->tick = must(event_new(daemon->base, -1, EV_PERSIST, on_tick, monitor));
	return monitor;
}

static void apply(void *state, bool reloaded)
{
	struct monitor *monitor = state;

	if (!monitor->count)
		return;
	set_taps(monitor);
	announce_layout(monitor);
}

static void stop(void *state)
{
	struct monitor *monitor = state;

	event_free(monitor->tick);
	free(monitor);
}

static const struct command commands[] = { { "monitor", op_monitor, "op", false }, {} };

const struct feature monitor_feature = {
	.start = start,
	.apply = apply,
	.stop = stop,
	.commands = commands,
};

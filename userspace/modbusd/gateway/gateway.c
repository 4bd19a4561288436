// SPDX-License-Identifier: GPL-2.0-only
/* Ties the config's forwards to routes, and stands in for their units on the ports. */
#include "modbusd/gateway/gateway.h"

#include <stdlib.h>
#include <string.h>

#include "lib/base/alloc.h"
#include "lib/base/util.h"
#include "modbusd/control/operation.h"
#include "modbusd/daemon/daemon.h"
#include "modbusd/gateway/route.h"

#define CONNECT_MAX_NS (5 * NSEC_PER_SEC)
/* At a stop, replies that are owed are waited for so long, lest our successor get them. */
#define DRAIN_MAX_NS (3 * NSEC_PER_SEC)

static const struct timeval look_again = { .tv_usec = 50000 };

/* A forward at work. */
struct outlet {
	struct filter filter; /* first, for serve() */
	const struct forward *forward;
	struct route *route;
};

struct gateway {
	struct filter broadcasts; /* first, for serve_broadcast() */
	struct daemon *daemon;
	LIST_HEAD(, route) routes;
	struct outlet *outlets;
	size_t outlet_count;
	struct event *reap;
};

static struct job job_of(const struct forward *forward, const struct unit *unit,
			 const struct request *request)
{
	bool broadcast = unit->address == UNIT_BROADCAST;
	struct job job = {
		.unit = forward->far_address[unit->address],
		.request.len = request->len,
		.broadcast = broadcast,
		.timeout_ns = (broadcast ? forward->pause_us : forward->timeout_us) * NSEC_PER_USEC,
		.urgent_ns = INT64_MAX,
		.expiry_ns = INT64_MAX,
		.client = request->client ? (const void *)request->client : unit->port,
	};

	memcpy(job.request.data, request->pdu, request->len);
	if (!request->deadline_ns)
		return job;
	if (!request->client && !broadcast) {
		job.expiry_ns = request->deadline_ns;
	} else if (request_may_write(request)) {
		/* One lost reply before it is not to cost a write its turn. */
		job.urgent_ns = request->deadline_ns;
		job.expiry_ns = job.urgent_ns + grace_of(forward->timeout_us * NSEC_PER_USEC);
	}
	return job;
}

/* At the far end it would be taken for a reply, or ask every unit for one. */
static struct pending *refuse(const struct unit *unit, const struct request *request,
			      struct pdu *reply)
{
	if (!is_on_bus(unit->port, request))
		*reply = pdu_exception(request->pdu[0], EX_ILLEGAL_FUNCTION);
	else
		reply->len = 0;
	return NULL;
}

static struct pending *serve(struct filter *filter, struct unit *unit,
			     const struct request *request, struct pdu *reply)
{
	const struct outlet *outlet = (struct outlet *)filter;
	struct job job = job_of(outlet->forward, unit, request);

	if (request->pdu[0] & FN_EXCEPTION)
		return refuse(unit, request, reply);
	return route_serve(outlet->route, &job, unit->port, request, reply);
}

static bool broadcasts_from(const struct outlet *outlet, const struct port *port)
{
	return outlet->forward->has[UNIT_BROADCAST] && forward_is_on(outlet->forward, port->name);
}

static struct pending *serve_broadcast(struct filter *filter, struct unit *unit,
				       const struct request *request, struct pdu *reply)
{
	const struct gateway *gateway = (struct gateway *)filter;
	const struct outlet *end = gateway->outlets + gateway->outlet_count;

	if (request->pdu[0] & FN_EXCEPTION || !request_may_write(request))
		return refuse(unit, request, reply);
	for (const struct outlet *outlet = gateway->outlets; outlet < end; outlet++) {
		const struct outlet *first = gateway->outlets;
		struct job job;

		if (!broadcasts_from(outlet, unit->port))
			continue;
		/* Once for each route, however many of its forwards ask. */
		while (first->route != outlet->route || !broadcasts_from(first, unit->port))
			first++;
		job = job_of(outlet->forward, unit, request);
		if (first == outlet)
			route_serve(outlet->route, &job, unit->port, request, reply);
	}
	reply->len = 0;
	return NULL;
}

static struct route *find_route(const struct gateway *gateway, const char *name)
{
	struct route *route;

	LIST_FOREACH(route, &gateway->routes, in_gateway)
		if (!strcmp(route->link.to.name, name))
			break;
	return route;
}

static void drop(struct route *route)
{
	LIST_REMOVE(route, in_gateway);
	route_free(route);
}

/* A route that is no longer wanted first ends what it has under way. */
static void reap(void *state)
{
	struct gateway *gateway = state;

	for (struct route *route = LIST_FIRST(&gateway->routes), *next; route; route = next) {
		next = LIST_NEXT(route, in_gateway);
		if (!route->wanted && route_is_done(route))
			drop(route);
		else if (!route->wanted)
			evtimer_add(gateway->reap, &look_again);
	}
}

static void on_reap(evutil_socket_t fd, short what, void *gateway)
{
	reap(gateway);
}

static int add_route(struct gateway *gateway, const struct far_end *to, uint8_t priority,
		     struct error *err)
{
	struct route *route = route_new(gateway->daemon->base, to, err);

	if (!route)
		return -1;
	LIST_INSERT_HEAD(&gateway->routes, route, in_gateway);
	route->link.priority = priority;
	return link_start(&route->link, err);
}

static int prepare(void *state, const struct config *next, struct error *err)
{
	struct gateway *gateway = state;

	for (size_t i = 0; i < next->section_count; i++) {
		const struct forward *forward = forward_of(next->sections[i]);

		if (forward && !find_route(gateway, forward->to.name) &&
		    add_route(gateway, &forward->to, next->priority, err)) {
			reap(gateway);
			return -1;
		}
	}
	return 0;
}

static void connect_outlet(struct gateway *gateway, const struct section *section)
{
	const struct forward *forward = forward_of(section);
	struct route *route = find_route(gateway, forward->to.name);
	struct outlet *outlet = &gateway->outlets[gateway->outlet_count++];
	int64_t timeout_ns = grace_of(forward->timeout_us * NSEC_PER_USEC);
	char *units = unit_set_format(forward->has);

	*outlet = (struct outlet){ { FILTER_REMOTE, serve }, forward, route };
	route->wanted = true;
	route->link.connect_ns = timeout_ns < CONNECT_MAX_NS ? timeout_ns : CONNECT_MAX_NS;
	link_change(&route->link, &forward->to);
	for (int address = 0; address <= UNIT_MAX; address++) {
		struct far_unit *unit = &route->units[forward->far_address[address]];

		if (forward->has[address] && !unit->forwarded) {
			unit->forwarded = true;
			unit->address = address;
		}
	}
	for (size_t i = 0; i < gateway->daemon->config->port_count; i++) {
		const struct port *port = gateway->daemon->ports[i];

		for (struct unit *u = port->unit_list;
		     u < ARRAY_END(port->unit_list, port->unit_count); u++)
			if (u->remote == section)
				unit_set_filter(u, FILTER_REMOTE,
						u->address ? &outlet->filter :
							     &gateway->broadcasts);
	}
	log_line("forwarding unit%s %s to %s", strpbrk(units, ",-") ? "s" : "", units,
		 forward->to.name);
	free(units);
}

static void apply(void *state, bool reloaded)
{
	struct gateway *gateway = state;
	const struct config *config = gateway->daemon->config;
	struct route *route;

	LIST_FOREACH(route, &gateway->routes, in_gateway) {
		route->wanted = false;
		for (int address = 0; address <= UNIT_MAX; address++)
			route->units[address].forwarded = false;
		route_wake(route);
	}
	free(gateway->outlets);
	gateway->outlets = xcalloc(config->section_count, sizeof(*gateway->outlets));
	gateway->outlet_count = 0;
	for (size_t i = 0; i < config->section_count; i++)
		if (forward_of(config->sections[i]))
			connect_outlet(gateway, config->sections[i]);
	reap(gateway);
}

static void *start(struct daemon *daemon, const struct config *config, struct error *err)
{
	struct gateway *gateway = xcalloc(1, sizeof(*gateway));

	gateway->broadcasts = (struct filter){ FILTER_REMOTE, serve_broadcast };
	gateway->daemon = daemon;
	gateway->reap = must(evtimer_new(daemon->base, on_reap, gateway));
	return gateway;
}

static void stop(void *state)
{
	int64_t limit_ns = monotonic_ns() + DRAIN_MAX_NS;
	struct gateway *gateway = state;

	for (struct route *route = LIST_FIRST(&gateway->routes), *next; route; route = next) {
		next = LIST_NEXT(route, in_gateway);
		route_drain(route, limit_ns);
		drop(route);
	}
	event_free(gateway->reap);
	free(gateway->outlets);
	free(gateway);
}

static int op_forwards(struct operation *op)
{
	const struct gateway *gateway = daemon_state(op->daemon, &gateway_feature);
	json_t *list = json_array();
	const struct route *route;

	LIST_FOREACH(route, &gateway->routes, in_gateway)
		if (route->wanted)
			json_array_insert_new(list, 0, route_json(route));
	json_object_set_new(op->reply, "forwards", list);
	return 0;
}

const struct feature gateway_feature = {
	.kinds = (const struct section_kind[]){ { .name = "forward",
						  .flag = "forward",
						  .main_key = "to",
						  .groups = { &forward_keys },
						  .has_line = true,
						  .brings_units = true },
						{} },
	.help = "  --forward UNITS=TTY|HOST:PORT  put units that live elsewhere on every port: on a line that\n"
		"                             we are master of, with the line options after it, or behind\n"
		"                             a TCP server. UNITS is as 7 or 1-4,6-247; 0 is broadcasts\n"
		"  --timeout TIME             for a forwarded unit's reply to start (1s)\n",
	.resolve = forwards_resolve,
	.start = start,
	.prepare = prepare,
	.abandon = reap,
	.apply = apply,
	.stop = stop,
	.commands = (const struct command[]){ { "forwards", op_forwards, "" }, {} },
};

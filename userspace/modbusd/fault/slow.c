// SPDX-License-Identifier: GPL-2.0-only
#include "modbusd/fault/slow.h"

#include "lib/base/util.h"
#include "modbusd/daemon/daemon.h"
#include "modbusd/daemon/ports.h"
#include "modbusd/fault/late.h"

static struct pending *serve(struct filter *filter, struct unit *unit,
			     const struct request *request, struct pdu *reply)
{
	if (is_broadcast(unit->port, request))
		return filter_pass(filter, unit, request, reply);
	return late_pass(filter, unit, request, request->time_ns + unit->turnaround_ns, false);
}

static void slow_down(struct port *port)
{
	static struct filter slow = { FILTER_SLOW, serve };
	struct line_settings line = port_line(port);

	if (line.given & LINE_BIT(LINE_REPLY_DELAY))
		return;
	for (struct unit *unit = port->unit_list;
	     unit < ARRAY_END(port->unit_list, port->unit_count); unit++) {
		uint32_t delay_us;

		if (!unit->device)
			continue;
		delay_us = config_profile_line(unit->device->profile, line.baud).reply_delay_us;
		unit->turnaround_ns = line_settings_t35_ns(&line) + delay_us * NSEC_PER_USEC;
		if (delay_us > line.reply_delay_us)
			unit_set_filter(unit, FILTER_SLOW, &slow);
	}
}

static void apply(void *state, bool reloaded)
{
	const struct daemon *daemon = state;

	for (size_t i = 0; i < daemon->config->port_count; i++)
		if (daemon->ports[i]->serial && daemon->ports[i]->unit_count > 1)
			slow_down(daemon->ports[i]);
}

static void *start(struct daemon *daemon, const struct config *config, struct error *err)
{
	return daemon;
}

const struct feature slow_feature = { .start = start, .apply = apply };

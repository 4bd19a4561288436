// SPDX-License-Identifier: GPL-2.0-only
#include "modbusd/monitor/layout.h"

#include <inttypes.h>
#include <stdlib.h>

#include "lib/base/alloc.h"
#include "lib/base/util.h"
#include "modbusd/gateway/forward.h"
#include "modbusd/serial/feature.h"

json_t *layout_profile_key(const struct unit *unit)
{
	if (!unit || !unit->device || !unit->device->profile->named_count)
		return NULL;
	return must(json_sprintf("%016" PRIx64, unit->device->profile->digest));
}

/* A path need not be UTF-8. */
static json_t *mended(const char *text)
{
	char *copy = text_mend(xstrdup(text));
	json_t *json = must(json_string(copy));

	free(copy);
	return json;
}

static json_t *describe_port(const struct port *port, json_t *profiles)
{
	json_t *json = must(json_pack("{so}", "port", mended(port->name)));
	json_t *units = must(json_array());

	for (const struct unit *unit = port->unit_list;
	     unit < ARRAY_END(port->unit_list, port->unit_count); unit++) {
		json_t *key = layout_profile_key(unit);

		if (!key)
			continue;
		if (!json_object_get(profiles, json_string_value(key)))
			json_object_set_new(profiles, json_string_value(key),
					    json_string(unit->device->name));
		if (port->serial)
			json_array_append_new(units, json_pack("{si sO}", "address", unit->address,
							       "profile", key));
		json_decref(key);
	}
	if (port->serial) {
		json_object_set_new(json, "tty", mended(serial_tty_of(port->section)));
		json_object_set(json, "units", units);
	}
	json_decref(units);
	return json;
}

static bool has_tty(const json_t *ports, const json_t *tty)
{
	json_t *port;
	size_t i;

	json_array_foreach(ports, i, port)
		if (json_equal(json_object_get(port, "tty"), tty))
			return true;
	return false;
}

/* The lines on which we are master. Several forwards may share one. */
static void add_far_lines(const struct config *config, json_t *ports)
{
	for (size_t i = 0; i < config->section_count; i++) {
		const struct forward *forward = forward_of(config->sections[i]);
		json_t *tty;

		if (!forward || forward->to.kind != CHANNEL_LINE)
			continue;
		tty = mended(forward->to.name);
		if (!has_tty(ports, tty))
			json_array_append_new(
				ports, json_pack("{sO sO s[]}", "port", tty, "tty", tty, "units"));
		json_decref(tty);
	}
}

size_t layout_describe(const struct daemon *daemon, json_t *json)
{
	json_t *ports = must(json_array()), *profiles = must(json_object());
	size_t entries = 0;

	for (size_t i = 0; i < daemon->config->port_count; i++) {
		const struct port *port = daemon->ports[i];

		json_array_append_new(ports, describe_port(port, profiles));
		entries += 1 + (port->serial ? port->unit_count : 0);
	}
	add_far_lines(daemon->config, ports);
	json_object_set_new(json, "ports", ports);
	json_object_set_new(json, "profiles", profiles);
	return entries + json_object_size(profiles);
}

uint64_t layout_digest(const struct daemon *daemon)
{
	uint64_t digest = HASH_START;

	for (size_t i = 0; i < daemon->config->port_count; i++) {
		const struct port *port = daemon->ports[i];

		for (size_t n = 0; port->serial && n < port->unit_count; n++)
			digest = hash_bytes(digest, &port->unit_list[n].address, 1);
	}
	return digest;
}

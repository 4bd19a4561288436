// SPDX-License-Identifier: GPL-2.0-only
/*
 * Going from one config to the next. All that can fail is done first, beside the old one, and
 * only then is the old one replaced. The first config replaces none.
 */
#include "modbusd/daemon/apply.h"

#include <stdlib.h>
#include <string.h>

#include "lib/base/alloc.h"
#include "lib/base/util.h"
#include "lib/device/script/script.h"
#include "modbusd/daemon/devices.h"
#include "modbusd/daemon/ports.h"
#include "modbusd/store/store.h"

/* A config with its devices and ports. The old and the next share those that are kept. */
struct generation {
	struct config *config;
	struct device **devices, **by_name;
	struct port **ports;
	size_t device_count, port_count;
};

static struct generation current(const struct daemon *daemon)
{
	struct config *config = daemon->config;

	if (!config)
		return (struct generation){};
	return (struct generation){ config,	   daemon->devices,	 daemon->by_name,
				    daemon->ports, config->device_count, config->port_count };
}

static struct device *namesake(const struct generation *generation, const char *name)
{
	return devices_find(generation->by_name, generation->device_count, name);
}

static bool has_device(const struct generation *generation, const struct device *device)
{
	return namesake(generation, device->name) == device;
}

static bool has_port(const struct generation *generation, const struct port *port)
{
	for (size_t i = 0; i < generation->port_count; i++)
		if (generation->ports[i] == port)
			return true;
	return false;
}

static void free_ports(struct generation *generation, const struct generation *other)
{
	for (size_t i = 0; i < generation->port_count; i++) {
		if (generation->ports[i] && !has_port(other, generation->ports[i])) {
			port_free(generation->ports[i]);
			generation->ports[i] = NULL;
		}
	}
}

static void retire(struct daemon *daemon, struct device *device)
{
	if (daemon->store)
		store_retire(daemon->store, device);
}

/* Frees all of @generation that @other does not share. */
static void free_generation(struct daemon *daemon, struct generation *generation,
			    const struct generation *other)
{
	free_ports(generation, other);
	for (size_t i = 0; i < generation->device_count; i++) {
		struct device *device = generation->devices[i];

		if (has_device(other, device))
			continue;
		retire(daemon, device);
		/* A profile takes long to free, so it goes with the config, beside the loop. */
		generation->config->devices[i].retired = profile_hold(device->profile);
		script_free(device->script);
		if (device->timer)
			event_free(device->timer);
		free(device->units);
		device_free(device);
	}
	free(generation->devices);
	free(generation->by_name);
	free(generation->ports);
}

static bool same_profile(const struct profile *a, const struct profile *b)
{
	return a->digest == b->digest && !strcmp(a->name, b->name);
}

/* A device whose files have not changed is kept, with its script's variables. */
static void make_devices(struct daemon *daemon, const struct generation *old,
			 struct generation *next)
{
	for (size_t i = 0; i < next->device_count; i++) {
		const struct device_config *config = &next->config->devices[i];
		struct device *device = namesake(old, config->name);

		if (!device || !same_profile(device->profile, config->profile)) {
			device = device_new(config->name, config->profile, &daemon->runtime);
			script_attach(device);
		}
		next->devices[i] = next->by_name[i] = device;
	}
	devices_sort(next->by_name, next->device_count);
}

static int load_state(struct daemon *daemon, const struct generation *old,
		      const struct generation *next, struct error *err)
{
	const struct profile *forgetful = NULL;

	for (size_t i = 0; i < next->device_count; i++) {
		struct device *device = next->devices[i];

		if (!device->profile->persistent || has_device(old, device))
			continue;
		if (!daemon->store)
			forgetful = device->profile;
		else if (store_load(daemon->store, device, err))
			return -1;
	}
	if (forgetful)
		log_line("%s has persistent points, which last only until exit; give --state DIR",
			 forgetful->name);
	return 0;
}

static void keep_ports(const struct generation *old, struct generation *next)
{
	for (size_t i = 0; i < next->port_count; i++)
		for (size_t k = 0; k < old->port_count && !next->ports[i]; k++)
			if (port_matches(old->ports[k], next->config->ports[i]) &&
			    !has_port(next, old->ports[k]))
				next->ports[i] = old->ports[k];
}

static int start_ports(struct daemon *daemon, const struct generation *old, struct generation *next,
		       struct error *err)
{
	keep_ports(old, next);
	for (size_t i = 0; i < old->port_count; i++)
		if (old->ports[i]->transport->release && !has_port(next, old->ports[i]))
			old->ports[i]->transport->release(old->ports[i]);
	for (size_t i = 0; i < next->port_count; i++) {
		struct port *port;

		if (next->ports[i])
			continue;
		port = next->ports[i] = port_new(daemon->base);
		port_assign(port, next->config, next->config->ports[i], next->devices);
		if (port->transport->start(port, err)) {
			port->state = NULL;
			return -1;
		}
	}
	return 0;
}

static void reclaim_ports(const struct generation *old)
{
	for (size_t i = 0; i < old->port_count; i++)
		if (old->ports[i]->transport->reclaim)
			old->ports[i]->transport->reclaim(old->ports[i]);
}

static void stop_scripts(struct daemon *daemon, const struct generation *old,
			 const struct generation *next)
{
	for (size_t i = 0; i < old->device_count; i++) {
		if (has_device(next, old->devices[i]))
			continue;
		retire(daemon, old->devices[i]);
		script_stop(old->devices[i]->script);
	}
	runtime_publish(&daemon->runtime);
}

static void link_units(struct port *port)
{
	for (struct unit *unit = port->unit_list;
	     unit < ARRAY_END(port->unit_list, port->unit_count); unit++) {
		if (!unit->device)
			continue;
		unit->port_index = unit->device->unit_count;
		*APPEND(unit->device->units, unit->device->unit_count) = unit;
	}
}

static void move_ports(const struct generation *old, const struct generation *next)
{
	for (size_t i = 0; i < old->device_count; i++)
		old->devices[i]->unit_count = 0;
	for (size_t i = 0; i < next->port_count; i++) {
		if (has_port(old, next->ports[i]))
			port_assign(next->ports[i], next->config, next->config->ports[i],
				    next->devices);
		link_units(next->ports[i]);
	}
}

static void start_devices(const struct generation *old, const struct generation *next)
{
	for (size_t i = 0; i < next->device_count; i++) {
		struct device *device = next->devices[i];
		const struct device *was = namesake(old, device->name);

		if (was == device)
			continue;
		if (was)
			device_inherit(device, was);
		script_start(device->script, was != NULL);
	}
}

static void replace(struct daemon *daemon, struct generation *old, const struct generation *next)
{
	stop_scripts(daemon, old, next);
	daemon->config = next->config;
	daemon->devices = next->devices;
	daemon->by_name = next->by_name;
	daemon->ports = next->ports;
	move_ports(old, next);
	start_devices(old, next);
	for (size_t i = 0; daemon->features[i]; i++)
		if (daemon->features[i]->apply)
			daemon->features[i]->apply(daemon->states[i], old->config != NULL);
	/* Last, for a line may then serve requests, and they must meet the features' filters. */
	for (size_t i = 0; i < next->port_count; i++) {
		if (has_port(old, next->ports[i]))
			port_reload(next->ports[i]);
		port_zero_counters(next->ports[i]);
	}
	free_generation(daemon, old, next);
}

static void abandon_features(struct daemon *daemon, size_t count)
{
	while (count--)
		if (daemon->features[count]->abandon)
			daemon->features[count]->abandon(daemon->states[count]);
}

static int prepare(struct daemon *daemon, const struct generation *old, struct generation *next,
		   struct error *err)
{
	size_t ready = 0;

	make_devices(daemon, old, next);
	if (load_state(daemon, old, next, err))
		return -1;
	for (const struct feature *feature; (feature = daemon->features[ready]); ready++)
		if (feature->prepare && feature->prepare(daemon->states[ready], next->config, err))
			break;
	if (!daemon->features[ready] && !start_ports(daemon, old, next, err))
		return 0;
	abandon_features(daemon, ready);
	return -1;
}

int apply_config(struct daemon *daemon, struct config *config, struct error *err)
{
	struct generation old = current(daemon);
	struct generation next = {
		.config = config,
		.devices = xcalloc(config->device_count, sizeof(struct device *)),
		.by_name = xcalloc(config->device_count, sizeof(struct device *)),
		.ports = xcalloc(config->port_count, sizeof(struct port *)),
		.device_count = config->device_count,
		.port_count = config->port_count,
	};

	if (prepare(daemon, &old, &next, err)) {
		free_generation(daemon, &next, &old);
		reclaim_ports(&old);
		return -1;
	}
	replace(daemon, &old, &next);
	return 0;
}

void apply_stop(struct daemon *daemon)
{
	struct generation last = current(daemon);

	stop_scripts(daemon, &last, &(struct generation){});
	for (size_t i = 0; i < last.port_count; i++)
		port_stop(last.ports[i]);
}

void apply_free(struct daemon *daemon)
{
	struct generation last = current(daemon);

	free_generation(daemon, &last, &(struct generation){});
}

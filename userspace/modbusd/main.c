// SPDX-License-Identifier: GPL-2.0-only
#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/base/alloc.h"
#include "modbusd/control/homing.h"
#include "modbusd/features.h"
#include "modbusd/loop/logger.h"
#include "modbusd/loop/system.h"
#include "modbusd/reload.h"

static void on_hangup(int signal, short what, void *reloader)
{
	reloader_request(reloader);
}

static void on_terminate(int signal, short what, void *base)
{
	event_base_loopbreak(base);
}

static int run(struct daemon *daemon, struct reloader *reloader, const sigset_t *signals)
{
	struct event_base *base = daemon->base;
	struct event *watchdog = system_watchdog(base);
	struct event *events[] = {
		must(evsignal_new(base, SIGHUP, on_hangup, reloader)),
		must(evsignal_new(base, SIGINT, on_terminate, base)),
		must(evsignal_new(base, SIGTERM, on_terminate, base)),
	};
	int status;

	for (size_t i = 0; i < ARRAY_SIZE(events); i++)
		evsignal_add(events[i], NULL);
	sigprocmask(SIG_UNBLOCK, signals, NULL);
	if (daemon->config->priority)
		system_reserve_heap();
	else
		malloc_trim(0);
	log_line("ready");
	system_notify_ready();
	status = loop_run(base, daemon->config->priority) < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
	system_notify("STOPPING=1");
	sigprocmask(SIG_BLOCK, signals, NULL);
	for (size_t i = 0; i < ARRAY_SIZE(events); i++)
		event_free(events[i]);
	if (watchdog)
		event_free(watchdog);
	return status;
}

static int serve(struct config *config, int argc, char **argv)
{
	struct reloader *reloader = NULL;
	struct daemon *daemon = NULL;
	int status = EXIT_FAILURE;
	struct error err;
	sigset_t signals;

	/* While ports are being set up or put back, a signal must wait. */
	sigemptyset(&signals);
	sigaddset(&signals, SIGHUP);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGTERM);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	if ((config->priority && system_go_realtime(config->priority, &err)) || logger_start(&err))
		config_free(config);
	else if ((daemon = daemon_start(config, &err)))
		reloader = reloader_new(daemon, argc, argv, &err);
	if (reloader) {
		status = run(daemon, reloader, &signals);
		reloader_free(reloader);
	} else {
		log_line("%s", err.text);
	}
	if (daemon)
		daemon_stop(daemon);
	return status;
}

int main(int argc, char **argv)
{
	int status = EXIT_SUCCESS;
	struct config *config;
	struct error err;

	system_prepare();
	homing_start();
	config = config_from_flags(features, argc, argv, &err);
	if (!config) {
		log_line("%s", err.text);
		fputs("See \"modbusd --help\".\n", stderr);
		return EXIT_USAGE;
	}
	if (config->help)
		config_print_usage(features);
	else if (config->version)
		puts("modbusd " VERSION);
	else if (!load_config(config))
		status = EXIT_FAILURE;
	else if (config->check)
		log_line("no problems found");
	else
		return serve(config, argc, argv);
	config_free(config);
	return status;
}

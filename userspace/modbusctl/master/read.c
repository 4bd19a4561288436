// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "lib/base/duration.h"
#include "lib/base/util.h"
#include "modbusctl/command.h"
#include "modbusctl/options.h"
#include "modbusctl/master/batch.h"
#include "modbusctl/master/item_print.h"

static enum outcome fetch(struct batch *batch, struct master *master, struct error *err)
{
	enum outcome outcome = batch_read(batch, master, err);

	if (outcome != OUTCOME_DONE)
		return outcome;
	for (struct item *item = batch->items; item < ARRAY_END(batch->items, batch->item_count);
	     item++) {
		memcpy(item->cells, batch_cells_of(batch, item),
		       item->point.size * sizeof(uint16_t));
		item->done = true;
	}
	return OUTCOME_DONE;
}

/* Points that a unit refuses together are asked for singly, so that one cannot hide the rest. */
static bool read_all(struct target *target, struct master *master)
{
	size_t next = 0, singly_until = 0;
	bool complete = true;
	struct batch batch;
	struct error err;

	while (next < target->count) {
		enum outcome outcome;

		if (next < singly_until)
			batch_of_one(&batch, target, &target->items[next]);
		else
			batch_gather(&batch, target, next, false);
		outcome = fetch(&batch, master, &err);
		if (outcome == OUTCOME_EXCEPTION && batch.item_count > 1 &&
		    batch.items->point.name) {
			singly_until = next + batch.item_count;
			continue;
		}
		if (outcome != OUTCOME_DONE) {
			complete = false;
			log_line("%s", err.text);
			if (outcome != OUTCOME_EXCEPTION)
				break;
		}
		next += batch.item_count;
	}
	return complete;
}

static int parse_arguments(struct target *target, struct master *master, int argc, char **argv)
{
	static const struct option options[] = { TARGET_OPTIONS MASTER_OPTIONS{} };
	struct error err;
	int option, index, status;

	while ((option = master_next_option(master, argc, argv, options, &index)) > 0)
		if (target_option(target, option, optarg, &err))
			return bad_option(options[index].name, &err);
	if (option || argc - optind < 2)
		return EXIT_USAGE;
	status = master_aim(master, argv[optind]);
	if (!status)
		status = target_open(target, argv[optind + 1],
				     master_broadcasts_to(master, UNIT_BROADCAST) ? 1 : 0,
				     &master->settings);
	for (int i = optind + 2; i < argc && !status; i++)
		if (target_add_read(target, argv[i], &err))
			status = report(&err, EXIT_USAGE);
	if (status || target->count)
		return status;
	target_add_all_readable(target);
	if (target->count)
		return EXIT_SUCCESS;
	log_line("name what to read, such as holding:0..9");
	return EXIT_USAGE;
}

static int run(int argc, char **argv)
{
	struct master master = { line_settings_default, .timeout_us = USEC_PER_SEC, .retries = 2 };
	struct target target = target_default;
	int status = parse_arguments(&target, &master, argc, argv);
	struct error err;

	if (!status && master_open(&master, &err)) {
		status = report(&err, EXIT_FAILURE);
	} else if (!status) {
		status = read_all(&target, &master) ? EXIT_SUCCESS : EXIT_FAILURE;
		master_close(&master);
		print_items(&target);
	}
	target_free(&target);
	return status;
}

const struct command read_command = {
	.arguments = "[OPTION...] LINE|HOST:PORT UNIT[=PROFILE] [ADDRESS[..LAST] | NAME]...",
	.summary = "read from a unit on the bus",
	.help = "Reads values, as in \"modbusctl read ttyUSB0 17 holding:0..9\". With a profile and no\n"
		"names, it reads every point that a master may. A bus has room for only one master.\n" TARGET_HELP
		"\n" TARGET_OPTIONS_HELP "  --timeout TIME  for a reply to start (1s)\n"
		"  --retries N     after silence or a bad reply (2)\n" MASTER_HELP,
	.run = run,
};

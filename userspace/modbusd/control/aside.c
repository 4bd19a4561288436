// SPDX-License-Identifier: GPL-2.0-only
#include "modbusd/control/aside.h"

#include "modbusd/control/homing.h"

static bool take_next(struct aside *aside)
{
	if (aside->running || STAILQ_EMPTY(&aside->waiting))
		return false;
	aside->running = STAILQ_FIRST(&aside->waiting);
	STAILQ_REMOVE_HEAD(&aside->waiting, link);
	return true;
}

static void work(void *context)
{
	struct chore *chore = ((struct aside *)context)->running;

	homing_settle(true);
	chore->work(chore->context);
}

static void done(void *context)
{
	struct aside *aside = context;
	struct chore *chore = aside->running;

	homing_settle(false);
	chore->done(chore->context);
	aside->running = NULL;
	if (!aside->stopping && take_next(aside))
		errand_start(&aside->errand);
}

int aside_init(struct aside *aside, struct event_base *base, struct error *err)
{
	*aside = (struct aside){ .errand = { work, done, aside } };
	STAILQ_INIT(&aside->waiting);
	return errand_init(&aside->errand, base, err);
}

void aside_add(struct aside *aside, struct chore *chore)
{
	STAILQ_INSERT_TAIL(&aside->waiting, chore, link);
	if (!aside->stopping && take_next(aside))
		errand_start(&aside->errand);
}

void aside_stop(struct aside *aside)
{
	aside->stopping = true;
	errand_free(&aside->errand);
	if (aside->running)
		done(aside);
	while (take_next(aside)) {
		work(aside);
		done(aside);
	}
}

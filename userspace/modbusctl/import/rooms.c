// SPDX-License-Identifier: GPL-2.0-only
/* How far each row is from the next address in its table, in whatever order the rows stand. */
#include <stdlib.h>

#include "lib/base/alloc.h"
#include "lib/base/util.h"
#include "modbusctl/import/job.h"

#define TABLES (TABLE_HOLDING + 1)

struct place {
	uint32_t address;
	unsigned int tables;
	struct record *record;
};

static int highest_first(const void *a, const void *b)
{
	return (int)((const struct place *)b)->address - (int)((const struct place *)a)->address;
}

void measure_rooms(struct job *job)
{
	struct place *places = xcalloc(job->record_count + 1, sizeof(*places));
	uint32_t lowest[TABLES] = {}, next[TABLES] = {};
	size_t count = 0;

	for (struct record *record = job->records;
	     record < ARRAY_END(job->records, job->record_count); record++) {
		if (!record->placed)
			continue;
		places[count++] =
			(struct place){ record->address.first, likely_tables(job, record), record };
		record->in_bits = places[count - 1].tables & BIT_TABLES;
	}
	qsort(places, count, sizeof(*places), highest_first);
	for (const struct place *place = places; place < ARRAY_END(places, count); place++) {
		uint32_t *room = &place->record->room;

		for (int table = 0; table < TABLES; table++) {
			if (!(place->tables & TABLE_BIT(table)))
				continue;
			if (place->address != lowest[table])
				next[table] = lowest[table];
			lowest[table] = place->address;
			if (next[table] > place->address &&
			    (!*room || next[table] - place->address < *room))
				*room = next[table] - place->address;
		}
	}
	free(places);
}

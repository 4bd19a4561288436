// SPDX-License-Identifier: GPL-2.0-only
#include "modbusctl/master/batch.h"

#include <string.h>

#include "lib/base/util.h"

#define COIL_ON 0xff00
#define FILE_REFERENCE_TYPE 6
/* What fits in either of functions 20 and 21. */
#define MAX_FILE_REGISTERS 121

static bool may_write_many(const struct target *target, const struct item *item)
{
	uint8_t one = item->table == TABLE_COIL ? FN_WRITE_COIL : FN_WRITE_REGISTER;
	uint8_t many = item->table == TABLE_COIL ? FN_WRITE_COILS : FN_WRITE_REGISTERS;

	return target->only_multiple || target_allows(target, item, many) ||
	       !target_allows(target, item, one);
}

static uint32_t limit_of(const struct target *target, const struct item *item, bool to_write)
{
	const struct profile *profile = target->profile;

	if (item->table == TABLE_FIFO)
		return item->point.size;
	if (item->table == TABLE_FILE)
		return MAX_FILE_REGISTERS;
	if (to_write && !may_write_many(target, item))
		return 1;
	if (table_has_bits(item->table))
		return to_write ? profile->max_write_bits : profile->max_read_bits;
	return to_write ? profile->max_write_registers : profile->max_read_registers;
}

void batch_of_one(struct batch *batch, const struct target *target, struct item *item)
{
	batch->target = target;
	batch->items = item;
	batch->item_count = 1;
	batch->address = item->point.address;
	batch->size = item->point.size;
	memset(batch->cells, 0, sizeof(batch->cells));
}

/* Some devices take commands only one at a time, and no write may lose an earlier one. */
static bool may_join(const struct batch *batch, const struct item *next, bool to_write)
{
	const struct item *first = batch->items;
	uint32_t end = batch->address + batch->size;

	if (next->table != first->table || next->table == TABLE_FIFO ||
	    next->point.file != first->point.file ||
	    next->point.functions != first->point.functions)
		return false;
	if (!to_write)
		return next->point.address >= batch->address && next->point.address <= end;
	return next->point.address == end && !first->point.field && !next->point.field &&
	       first->point.access == (ACCESS_READ | ACCESS_WRITE) &&
	       next->point.access == first->point.access;
}

void batch_gather(struct batch *batch, const struct target *target, size_t first, bool to_write)
{
	uint32_t limit = limit_of(target, &target->items[first], to_write);

	batch_of_one(batch, target, &target->items[first]);
	for (const struct item *next = batch->items + 1;
	     next < ARRAY_END(target->items, target->count); next++) {
		uint32_t size = next->point.address + next->point.size - batch->address;

		if (!may_join(batch, next, to_write) || size > limit)
			break;
		if (size > batch->size)
			batch->size = size;
		batch->item_count++;
	}
}

static void add_byte(struct pdu *pdu, uint8_t byte)
{
	pdu->data[pdu->len++] = byte;
}

static void add_word(struct pdu *pdu, uint16_t word)
{
	put_be16(pdu->data + pdu->len, word);
	pdu->len += 2;
}

static void add_words(struct pdu *pdu, const uint16_t *words, size_t count)
{
	for (size_t i = 0; i < count; i++)
		add_word(pdu, words[i]);
}

/* Part of a batch, as much as one request carries. */
struct part {
	const struct item *first;
	uint16_t address, count;
	uint16_t *cells;
};

static void add_file_reference(struct pdu *pdu, const struct part *part, size_t data_len)
{
	add_byte(pdu, 7 + data_len);
	add_byte(pdu, FILE_REFERENCE_TYPE);
	add_words(pdu, (uint16_t[]){ part->first->point.file, part->address, part->count }, 3);
}

static struct pdu read_request(const struct part *part)
{
	struct pdu pdu = {};

	add_byte(&pdu, table_read_function(part->first->table));
	if (part->first->table == TABLE_FILE)
		add_file_reference(&pdu, part, 0);
	else
		add_words(&pdu, (uint16_t[]){ part->address, part->count },
			  part->first->table == TABLE_FIFO ? 1 : 2);
	return pdu;
}

/* master_ask() has checked the length of all but a file's and a FIFO's reply. */
static bool take_reply(const struct part *part, const struct pdu *reply)
{
	enum table table = part->first->table;
	size_t from = table == TABLE_FILE ? 4 : table == TABLE_FIFO ? 3 : 2, count = part->count;

	if (table_has_bits(table)) {
		for (size_t i = 0; i < count; i++)
			part->cells[i] = reply->data[from + i / 8] >> i % 8 & 1;
		return true;
	}
	if (table == TABLE_FIFO && reply->len >= from + 2)
		count = 1 + get_be16(reply->data + from);
	if (count > part->count || reply->len != from + 2 * count)
		return false;
	for (size_t i = 0; i < count; i++)
		part->cells[i] = get_be16(reply->data + from + 2 * i);
	return true;
}

static void add_bits(struct pdu *pdu, const struct part *part)
{
	add_byte(pdu, (part->count + 7) / 8);
	for (size_t i = 0; i < part->count; i++)
		pdu->data[pdu->len + i / 8] |= (part->cells[i] & 1) << i % 8;
	pdu->len += (part->count + 7) / 8;
}

static struct pdu write_request(const struct target *target, const struct part *part)
{
	bool coils = part->first->table == TABLE_COIL;
	uint8_t one = coils ? FN_WRITE_COIL : FN_WRITE_REGISTER;
	struct pdu pdu = {};

	if (part->first->table == TABLE_FILE) {
		add_byte(&pdu, FN_WRITE_FILE);
		add_file_reference(&pdu, part, 2 * (size_t)part->count);
		add_words(&pdu, part->cells, part->count);
	} else if (part->count == 1 && !target->only_multiple &&
		   target_allows(target, part->first, one)) {
		add_byte(&pdu, one);
		add_word(&pdu, part->address);
		add_word(&pdu, coils && part->cells[0] ? COIL_ON : part->cells[0]);
	} else {
		add_byte(&pdu, coils ? FN_WRITE_COILS : FN_WRITE_REGISTERS);
		add_words(&pdu, (uint16_t[]){ part->address, part->count }, 2);
		if (coils) {
			add_bits(&pdu, part);
		} else {
			add_byte(&pdu, 2 * part->count);
			add_words(&pdu, part->cells, part->count);
		}
	}
	return pdu;
}

static enum outcome transfer(struct batch *batch, struct master *master, bool to_write,
			     struct error *err)
{
	uint32_t limit = limit_of(batch->target, batch->items, to_write);
	enum outcome outcome = OUTCOME_DONE;

	for (uint32_t at = 0; at < batch->size && outcome == OUTCOME_DONE; at += limit) {
		struct part part = { batch->items, batch->address + at,
				     batch->size - at < limit ? batch->size - at : limit,
				     batch->cells + at };
		struct pdu request, reply;

		request = to_write ? write_request(batch->target, &part) : read_request(&part);
		outcome = master_ask(master, batch->target->unit, &request, &reply, err);
		if (outcome == OUTCOME_DONE && !to_write && !take_reply(&part, &reply)) {
			fail(err, "unit %u's reply has another length than the profile gives",
			     batch->target->unit);
			outcome = OUTCOME_GARBLED;
		}
	}
	if (outcome != OUTCOME_DONE && batch->item_count > 1)
		fail(err, "%s to %s: %s", item_name(batch->items).text,
		     item_name(&batch->items[batch->item_count - 1]).text, err->text);
	else if (outcome != OUTCOME_DONE)
		fail(err, "%s: %s", item_name(batch->items).text, err->text);
	return outcome;
}

enum outcome batch_read(struct batch *batch, struct master *master, struct error *err)
{
	return transfer(batch, master, false, err);
}

enum outcome batch_write(struct batch *batch, struct master *master, struct error *err)
{
	return transfer(batch, master, true, err);
}

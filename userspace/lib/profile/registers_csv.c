// SPDX-License-Identifier: GPL-2.0-only
/* The sheet as a whole: its header, and the points that each row adds. */
#include <string.h>

#include "lib/base/alloc.h"
#include "lib/base/sheet_guard.h"
#include "lib/base/util.h"
#include "lib/profile/loader.h"

/* The docs' name comes first. */
static const char *const headings[COLUMN_COUNT] = {
	[COLUMN_NAME] = "name",		  [COLUMN_TABLE] = "table",
	[COLUMN_ADDRESS] = "address",	  [COLUMN_TYPE] = "type",
	[COLUMN_BITS] = "bits|bit",	  [COLUMN_LENGTH] = "length",
	[COLUMN_ORDER] = "order",	  [COLUMN_ACCESS] = "access",
	[COLUMN_FUNCTIONS] = "functions", [COLUMN_SCALE] = "scale",
	[COLUMN_OFFSET] = "offset",	  [COLUMN_UNIT] = "unit|units",
	[COLUMN_RANGE] = "range",	  [COLUMN_MIN] = "min|minimum",
	[COLUMN_MAX] = "max|maximum",	  [COLUMN_CHOICES] = "choices",
	[COLUMN_DEFAULT] = "default",	  [COLUMN_PERSIST] = "persist|persistent|persistence",
	[COLUMN_INTERNAL] = "internal",	  [COLUMN_DESCRIPTION] = "description",
};

struct header {
	const struct sheet_row *row;
	int at[COLUMN_COUNT]; /* -1 where the sheet lacks it */
};

static int column_of(const char *heading)
{
	for (int column = 0; column < COLUMN_COUNT; column++)
		if (text_is_any(heading, headings[column]))
			return column;
	return -1;
}

static bool is_header(const struct sheet_row *row)
{
	bool name = false, address = false;

	for (size_t i = 0; i < row->count; i++) {
		name |= text_is(row->cells[i], "name");
		address |= text_is(row->cells[i], "address");
	}
	return name && address;
}

static void read_header(struct loader *loader, struct header *header)
{
	const struct sheet_row *row = header->row;

	memset(header->at, -1, sizeof(header->at));
	for (size_t i = 0; i < row->count; i++) {
		const char *heading = row->cells[i];
		int column = column_of(heading);

		if (!*heading || *heading == '#' ||
		    text_is_any(heading, "note|notes|comment|comments|remark|remarks"))
			continue;
		if (column < 0)
			problem_add(
				loader->problems, loader->csv_file, row->line,
				"\"%.80s\" is not a column; to keep it as a note, put # before it",
				heading);
		else if (header->at[column] >= 0)
			problem_add(loader->problems, loader->csv_file, row->line,
				    "there are two columns for \"%s\"", heading);
		else
			header->at[column] = i;
	}
}

static int check_name(const struct row *row, struct error *err)
{
	const char *name = row->cells[COLUMN_NAME];

	if (!*name)
		return fail(err, "a point needs one, unless its type is reserved");
	if (strlen(name) > POINT_MAX_NAME)
		return fail(err, "it may have at most %d bytes", POINT_MAX_NAME);
	if (*name == '-' || strpbrk(name, "=[]") || text_has_controls(name))
		return fail(err,
			    "\"%s\" must not start with -, or hold =, [, ] or a control character",
			    name);
	return 0;
}

static bool has_room(struct loader *loader, const struct row *row)
{
	size_t count = row->repeat ? row->repeat : 1;

	loader->cells += count * (row->point.type == TYPE_RESERVED ? 1 : row->point.size);
	if (loader->profile->point_count + count <= PROFILE_MAX_POINTS &&
	    loader->cells <= PROFILE_MAX_CELLS)
		return true;
	problem_add(loader->problems, loader->csv_file, row->point.line,
		    "a profile may have at most %d points, in at most %d registers",
		    PROFILE_MAX_POINTS, PROFILE_MAX_CELLS);
	return false;
}

static void add_points(struct loader *loader, struct row *row)
{
	struct profile *profile = loader->profile;
	const char *name = row->cells[COLUMN_NAME];
	struct point *point = &row->point;

	point->unit = profile_own_text(profile, row->cells[COLUMN_UNIT]);
	point->description = profile_own_text(profile, row->cells[COLUMN_DESCRIPTION]);
	profile->persistent |= point->persist != PERSIST_NO;
	for (uint32_t i = 0; i == 0 || i < row->repeat; i++) {
		if (row->repeat)
			point->name = profile_own(profile, xasprintf("%s[%u]", name, i));
		else if (point->type != TYPE_RESERVED)
			point->name = profile_own_text(profile, name);
		*APPEND(profile->points, profile->point_count) = *point;
		*APPEND(loader->initials, loader->initial_count) = row->initial;
		point->address += point->tables ? point->size : 0;
	}
}

/* A comment, a header that is repeated, or a title between groups of rows. */
static bool is_remark(const struct sheet_row *source, const struct row *row)
{
	size_t filled = 0;

	for (size_t i = 0; i < source->count; i++)
		filled += *source->cells[i] != '\0';
	return *source->cells[0] == '#' || *row->cells[COLUMN_NAME] == '#' || is_header(source) ||
	       (filled == 1 && !strpbrk(source->cells[0], SHEET_DELIMITERS) &&
		(*source->cells[0] || *row->cells[COLUMN_NAME] || *row->cells[COLUMN_DESCRIPTION]));
}

/* Returns false if there is no use in reading on. */
static bool read_row(struct loader *loader, const struct header *header,
		     const struct sheet_row *source, char decimal_mark)
{
	struct row row = { .decimal_mark = decimal_mark, .point.line = source->line };
	enum column column = COLUMN_NAME;
	struct error err;
	int status;

	for (int i = 0; i < COLUMN_COUNT; i++)
		row.cells[i] = sheet_unguarded(sheet_cell(source, header->at[i]));
	if (is_remark(source, &row))
		return true;
	if (source->count > header->row->count) {
		problem_add(
			loader->problems, loader->csv_file, source->line,
			"\"%.80s\" is under no heading; put quotes around a cell that holds the delimiter",
			source->cells[source->count - 1]);
		return true;
	}
	status = row_read_shape(loader, &row, &column, &err);
	if (!status && row.point.type != TYPE_RESERVED) {
		column = COLUMN_NAME;
		status = check_name(&row, &err);
	}
	/* A point with a wrong value still takes up its addresses, so its overlaps are found too. */
	if (status || row_read_values(loader->profile, &row, &column, &err)) {
		if (sheet_is_date(row.cells[column]))
			fail(&err, "\"%s\" " SHEET_DATE_CAUSE, row.cells[column]);
		problem_add(loader->problems, loader->csv_file, source->line, "%.*s: %s",
			    (int)strcspn(headings[column], "|"), headings[column], err.text);
	}
	if (status)
		return true;
	if (!has_room(loader, &row))
		return false;
	add_points(loader, &row);
	return true;
}

static const struct sheet_row *find_header(const struct sheet *sheet)
{
	for (size_t i = 0; i < sheet->count; i++)
		if (is_header(&sheet->rows[i]))
			return &sheet->rows[i];
	return NULL;
}

/* The guess goes by the shape of the rows, which titles can upset. The header settles it. */
static int parse_sheet(struct sheet *sheet, const char *text, struct error *err)
{
	int status = sheet_parse(sheet, text, 0, err);
	struct error ignored;

	for (const char *next = SHEET_DELIMITERS; !find_header(sheet); next++) {
		sheet_free(sheet);
		if (!*next && status)
			return -1;
		if (!*next)
			return fail(err, "no row has the headings \"name\" and \"address\"; "
					 "\"modbusctl import\" converts other sheets");
		sheet_parse(sheet, text, *next, &ignored);
	}
	return 0;
}

void read_registers_csv(struct loader *loader, const char *text)
{
	struct header header;
	struct sheet sheet;
	struct error err;

	if (parse_sheet(&sheet, text, &err)) {
		problem_add(loader->problems, loader->csv_file, 0, "%s", err.text);
		return;
	}
	header.row = find_header(&sheet);
	read_header(loader, &header);
	for (const struct sheet_row *row = header.row + 1; row < ARRAY_END(sheet.rows, sheet.count);
	     row++)
		if (!read_row(loader, &header, row, sheet.delimiter == ';' ? ',' : '.'))
			break;
	sheet_free(&sheet);
}

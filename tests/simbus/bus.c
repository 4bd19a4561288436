// SPDX-License-Identifier: GPL-2.0-only
#include "bus.h"

#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "lib/base/alloc.h"
#include "lib/base/util.h"

#define FIXED_TIMES_ABOVE_BAUD 19200
#define PATIENCE_NS (300 * NSEC_PER_MSEC)

static void set_times(struct bus *bus)
{
	const char *format = bus->line.format;
	int64_t bits = 1 + (format[0] - '0') + (format[1] != 'N') + (format[2] - '0');
	int64_t baud = bus->line.baud;
	bool fixed = baud > FIXED_TIMES_ABOVE_BAUD;

	bus->char_ns = (bits * NSEC_PER_SEC + baud / 2) / baud;
	bus->t15_ns = fixed ? 750 * NSEC_PER_USEC : bus->char_ns * 3 / 2;
	bus->t35_ns = fixed ? 1750 * NSEC_PER_USEC : bus->char_ns * 7 / 2;
	bus->rest_ns = 40 * NSEC_PER_MSEC + 18 * bus->char_ns;
}

void bus_open(struct bus *bus, unsigned int number, const struct bus_format *line)
{
	char path[32];

	*bus = (struct bus){ .line = *line };
	set_times(bus);
	snprintf(bus->port, sizeof(bus->port), "/dev/ttySIM%u", number * SIMBUS_PORTS);
	snprintf(path, sizeof(path), "/dev/simbus%u", number);
	bus->fd = open(path, O_RDWR | O_CLOEXEC);
	if (bus->fd < 0)
		err(1, "%s", path);
	bus->steps = xcalloc(SIMBUS_SCRIPT_MAX, sizeof(*bus->steps));
	bus->record = xcalloc(SIMBUS_RECORD_MAX, sizeof(*bus->record));

	bus_imitate(bus, "byte", false);
	port_knob(bus->port, "echo", "0");
	port_knob(bus->port, "transceiver", "auto");
}

void bus_close(struct bus *bus)
{
	close(bus->fd);
	free(bus->steps);
	free(bus->record);
}

const struct simbus_model *bus_model(const char *name)
{
	for (size_t i = 0; i < SIMBUS_MODELS; i++) {
		if (!strcmp(simbus_models[i].name, name))
			return &simbus_models[i];
	}
	errx(1, "there is no model \"%s\"", name);
}

/* A PC's clock, where that gives the rate. */
static void plug_uart(const struct bus *bus)
{
	char text[16];

	snprintf(text, sizeof(text), "%u",
		 SIMBUS_PC_BAUD_BASE % bus->line.baud ? bus->line.baud : SIMBUS_PC_BAUD_BASE);
	port_knob(bus->port, "model", "byte");
	port_knob(bus->port, "baud_base", text);
	port_knob(bus->port, "model", bus->model->name);
}

void bus_imitate(struct bus *bus, const char *model, bool named)
{
	bus->model = bus_model(model);
	if (bus->model->traits & SIMBUS_REAL)
		plug_uart(bus);
	else
		port_knob(bus->port, named ? "model" : "delivery", model);
	snprintf(bus->tty, sizeof(bus->tty), "%s", port_file(bus->port, "tty"));
}

void bus_seed(const struct bus *bus, unsigned int seed)
{
	char text[16];

	snprintf(text, sizeof(text), "%u", seed);
	port_knob(bus->port, "seed", text);
}

const char *port_file(const char *port, const char *name)
{
	static char text[32];
	char path[128];
	FILE *file;

	snprintf(path, sizeof(path), "/sys/class/tty/%s/%s", basename(port), name);
	file = fopen(path, "re");
	if (!file || !fgets(text, sizeof(text), file))
		err(1, "cannot read %s", path);
	fclose(file);
	text[strcspn(text, "\n")] = 0;
	return text;
}

void port_knob(const char *port, const char *name, const char *value)
{
	char path[128];
	int fd;

	snprintf(path, sizeof(path), "/sys/class/tty/%s/%s", basename(port), name);
	fd = open(path, O_WRONLY | O_CLOEXEC);
	if (fd < 0 || write(fd, value, strlen(value)) < 0)
		err(1, "cannot set %s to %s", path, value);
	close(fd);
}

void bus_step(struct bus *bus, enum simbus_op op, uint8_t value, int64_t ns)
{
	if (bus->step_count == SIMBUS_SCRIPT_MAX)
		errx(1, "more than %d steps in one script", SIMBUS_SCRIPT_MAX);
	if (ns < 0 || ns > UINT32_MAX)
		errx(1, "a step cannot take %lld ns", (long long)ns);
	bus->steps[bus->step_count++] = (struct simbus_step){ .ns = ns, .op = op, .value = value };
}

void bus_send_char(struct bus *bus, uint8_t value, uint8_t faults)
{
	bus_step(bus, SIMBUS_SEND, value, 0);
	bus->steps[bus->step_count - 1].faults = faults;
	bus->chars_sent++;
}

void bus_send(struct bus *bus, const struct frame *frame)
{
	for (size_t i = 0; i < frame->len; i++)
		bus_send_char(bus, frame->bytes[i], 0);
}

void bus_pause(struct bus *bus, int64_t ns)
{
	for (; ns > UINT32_MAX; ns -= UINT32_MAX)
		bus_step(bus, SIMBUS_PAUSE, 0, UINT32_MAX);
	bus_step(bus, SIMBUS_PAUSE, 0, ns);
}

void bus_mark(struct bus *bus)
{
	bus_step(bus, SIMBUS_MARK, 0, 0);
}

/* A request that announces no length waits for one more batch, or for half the deadline. */
void bus_await_reply(struct bus *bus)
{
	int64_t batch_ns = MIN(bus->model->batch * bus->char_ns, NSEC_PER_SEC / 2);

	bus_step(bus, SIMBUS_AWAIT_END, 0, bus->rest_ns + PATIENCE_NS + batch_ns);
	bus_mark(bus);
}

void bus_play(struct bus *bus)
{
	ssize_t len;

	if (write(bus->fd, bus->steps, bus->step_count * sizeof(*bus->steps)) < 0)
		err(1, "cannot play on the bus of %s", bus->tty);
	len = read(bus->fd, bus->record, SIMBUS_RECORD_MAX * sizeof(*bus->record));
	if (len < 0)
		err(1, "cannot read the record of %s", bus->tty);
	bus->step_count = 0;
	bus->record_count = len / sizeof(*bus->record);
	bus->record_read = 0;
}

static void hear(struct bus *bus, struct heard *heard, const struct simbus_char *c)
{
	if (!heard->frame.len) {
		heard->start_ns = c->start_ns;
		heard->silence_ns = c->start_ns - bus->busy_until;
	} else if (c->start_ns != heard->end_ns) {
		heard->broken = true;
	}
	heard->end_ns = c->start_ns + c->length_ns;
	heard->collided |= !!(c->faults & SIMBUS_COLLIDED);
	heard->cut |= !!(c->faults & SIMBUS_CUT);
	if (heard->frame.len < FRAME_ROOM)
		frame_put(&heard->frame, c->value);
}

bool bus_next(struct bus *bus, struct heard *heard)
{
	heard->frame.len = 0;
	heard->collided = heard->broken = heard->cut = false;
	heard->rts_on_ns = heard->rts_off_ns = 0;

	while (bus->record_read < bus->record_count) {
		const struct simbus_char *c = &bus->record[bus->record_read++];

		if (c->source == SIMBUS_FROM_MARK)
			return true;
		if (c->source == SIMBUS_FROM_RTS) {
			if (c->port == 0)
				*(c->value ? &heard->rts_on_ns : &heard->rts_off_ns) = c->start_ns;
			continue;
		}
		if (c->source == 0)
			hear(bus, heard, c);
		bus->busy_until = c->start_ns + c->length_ns;
	}
	return false;
}

const char *heard_misconduct(const struct heard *heard, int64_t silence_ns)
{
	static char text[96];

	if (!heard->frame.len)
		return NULL;
	if (heard->collided)
		return "it talked over other traffic";
	if (heard->cut)
		return "it released RTS inside a character";
	if (heard->broken)
		return "it paused in its reply, or sent two";
	if (heard->silence_ns >= silence_ns)
		return NULL;
	snprintf(text, sizeof(text), "it replied after %lld ns of silence, not %lld",
		 (long long)heard->silence_ns, (long long)silence_ns);
	return text;
}

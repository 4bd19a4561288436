// SPDX-License-Identifier: GPL-2.0-only
#include "lib/line/line.h"

#include <asm/termbits.h>
#include <errno.h>
#include <linux/tty.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "lib/base/alloc.h"
#include "lib/base/duration.h"
#include "lib/base/util.h"
#include "lib/line/line_info.h"
#include "lib/line/tty_access.h"
#include "lib/line/tty_settings.h"

/* Both ends' clocks together may be about twice this far apart. */
#define RATE_WARNING_PERCENT 2

static bool is_pty(const struct line *line)
{
	return tty_is_pty(line->node.st_rdev);
}

/* What @settings come to on this line. */
static struct line_settings resolve(const struct line *line, const struct line_settings *settings)
{
	uint32_t chosen = settings->given | (line->joined ? 0 : settings->inherited);
	uint32_t kept = line->joined ? LINE_ALL_KEYS : LINE_RS485_KEYS;
	struct line_settings resolved = *settings;

	line_settings_copy(&resolved, &line->found, kept & ~chosen);
	if (line->joined && settings->ascii_delimiter == line_settings_default.ascii_delimiter)
		resolved.ascii_delimiter = line->found.ascii_delimiter;
	return resolved;
}

/* A pty forgets its parity and data bits, so the discipline must be told a character's length. */
static uint8_t char_bits(const struct line *line, const struct line_settings *settings)
{
	if (line->joined && !(settings->given & LINE_BIT(LINE_FORMAT)))
		return line->found_char_bits;
	return is_pty(line) ? line_format_bits(settings->format) : 0;
}

static int tell_batch(struct line *line, struct line_batch batch, struct error *err)
{
	if (line->takes_batch && line_info_set_batch(&line->netlink, line->id, batch, err))
		return fail(err, "cannot describe its driver to line %u: %s", line->id, err->text);
	return 0;
}

static int describe_driver(struct line *line, const struct line_settings *settings,
			   struct error *err)
{
	return tell_batch(line, tty_driver_batch(&line->driver, settings), err);
}

/* What is known of a driver can depend on how long a character takes. */
static bool changes_claim(const struct line_settings *a, const struct line_settings *b)
{
	return line_settings_differ(a, b) &
	       (LINE_BIT(LINE_BAUD) | LINE_BIT(LINE_FORMAT) | LINE_BIT(LINE_DRIVER));
}

static int switch_rts(struct line *line, const struct line_settings *settings, struct error *err)
{
	int result;

	if (!line->takes_rts)
		return fail(err, "its driver has no RS-485 mode, and the module that is loaded is "
				 "too old to switch RTS; load the new one, or leave out --rs485");
	result = line_info_set_rts(&line->netlink, line->id, settings, err);
	if (result == -EOPNOTSUPP)
		return fail(err,
			    "its driver has no RS-485 mode; leave out --rs485, which an adapter "
			    "that switches direction by itself does not need");
	if (result)
		return fail(err, "cannot have the module switch RTS: %s", err->text);
	if (settings->rs485 && settings->rs485_rts_low)
		tty_keep_rts(line->fd);
	line->switches_rts = settings->rs485;
	line->settings.rs485_rts_low = settings->rs485_rts_low;
	return 0;
}

/* By the driver if it can, and else by the module. */
static int set_rs485(struct line *line, const struct line_settings *settings, struct error *err)
{
	struct line_settings now = *settings;
	int result;

	if (line->switches_rts)
		return switch_rts(line, settings, err);
	tty_get_rs485(line->fd, &now);
	result = line_settings_differ(settings, &now) ? tty_set_rs485(line->fd, settings, err) : 0;
	if (result != TTY_NO_RS485)
		return result;
	return settings->rs485 ? switch_rts(line, settings, err) : 0;
}

static int apply(struct line *line, const struct line_settings *settings, struct error *err)
{
	if (set_rs485(line, settings, err))
		return -1;
	if (tty_set_termios(line->fd, is_pty(line), settings, err))
		return -1;
	if (line_info_set(&line->netlink, line->id, settings, char_bits(line, settings), err))
		return fail(err, "cannot set up line %u: %s", line->id, err->text);
	if (changes_claim(settings, &line->settings) && describe_driver(line, settings, err))
		return -1;
	line->settings = *settings;
	return 0;
}

static bool differs(const struct line_settings *a, const struct line_settings *b)
{
	return line_settings_differ(a, b) || a->ascii_delimiter != b->ascii_delimiter;
}

int line_configure(struct line *line, const struct line_settings *settings, struct error *err)
{
	struct line_settings wanted = resolve(line, settings), old = line->settings;
	struct error ignored;

	if (!differs(&wanted, &old))
		return 0;
	if (line_settings_check(&wanted, err))
		return fail(err, "%s: %s", line->path, err->text);
	line->changed = true;
	if (!apply(line, &wanted, err))
		return 0;
	apply(line, &old, &ignored);
	return fail(err, "%s: %s", line->path, err->text);
}

static int attach(struct line *line, int modbus, int discipline, struct error *err)
{
	if (tty_check_discipline(discipline, err) || tty_claim(line->fd, err))
		return -1;
	line->attached = !ioctl(line->fd, TIOCSETD, &modbus);
	if (line->attached)
		return 0;
	if (errno == EPERM)
		return fail(err, "attaching the discipline needs CAP_NET_ADMIN; run it with sudo");
	return fail(err, "cannot attach the discipline: %s", strerror(errno));
}

/* Until the discipline is on, the tty may echo onto the bus; so all that is slow comes first. */
static int take_tty(struct line *line, struct error *err)
{
	int modbus = tty_modbus_discipline(err), discipline = N_TTY, in_use;
	struct error user;

	if (modbus < 0)
		return -1;
	if (stat(line->path, &line->node)) {
		int cause = errno;

		device_open_failed(line->path, cause, err);
		return cause == ENOENT ? LINE_ABSENT : -1;
	}
	if (!S_ISCHR(line->node.st_mode))
		return fail(err, "it is not a serial port; name one such as /dev/ttyUSB0");
	in_use = tty_check_unused(line->path, line->node.st_rdev, &user);

	line->fd = tty_open(line->path, err);
	if (line->fd < 0)
		return errno == ENOENT || errno == ENODEV || errno == ENXIO ? LINE_ABSENT : -1;
	if (tty_begin_turn(line->fd, err))
		return -1;
	line->saved = tty_save(line->fd);
	ioctl(line->fd, TIOCGETD, &discipline);
	line->joined = discipline == modbus;
	if (line->joined)
		return 0;
	return in_use ? fail(err, "%s", user.text) : attach(line, modbus, discipline, err);
}

/* Others are serving on the line, and their masters rely on its settings. */
static int check_agreement(const struct line *line, const struct line_settings *wanted,
			   struct error *err)
{
	uint32_t clashes = line_settings_differ(wanted, &line->found);
	enum line_key key;

	if (is_pty(line) && char_bits(line, wanted) == line->found_char_bits)
		clashes &= ~LINE_BIT(LINE_FORMAT);
	if (!clashes)
		return 0;
	key = __builtin_ctz(clashes);
	return fail(err,
		    "another server uses it with --%s %s; leave that option out, or stop that "
		    "server",
		    line_key_name(key), line_settings_get(&line->found, key).text);
}

static void warn_of_limits(const struct line *line)
{
	int timer_ms = tty_driver_number(&line->driver, TTY_TIMER_FILE);
	int64_t baud = line->settings.baud, true_rate = tty_true_rate(line->fd, baud);
	struct timespec tick;

	if (is_pty(line))
		log_line("%s: warning: a pty has no real rate or parity; frames are timed as at %s",
			 line->path, line_settings_summary(&line->settings).text);
	else if (llabs(true_rate - baud) * 100 > baud * RATE_WARNING_PERCENT)
		log_line("%s: warning: the UART's clock gives %u baud, not %u; expect bad frames",
			 line->path, (unsigned int)true_rate, (unsigned int)baud);
	if (timer_ms > 0 && (uint32_t)timer_ms * USEC_PER_MSEC >= line->settings.latency_us)
		log_line(
			"%s: warning: its USB latency timer is at %d ms; give a --latency above that",
			line->path, timer_ms);
	if (!clock_getres(CLOCK_MONOTONIC, &tick) && tick.tv_nsec > NSEC_PER_USEC)
		log_line(
			"%s: warning: the kernel has no high-resolution timers, so frames are timed "
			"only to %.0f ms; it needs CONFIG_HIGH_RES_TIMERS, and no highres=off",
			line->path, (double)tick.tv_nsec / NSEC_PER_MSEC);
}

static int set_up(struct line *line, const struct line_settings *settings, struct error *err)
{
	struct line_settings wanted;
	struct line_info info;

	if (ioctl(line->fd, MODBUS_IOC_GET_LINE, &line->id))
		return fail(err, "cannot learn its line's number: %s", strerror(errno));
	if (line_info_get(&line->netlink, line->id, &info, err))
		return -1;
	line->found = info.settings;
	line->found_char_bits = info.char_bits;
	line->found.driver_unknown = settings->driver_unknown;
	line->found.keep_driver_settings = settings->keep_driver_settings;
	line->takes_rts = info.takes_rts;
	line->switches_rts = line->found_switching_rts = info.settings.rs485;
	if (!line->switches_rts)
		tty_get_rs485(line->fd, &line->found);
	line->settings = line->found;
	line->takes_batch = info.batch.bytes;
	tty_driver_find(&line->driver, line->fd, line->node.st_rdev);

	wanted = resolve(line, settings);
	if (line_settings_check(&wanted, err) ||
	    (info.bound_count && check_agreement(line, &wanted, err)))
		return -1;
	line->changed = differs(&wanted, &line->found);
	/* Whoever serves on a line, or has described its driver, has chosen the driver's settings. */
	line->tunes = !info.bound_count && !line_batch_is_known(info.batch);
	/* The 8250 driver resets the trigger at low rates, so it is read before the rate is set. */
	if (line->tunes && !wanted.keep_driver_settings)
		tty_latency_note(&line->latency, &line->driver);
	if (apply(line, &wanted, err))
		return -1;
	tty_latency_lower(&line->latency, line->fd, line->path);
	warn_of_limits(line);
	return line->tunes || wanted.driver_unknown ? describe_driver(line, &wanted, err) : 0;
}

int line_open(struct line *line, const char *path, const struct line_settings *settings,
	      struct error *err)
{
	int result;

	*line = (struct line){ .fd = -1 };
	if (netlink_open(&line->netlink, err))
		return -1;
	line->path = xstrdup(path);
	result = take_tty(line, err);
	if (!result)
		result = set_up(line, settings, err);
	if (!result) {
		tty_end_turn(line->fd);
		return 0;
	}
	fail(err, "%s: %s", path, err->text);
	line_close(line);
	return result;
}

int line_raise_priority(struct line *line, uint8_t priority, struct error *err)
{
	struct line_info info;

	if (!priority)
		return 0;
	if (line_info_get(&line->netlink, line->id, &info, err))
		return fail(err, "%s: %s", line->path, err->text);
	if (!info.takes_priority)
		return fail(err,
			    "%s: the module that is loaded is too old to give a line a priority",
			    line->path);
	if (info.priority >= priority)
		return 0;
	if (line_info_set_priority(&line->netlink, line->id, priority, err))
		return fail(err, "%s: cannot give the line priority %u: %s", line->path, priority,
			    err->text);
	line->raised_from = info.priority;
	line->raised_to = priority;

	if (!line_info_get(&line->netlink, line->id, &info, err) && info.irq_pid &&
	    info.irq_priority < priority)
		log_line(
			"%s: warning: its interrupt's thread has priority %u, so a task between that "
			"and %u can hold the line up; \"chrt -f -p %u %u\" raises it",
			line->path, info.irq_priority, priority, priority, info.irq_pid);
	return 0;
}

/* Another server that has come since may be relying on it. */
static void lower_priority(struct line *line)
{
	struct line_info info;
	struct error ignored;

	if (!line_info_get(&line->netlink, line->id, &info, &ignored) && !info.bound_count &&
	    info.priority == line->raised_to)
		line_info_set_priority(&line->netlink, line->id, line->raised_from, &ignored);
}

bool line_is_alive(const struct line *line)
{
	uint32_t id;

	return !ioctl(line->fd, MODBUS_IOC_GET_LINE, &id) && id == line->id;
}

/* A hang-up kills the descriptor, yet the port may still be there, with our settings on it. */
static bool reopen_if_hung_up(struct line *line)
{
	struct error ignored;
	struct stat node;

	if (tty_is_live(line->fd))
		return true;
	close(line->fd);
	line->fd = -1;
	if (!stat(line->path, &node) && node.st_ino == line->node.st_ino &&
	    node.st_rdev == line->node.st_rdev)
		line->fd = tty_open(line->path, &ignored);
	return line->fd >= 0 && !tty_claim(line->fd, &ignored);
}

static void restore(struct line *line)
{
	struct error ignored;

	if (line->attached ? !reopen_if_hung_up(line) : !line_is_alive(line))
		return;
	tty_begin_turn(line->fd, &ignored);
	if (line->joined &&
	    (line->changed || char_bits(line, &line->settings) != line->found_char_bits))
		line_info_set(&line->netlink, line->id, &line->found, line->found_char_bits,
			      &ignored);
	if (line->joined && line->changed && (line->switches_rts || line->found_switching_rts))
		line_info_set_rts(&line->netlink, line->id, &line->found, &ignored);
	if (line->joined && line->raised_to)
		lower_priority(line);
	/* First, so that the claim is true at every moment. */
	if (line->tunes && line_is_alive(line))
		tell_batch(line, LINE_BATCH_UNKNOWN, &ignored);
	else if (!line->tunes && changes_claim(&line->settings, &line->found))
		describe_driver(line, &line->found, &ignored);
	tty_restore(line->fd, line->saved);
	if (line->switches_rts && line->settings.rs485_rts_low)
		tty_keep_rts(line->fd);
	tty_latency_restore(&line->latency, line->fd);

	/* Last, as the tty may now echo onto the bus until it is closed. */
	if (line->attached)
		ioctl(line->fd, TIOCSETD, &(int){ N_TTY });
	/* The module has left it so, but opening the tty again after a hang-up asserted it. */
	if (line->attached && line->switches_rts)
		tty_idle_rts(line->fd, &line->settings);
	/* Or close() would wait half a minute for a transmitter that has stalled. */
	if (line->attached && !is_pty(line))
		ioctl(line->fd, TCFLSH, TCOFLUSH);
	flock(line->fd, LOCK_UN);
}

void line_close(struct line *line)
{
	if (line->attached || line->joined)
		restore(line);
	if (line->fd >= 0)
		close(line->fd);
	netlink_close(&line->netlink);
	free(line->saved);
	free(line->path);
	*line = (struct line){ .fd = -1 };
}

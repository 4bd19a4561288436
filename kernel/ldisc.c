// SPDX-License-Identifier: GPL-2.0-only
/*
 * What the tty core calls.
 *
 * open() and close() run with no other callback beside them. All the others may
 * run beside each other, the timers, netlink and /dev/modbusN.
 */

#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/capability.h>
#include <linux/poll.h>
#include <linux/tty.h>
#include <linux/uaccess.h>

#include "compat.h"
#include "ldisc.h"
#include "line.h"
#include "rx.h"

static int ldisc_number = N_DEVELOPMENT;
module_param_named(ldisc, ldisc_number, int, 0444);
MODULE_PARM_DESC(ldisc, "Line discipline number (default: " __stringify(N_DEVELOPMENT) ")");

static u8 parity_of(const struct tty_struct *tty)
{
	if (!C_PARENB(tty))
		return MODBUS_PARITY_NONE;
	if (C_CMSPAR(tty))
		return C_PARODD(tty) ? MODBUS_PARITY_MARK : MODBUS_PARITY_SPACE;
	return C_PARODD(tty) ? MODBUS_PARITY_ODD : MODBUS_PARITY_EVEN;
}

static struct modbus_format format_of(struct tty_struct *tty)
{
	lockdep_assert_held(&tty->termios_rwsem);

	return (struct modbus_format) {
		.baud = tty_get_baud_rate(tty),
		.data_bits = tty_get_char_size(tty->termios.c_cflag),
		.parity = parity_of(tty),
		.stop_bits = C_CSTOPB(tty) ? 2 : 1,
	};
}

/* We write from softirq context. Consoles include hvc, and sdio_uart_write() claims its host. */
static bool write_sleeps(const struct tty_driver *driver)
{
	return driver->type == TTY_DRIVER_TYPE_CONSOLE || driver->type == TTY_DRIVER_TYPE_SYSTEM ||
	       (driver->driver_name && !strcmp(driver->driver_name, "sdio_uart"));
}

static int modbus_ldisc_open(struct tty_struct *tty)
{
	struct modbus_format format;
	struct modbus_line *line;

	if (!capable(CAP_NET_ADMIN))
		return -EPERM;
	if (!tty->ops->write || write_sleeps(tty->driver))
		return -EOPNOTSUPP;
	/* A serial console's hang-up opens its discipline again, on a port that may be gone. */
	if (test_bit(TTY_HUPPING, &tty->flags))
		return -EIO;

	down_read(&tty->termios_rwsem);
	format = format_of(tty);
	up_read(&tty->termios_rwsem);

	line = modbus_line_attach(tty, &format);
	if (IS_ERR(line))
		return PTR_ERR(line);

	/* The discipline before us may have been full. */
	tty_unthrottle(tty);
	return 0;
}

static void modbus_ldisc_close(struct tty_struct *tty)
{
	bool hung_up = test_bit(TTY_HUPPING, &tty->flags) || test_bit(TTY_HUPPED, &tty->flags);

	modbus_line_detach(tty->disc_data, hung_up);
	tty->disc_data = NULL;

	/* Or the next open() would attach us again, and fail for lack of the right to. */
	if (hung_up) {
		down_write(&tty->termios_rwsem);
		tty->termios.c_line = N_TTY;
		up_write(&tty->termios_rwsem);
	}
}

/*
 * We have nothing to flush. But tty_port_close_start() calls this once the output
 * has drained, and it is all the warning there is that the driver is to be shut down.
 */
static void modbus_ldisc_flush_buffer(struct tty_struct *tty)
{
	if (tty->closing)
		modbus_line_halt(tty->disc_data, MODBUS_HALT_CLOSE);
}

static int modbus_ldisc_ioctl(struct tty_struct *tty, unsigned int cmd, unsigned long arg)
{
	struct modbus_line *line = tty->disc_data;

	if (cmd == MODBUS_IOC_GET_LINE)
		return put_user(line->id, (u32 __user *)arg);
	return n_tty_ioctl_helper(tty, cmd, arg);
}

/* Called with termios_rwsem held, once the driver has said what it can do. */
static void modbus_ldisc_set_termios(struct tty_struct *tty, const struct ktermios *old)
{
	struct modbus_format format = format_of(tty);
	struct modbus_line *line = tty->disc_data;

	spin_lock_bh(&line->lock);
	modbus_line_configure(line, &line->settings, &format);
	spin_unlock_bh(&line->lock);
}

/* There is nothing to read or write, but whoever holds the tty may wait for its hang-up. */
static __poll_t modbus_ldisc_poll(struct tty_struct *tty, struct file *file, poll_table *wait)
{
	poll_wait(file, &tty->read_wait, wait);
	return tty_hung_up_p(file) ? EPOLLHUP : 0;
}

/*
 * Called by the tty's worker or the line's thread, never beside itself; and again
 * at once for what it leaves, unless that is all.
 */
static tty_count_t modbus_ldisc_receive_buf(struct tty_struct *tty, const u8 *bytes,
					    const tty_flag_t *flags, tty_count_t count)
{
	struct modbus_line *line = tty->disc_data;
	unsigned int taken;
	u64 time = 0;

	if (modbus_realtime_is_caller(&line->realtime)) {
		if (!modbus_realtime_has_room(&line->realtime))
			return 0;
		time = modbus_flip_pushed_at(&line->realtime.flip, bytes + count);
	}
	time = time ?: ktime_get_ns();

	spin_lock_bh(&line->lock);
	taken = modbus_rx_deliver(line, bytes, (const u8 *)flags, count, time);
	modbus_line_advance(line);
	spin_unlock_bh(&line->lock);

	modbus_realtime_took(&line->realtime, taken);
	return taken;
}

/* Called in any context, even from within our own call of the driver's write(). */
static void modbus_ldisc_write_wakeup(struct tty_struct *tty)
{
	clear_bit(TTY_DO_WRITE_WAKEUP, &tty->flags);
	modbus_timer_soon(tty->disc_data);
}

static struct tty_ldisc_ops modbus_ldisc = {
	.owner		= THIS_MODULE,
	.name		= MODBUS_LDISC_NAME,
	.open		= modbus_ldisc_open,
	.close		= modbus_ldisc_close,
	.flush_buffer	= modbus_ldisc_flush_buffer,
	.ioctl		= modbus_ldisc_ioctl,
	.set_termios	= modbus_ldisc_set_termios,
	.poll		= modbus_ldisc_poll,
	.receive_buf2	= modbus_ldisc_receive_buf,
	.write_wakeup	= modbus_ldisc_write_wakeup,
};

int __init modbus_ldisc_register(void)
{
	/* The tty core would let us replace these two, which it cannot do without. */
	if (ldisc_number <= N_TTY || ldisc_number == N_NULL || ldisc_number >= NR_LDISCS) {
		pr_err("ldisc=%d: choose a number from 1 to %d, other than %d, that /proc/tty/ldiscs does not list\n",
		       ldisc_number, NR_LDISCS - 1, N_NULL);
		return -EINVAL;
	}

	modbus_ldisc.num = ldisc_number;
	return tty_register_ldisc(&modbus_ldisc);
}

void modbus_ldisc_unregister(void)
{
	tty_unregister_ldisc(&modbus_ldisc);
}

MODULE_ALIAS_LDISC(N_DEVELOPMENT);

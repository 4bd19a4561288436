// SPDX-License-Identifier: GPL-2.0-only
/*
 * RTS and runtime power management, with the 8250 driver on QEMU's UART. That one sends at once,
 * so the times of RTS against the last bit are left to the simulated bus.
 */

#include <linux/tty.h>

#include "fixture.h"

#define UART "/dev/ttyS2"
#define RUNTIME_STATUS "/sys/class/tty/ttyS2/device/power/runtime_status"
#define AUTOSUSPEND_MS 500

static int open_uart(void)
{
	return open(UART, O_RDWR | O_NOCTTY | O_NONBLOCK);
}

static int move_to_uart(void)
{
	close(rig->tty);
	rig->tty = open_uart();
	return set_format(rig->tty, RIG_BAUD, CS8 | CSTOPB) ?: rig_attach(rig);
}

static int rts(void)
{
	int lines;

	return checked(ioctl(rig->tty, TIOCMGET, &lines)) ?: !!(lines & TIOCM_RTS);
}

static int start_frame(void)
{
	int device = open(rig->device, O_WRONLY | O_NONBLOCK);
	int len = checked(write(device, BYTES(FOR_UNIT_2)));

	close(device);
	return len < 0 ? len : 0;
}

TEST_F(line, switches_rts_only_where_it_can_see_the_last_bit_leave)
{
	EXPECT_EQ(-EOPNOTSUPP, SET(U8, RTS, MODBUS_RTS_HIGH));
	EXPECT_NE(NULL, strstr(rig->control.error, "when the last bit has left"));
	EXPECT_EQ(0, SET(U8, RTS, MODBUS_RTS_OFF));

	ASSERT_EQ(0, move_to_uart());
	EXPECT_EQ(-ERANGE, SET(U8, RTS, MODBUS_RTS_LOW + 1));
	EXPECT_EQ(1, rts());
	EXPECT_EQ(0, SET(U8, RTS, MODBUS_RTS_HIGH));
	EXPECT_EQ(0, rts());
}

TEST_F(line, holds_rts_from_the_delay_before_to_the_delay_after)
{
	ASSERT_EQ(0, move_to_uart());
	ASSERT_EQ(0, SET(U32, RTS_BEFORE_US, 40000) ?: SET(U32, RTS_AFTER_US, 60000));

	for (int mode = MODBUS_RTS_HIGH; mode <= MODBUS_RTS_LOW; mode++) {
		long long sent = COUNTER(TX_BYTES);
		int sending = mode == MODBUS_RTS_HIGH;

		ASSERT_EQ(0, SET(U8, RTS, mode));
		sleep_ms(SETTLE_MS);
		EXPECT_EQ(!sending, rts());
		ASSERT_EQ(0, start_frame());
		sleep_ms(30);
		EXPECT_EQ(sending, rts());
		EXPECT_EQ(sent, COUNTER(TX_BYTES));
		sleep_ms(60);
		EXPECT_EQ(sending, rts());
		EXPECT_EQ(sent + 8, COUNTER(TX_BYTES));
		sleep_ms(25);
		EXPECT_EQ(!sending, rts());
	}
}

TEST_F(line, takes_rts_back_from_whoever_opens_the_tty)
{
	ASSERT_EQ(0, move_to_uart() ?: SET(U8, RTS, MODBUS_RTS_HIGH));
	for (int i = 0; i < 2; i++) {
		close(open_uart());
		EXPECT_EQ(1, rts());
		sleep_ms(101);
		EXPECT_EQ(0, rts());
	}

	close(open_uart());
	ASSERT_EQ(0, SET(U8, RTS, MODBUS_RTS_HIGH));
	EXPECT_EQ(0, rts());
}

TEST_F(line, frees_the_bus_when_the_driver_stalls)
{
	ASSERT_EQ(0, move_to_uart() ?: SET(U8, RTS, MODBUS_RTS_HIGH));
	ASSERT_EQ(0, ioctl(rig->tty, TCXONC, TCOOFF));
	ASSERT_EQ(0, start_frame());
	sleep_ms(30);
	EXPECT_EQ(1, rts());
	sleep_ms(50);
	EXPECT_EQ(0, rts());
	EXPECT_EQ(1, COUNTER(TX_STALLS));
}

TEST_F(line, frees_the_bus_when_it_goes_in_mid_frame)
{
	ASSERT_EQ(0, move_to_uart() ?: SET(U8, RTS, MODBUS_RTS_HIGH));
	ASSERT_EQ(0, SET(U32, RTS_BEFORE_US, MODBUS_RTS_DELAY_MAX_US) ?: start_frame());
	sleep_ms(30);
	ASSERT_EQ(1, rts());
	ASSERT_EQ(0, set_ldisc(rig->tty, N_TTY));
	EXPECT_EQ(0, rts());
}

TEST_F(line, frees_the_bus_when_it_goes_just_after_an_open)
{
	ASSERT_EQ(0, move_to_uart() ?: SET(U8, RTS, MODBUS_RTS_HIGH));
	close(open_uart());
	ASSERT_EQ(1, rts());
	ASSERT_EQ(0, set_ldisc(rig->tty, N_TTY));
	EXPECT_EQ(0, rts());
}

TEST_F(line, outlives_a_close_behind_a_hung_up_file_and_works_again)
{
	ASSERT_EQ(0, ioctl(open_uart(), TIOCVHANGUP));
	ASSERT_EQ(0, move_to_uart() ?: SET(U8, RTS, MODBUS_RTS_HIGH));
	close(rig->tty);
	ASSERT_EQ(0, start_frame());
	sleep_ms(2 * SETTLE_MS);
	EXPECT_EQ(0, COUNTER(TX_BYTES));

	rig->tty = open_uart();
	sleep_ms(2 * SETTLE_MS);
	EXPECT_EQ(8, COUNTER(TX_BYTES));
	EXPECT_EQ(0, rts());
}

static bool suspended(void)
{
	return !strcmp(read_file(RUNTIME_STATUS), "suspended\n");
}

/* Before Linux 6.5, or without CONFIG_PM, no port suspends, and the two ends agree on that. */
TEST_F(line, keeps_its_port_awake_and_then_lets_it_sleep)
{
	int holder = open_uart();
	bool sleeps;

	sleep_ms(2 * AUTOSUSPEND_MS);
	sleeps = suspended();
	EXPECT_EQ(!access("/sys/bus/serial-base", F_OK) && !access("/sys/power", F_OK), sleeps);

	ASSERT_EQ(0, move_to_uart());
	sleep_ms(2 * AUTOSUSPEND_MS);
	EXPECT_FALSE(suspended());

	ASSERT_EQ(0, set_ldisc(holder, N_TTY));
	sleep_ms(2 * AUTOSUSPEND_MS);
	EXPECT_EQ(sleeps, suspended());
}

TEST_HARNESS_MAIN

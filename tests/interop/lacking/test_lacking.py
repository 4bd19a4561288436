# SPDX-License-Identifier: GPL-2.0-only
"""The programs on a kernel or a module that lacks something. $NO_THREAD is the cause to expect."""

import os
import select
import subprocess

BUILD = os.environ["BUILD"]


def log_of_serving(*options):
    """What modbusd logs as it starts, once it has answered a read."""
    master, tty = os.openpty()
    command = [f"{BUILD}/modbusd", "--socket", "none", *options,
               "--tty", os.ttyname(tty), "--format", "8N1", "--unit", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as daemon:
        try:
            log = ""
            for line in daemon.stderr:
                log += line
                if "ready" in line:
                    break
            print(log)
            os.write(master, bytes.fromhex("01 03 00 00 00 01 84 0a"))
            assert select.select([master], [], [], 10)[0]
            assert os.read(master, 256) == bytes.fromhex("01 03 02 00 00 b8 44")
            return log
        finally:
            daemon.terminate()


def test_modbusd_explains_and_does_without_a_thread():
    log = log_of_serving("--priority", "60")
    assert os.environ["NO_THREAD"] in log and "serving without it" in log


def test_attach_fails_without_a_thread_and_leaves_no_line():
    _, tty = os.openpty()
    command = [f"{BUILD}/modbusctl", "attach", "--format", "8N1", "--priority", "60",
               os.ttyname(tty)]
    result = subprocess.run(command, stderr=subprocess.PIPE, text=True, timeout=60)
    assert result.returncode == 1 and os.environ["NO_THREAD"] in result.stderr
    assert os.listdir("/sys/class/modbus") == []


def test_coarse_timers_are_warned_of_only_where_they_are():
    with open("/proc/cmdline") as cmdline:
        coarse = "highres=off" in cmdline.read().split()
    assert ("no high-resolution timers" in log_of_serving()) == coarse

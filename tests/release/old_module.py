# SPDX-License-Identifier: GPL-2.0-only
"""Today's modbusd, asked for a line's thread by a module that has none. mixed.sh runs it."""

import os
import select
import subprocess


def test_priority_is_explained_and_done_without():
    master, tty = os.openpty()
    command = [f"{os.environ['BUILD']}/modbusd", "--socket", "none", "--priority", "60",
               "--tty", os.ttyname(tty), "--format", "8N1", "--unit", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as daemon:
        try:
            log = ""
            for line in daemon.stderr:
                log += line
                if "ready" in line:
                    break
            print(log)
            assert "priority" in log and "module" in log
            os.write(master, bytes.fromhex("01 03 00 00 00 01 84 0a"))
            assert select.select([master], [], [], 10)[0]
            assert os.read(master, 256) == bytes.fromhex("01 03 02 00 00 b8 44")
        finally:
            daemon.terminate()

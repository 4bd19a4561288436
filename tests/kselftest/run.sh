#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# In a guest: runs test programs from memory, since the virtual clock would
# race ahead while one of them waited for a page of the host's.
# $EXCEPT names the tests to leave out.
set -u

options=()
for name in ${EXCEPT:-}; do
	options+=(-T "$name")
done

status=0
cp "$@" "${1%/*}/read_register" "$MODULE_DIR/n_modbus.ko" /tmp/ || exit
export MODULE_DIR=/tmp
for program; do
	echo "# ${program##*/}"
	"/tmp/${program##*/}" "${options[@]}" || status=1
done
exit $status

#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# usage: mixed.sh RELEASE BUILD
# Runs the guest suite of the release whose built tree is RELEASE: with its
# programs on the module in BUILD, and then with BUILD's programs on its module.
set -euo pipefail

today=$(readlink -f "$2")
here=$(dirname "$(readlink -f "$0")")
cd "$1"
old=$PWD/build

# $1: a name; $2: where the programs are from; $3: where the module is; the rest is pytest's.
mix() {
	local mix=build/$1
	rm -rf "$mix"
	mkdir -p "$mix/guest/6.1"
	cp "$2"/modbus{d,ctl} "$mix"
	cp -L "$3/guest/6.1/n_modbus.ko" "$old/guest/6.1/simbus.ko" "$mix/guest/6.1"
	ln -s "$old/simbus" "$mix"
	echo "# $1"
	BUILD=$mix tests/interop/guest.sh 6.1 env "PYTHONPYCACHEPREFIX=$old/pycache" \
		"BUILD=$PWD/$mix" /usr/bin/python3 -m pytest -v -p no:cacheprovider --color=no "${@:4}"
}

status=0
mix old-programs-new-module "$old" "$today" || status=1
# That test wants the old advice for a UART with no RS-485 mode, word for word.
mix new-programs-old-module "$today" "$old" -k 'not (cannot_do_is_refused and options1)' || status=1
BUILD=$old "$here/../../tools/vm.sh" --kernel 6.1 --load n_modbus -- env "BUILD=$today" \
	"NO_THREAD=too old" /usr/bin/python3 -B -m pytest -v -p no:cacheprovider --color=no \
	"$here/../interop/lacking" || status=1
exit $status

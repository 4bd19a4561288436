#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Runs the job that vm.sh wrote, with its output on ttyS1, and stops the guest.

declare command directory load preload kernel_dir module_dir
# shellcheck source=/dev/null
. /run/job/job
export PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME=/tmp LANG=C.UTF-8
export KERNEL_DIR=$kernel_dir MODULE_DIR=$module_dir

mount_if_built() {
	[ ! -d "$2" ] || mount -t "$1" "$1" "$2"
}

prepare() {
	local file module
	mkdir -p /dev/pts /dev/shm &&
		mount -t devpts -o ptmxmode=666 devpts /dev/pts &&
		mount_if_built debugfs /sys/kernel/debug &&
		mount_if_built tracefs /sys/kernel/tracing &&
		ln -s /proc/self/fd /dev/fd &&
		ln -s fd/0 /dev/stdin && ln -s fd/1 /dev/stdout && ln -s fd/2 /dev/stderr &&
		busybox ip link set lo up &&
		cd "$directory" || return
	for module in "${load[@]}"; do
		if [ -e "$module_dir/$module.ko" ]; then
			insmod "$module_dir/$module.ko"
		elif [ -d "$kernel_dir/root" ]; then
			modprobe -d "$kernel_dir/root" "$module"
		else
			[ -d "/sys/module/$module" ] || ! echo "no module $module in $module_dir"
		fi || return
	done
	for file in "${preload[@]}"; do
		cat "$file" >/dev/null || return
		ldd "$file" 2>/dev/null | grep -o '/[^ ]*' | xargs -r cat >/dev/null
	done
}

exec </dev/null >/dev/ttyS1 2>&1
stty -F /dev/ttyS1 raw -echo 115200
prepare && "${command[@]}"
status=$?

# An oops, a warning, a bad page or a soft lock-up, even if nothing was printed.
if (($(</proc/sys/kernel/tainted) & (1 << 5 | 1 << 7 | 1 << 9 | 1 << 14))); then
	echo "<2>WARNING: the kernel is tainted by a fault" >/dev/kmsg
fi
stty -F /dev/ttyS1 raw # waits for the output to drain
sync
echo "$status" >/run/job/status
exec busybox reboot -f

#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Runs a command as root in a QEMU guest, with no KVM and no root on the host.
# The guest sees this machine's files read-only, the checkout read-write, and a
# /tmp and /run of its own. It has loopback and no other network.
# The run fails if the command does, or if the kernel warns.
set -euo pipefail

usage() {
	cat >&2 <<-EOT
		usage: vm.sh [OPTION...] -- COMMAND...
		  --kernel NAME     stock, 6.1, 6.12, 6.12-rt, backports, bare or debug (stock)
		  --load MODULE     one that "make guest-NAME" built, or one of the kernel's own
		  --virtual-clock   time counts instructions, 2 ns each, and idling costs nothing
		  --preload FILE    reads FILE and its libraries first: on the virtual clock, time
		                    races ahead whenever the guest waits for a file of the host's
		  --cpus N          (1)
		  --timeout S       in the host's seconds, 0 for none (900)
		  --append WORD     for the kernel's command line
		  --qemu WORD       for QEMU's; the first "-serial" given is the guest's ttyS2
		The command finds the kernel's folder in \$KERNEL_DIR, and the modules in \$MODULE_DIR.
	EOT
	exit 2
}

die() {
	echo "vm.sh: $*" >&2
	exit 1
}

top=$(readlink -f "$(dirname "$0")/..")
PATH=$PATH:/usr/sbin:/sbin
kernel=stock cpus=1 timeout=900 load=() preload=() qemu=()
append=(console=ttyS0 loglevel=5 panic=-1 oops=panic mitigations=off no_timer_check)
while [ "${1:-}" != -- ]; do
	[ $# -ge 2 ] || usage
	case $1 in
	--virtual-clock)
		qemu+=(-icount "shift=1,sleep=off" -rtc clock=vm)
		append+=(tsc=reliable)
		shift
		continue
		;;
	--kernel) kernel=$2 ;;
	--load) load+=("$2") ;;
	--preload) preload+=("$2") ;;
	--cpus) cpus=$2 ;;
	--timeout) timeout=$2 ;;
	--append) append+=("$2") ;;
	--qemu) qemu+=("$2") ;;
	*) usage ;;
	esac
	shift 2
done
shift
[ $# -gt 0 ] || usage

kernel_dir=$("$top/tools/kernel.sh" "$kernel")
module_dir=$(cd "$top" && readlink -m "${BUILD:-build}/guest/$kernel")
run=$(mktemp -d)
trap 'kill "${guest:-}" 2>/dev/null || true; rm -rf "$run"' EXIT

# The initramfs only mounts the host's files; guest-init.sh goes on from there.
make_initramfs() {
	local root=$run/initramfs release file
	mkdir -p "$root"/{bin,host}
	cp "$(command -v busybox)" "$root/bin/busybox"
	cp "$top/tools/vm/initramfs-init.sh" "$root/init"
	printf '%s\n' "$top" "$(dirname "$kernel_dir")" >"$root/shares"
	: >"$root/modules"
	if [ -d "$kernel_dir/root" ]; then
		release=$(ls "$kernel_dir/root/lib/modules")
		modprobe -C /dev/null -d "$kernel_dir/root" -S "$release" --show-depends \
			-a virtio_pci 9pnet_virtio 9p | awk '$1 == "insmod" && !seen[$2]++ { print $2 }' |
			while read -r file; do
				xz -dcf "$file" >"$root/$(basename "$file" .xz)"
				basename "$file" .xz >>"$root/modules"
			done
	fi
	(cd "$root" && find . | cpio --quiet -o -H newc -R 0:0) >"$run/initramfs.cpio"
}

share() {
	qemu+=(-virtfs "local,mount_tag=$1,path=${2//,/,,},security_model=none,multidevs=remap${3:-}")
}

make_initramfs
command=("$@") directory=$PWD
declare -p command directory load preload kernel_dir module_dir >"$run/job"
cp "$top/tools/vm/guest-init.sh" "$run/"
share host / ,readonly=on
share checkout "$top"
share cache "$(dirname "$kernel_dir")" ,readonly=on
share job "$run"

# The default machine works out its PCI routing in AML, which takes minutes under KASAN.
boot() {
	rm -f "$run/status"
	timeout --foreground "$timeout" qemu-system-x86_64 -machine q35,sata=off,smbus=off \
		-accel tcg -cpu qemu64,+rdrand -smp "$cpus" \
		-m 1024 -nodefaults -display none -no-reboot -kernel "$kernel_dir/vmlinuz" \
		-initrd "$run/initramfs.cpio" -append "${append[*]}" \
		-serial "file:$run/console" -chardev stdio,id=out,signal=on -serial chardev:out \
		"${qemu[@]}" </dev/null &
	guest=$!
	stopped=0
	wait "$guest" || stopped=$?
}

warnings='WARNING:|BUG:|Oops|Call Trace:|Kernel panic|INFO: (task|rcu|possible|trying)|UBSAN:'

# Linux patches its code, as for a tracepoint, behind a passing int3. With two CPUs, QEMU 7.2 can go
# on running that int3 once it is gone from memory. The first warning is then an int3 whose dump
# has no cc before the marked byte.
ran_stale_code() {
	[ "$cpus" -gt 1 ] &&
		grep -Eam1 "$warnings|int3: " "$run/console" | grep -aq 'int3: ' &&
		grep -am1 'Code: ' "$run/console" | grep -avq ' cc <'
}

boot
if ran_stale_code; then
	echo "# vm.sh: QEMU ran code that the kernel had replaced; starting once more" >&2
	boot
fi
if [ ! -s "$run/status" ] || grep -Eaq "$warnings" "$run/console"; then
	grep -Ea -m1 -B5 -A120 "$warnings" "$run/console" >&2 || tail -n 30 "$run/console" >&2
	[ "$stopped" != 124 ] || die "the guest did not finish in $timeout s"
	[ -s "$run/status" ] || die "the guest stopped before the command ended"
	die "the kernel warned"
fi
exit "$(cat "$run/status")"

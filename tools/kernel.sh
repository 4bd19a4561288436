#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Provides a guest kernel and prints its folder, which holds:
#
#   vmlinuz   the image
#   build/    what KDIR wants
#   root/     its modules, for "modprobe -d" (Debian's kernels only)
#
# Debian's packages are unpacked in the cache, never installed: that needs no
# root, and leaves this machine's boot menu alone.
set -euo pipefail

here=$(dirname "$(readlink -f "$0")")
cache=${KMODBUS_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/kmodbus}
PATH=$PATH:/usr/sbin:/sbin
apt=()

die() {
	echo "kernel.sh: $*" >&2
	exit 1
}

# The packages that $1 depends on whose names match $2.
depends() {
	apt-cache "${apt[@]}" depends --important "$1" 2>/dev/null |
		awk -v want="^$2" '$1 == "Depends:" && $2 ~ want { print $2 }'
}

# Unpacks the packages $2... into the folder $1.
unpack() {
	local into=$1 debs deb
	shift
	debs=$(mktemp -d "$cache/debs.XXXXXX")
	echo "Downloading $*" >&2
	(cd "$debs" && apt-get -qq "${apt[@]}" -o APT::Sandbox::User="$(id -un)" download "$@") ||
		die "cannot download $*: run 'sudo apt-get update' and try again"
	mkdir -p "$into"
	for deb in "$debs"/*.deb; do
		dpkg-deb -x "$deb" "$into"
	done
	rm -rf "$debs"
}

offered() {
	apt-cache "${apt[@]}" show "$1" 2>/dev/null | grep '^Filename:' >/dev/null
}

# Until a new kernel has been signed, the meta-package names the old one, whose headers may be gone.
# Prints the image $1, or else the newest of its series and flavour that has headers.
image_with_headers() {
	local release=${1#linux-image-} series flavour image
	series=$(cut -d. -f1,2 <<<"$release")
	flavour=$(grep -oE -- '(-[a-z]+)?-amd64$' <<<"$release")
	for release in "$release" $(apt-cache "${apt[@]}" pkgnames "linux-headers-$series." |
		sed -nE "s/^linux-headers-(.*[0-9]$flavour)$/\1/p" | sort -rV); do
		offered "linux-headers-$release" || continue
		for image in "linux-image-$release"{,-unsigned}; do
			offered "$image" && echo "$image" && return
		done
	done
	die "apt offers no headers for $1, nor for another Linux $series: run 'sudo apt-get update'"
}

# $1: the folder; $2: the kernel series, or "" for any; $3: amd64 or rt-amd64.
debian_kernel() {
	local dir=$1 series=$2 root=$1/root image release headers parts image_file
	image=$({
		depends "linux-image-$series-$3" "linux-image-$series"
		depends "linux-image-$3" "linux-image-${series:+${series}[.]}"
	} | head -n 1) || true
	[ -n "$image" ] ||
		die "apt offers no Linux $series $3 image: the tests need Debian 12 or 13"
	image=$(image_with_headers "$image")
	release=${image#linux-image-}
	release=${release%-unsigned}
	headers=linux-headers-$release
	# The newest images are empty, and depend on their parts.
	mapfile -t parts < <({
		depends "$image" "linux-(base|binary|modules)-[0-9]"
		depends "$headers" 'linux-(headers|kbuild)'
	})
	unpack "$root" "$image" "$headers" "${parts[@]}"

	[ -e "$root/lib" ] || ln -s usr/lib "$root/lib"
	sed -i "s|\([ =]\)/usr/src/|\1$root/usr/src/|" "$root/usr/src/$headers/Makefile"
	depmod -b "$root" "$release"
	image_file=$(find "$root" -type f -name 'vmlinuz*' -print -quit)
	ln -sr "$image_file" "$dir/vmlinuz"
	ln -s "root/usr/src/$headers" "$dir/build"
}

kernel_source() {
	unpack "$1/deb" linux-source-6.12
	tar -xf "$1"/deb/usr/src/linux-source-6.12.tar.xz -C "$1" --strip-components=1 \
		--exclude='*/drivers/gpu/drm/amd/include' --exclude='*/arch/*/boot/dts'
	rm -rf "$1/deb"
}

# $1: the folder; $2: its lines of configuration.
own_kernel() {
	local dir=$1 config=$2 src lost
	src=$("$0" source)
	echo "Building a test kernel, once (up to 12 minutes on two cores): $dir/log" >&2
	unset MAKEFLAGS MAKELEVEL KDIR
	{
		make -C "$src" O="$dir/build" tinyconfig &&
			echo "$config" >>"$dir/build/.config" &&
			make -C "$dir/build" olddefconfig
	} >"$dir/log" 2>&1 || die "cannot configure the test kernel: see $dir/log"
	if lost=$(grep '^CONFIG' <<<"$config" | grep -vxFf "$dir/build/.config"); then
		die "the test kernel's configuration lost $lost"
	fi
	make -C "$dir/build" -j"$(nproc)" bzImage modules >>"$dir/log" 2>&1 ||
		die "cannot build the test kernel: see $dir/log"
	ln -s build/arch/x86/boot/bzImage "$dir/vmlinuz"
}

name=${1:-}
case $name in
stock) make=(debian_kernel "" amd64) ;;
6.1 | 6.12) make=(debian_kernel "$name" amd64) ;;
6.12-rt) make=(debian_kernel 6.12 rt-amd64) ;;
backports)
	make=(debian_kernel "" amd64)
	# shellcheck source=/dev/null
	apt=(-t "$(. /etc/os-release && echo "$VERSION_CODENAME")-backports")
	;;
source) make=(kernel_source) ;;
bare | debug)
	config=$(grep -h 'CONFIG' "$here/"{bare,"$name"}-kernel.config | LC_ALL=C sort -u)
	make=(own_kernel "$config")
	name+=-$(sha256sum <<<"$config" | cut -c1-8)
	;;
*)
	echo "usage: kernel.sh stock|6.1|6.12|6.12-rt|backports|bare|debug|source" >&2
	exit 2
	;;
esac

dir=$cache/$name
mkdir -p "$cache"
exec 9>"$dir.lock"
flock 9
if [ ! -e "$dir/.complete" ]; then
	rm -rf "$dir"
	mkdir "$dir"
	"${make[0]}" "$dir" "${make[@]:1}" >&2
	touch "$dir/.complete"
fi
echo "$dir"

# SPDX-License-Identifier: GPL-2.0-only
# n_modbus.ko for this machine, and with the test modules for each guest kernel.

# The running kernel's headers, else the newest that are installed.
KDIR ?= $(firstword $(wildcard /lib/modules/$(shell uname -r)/build) $(shell \
	ls -d /lib/modules/*/build/Module.symvers /usr/src/linux-headers-*/Module.symvers \
	2>/dev/null | xargs -r dirname | xargs -r readlink -f | sort -rV))

# Kbuild writes beside the sources, so each kernel gets a tree of links to them.
# BTF would need pahole and vmlinux, which the headers do not bring.
# $(1): that tree; $(2): the kernel's build folder; $(3): more arguments for Kbuild.
MODULE_SRCS = Kbuild $(filter-out %.mod.c,$(wildcard kernel/*.[ch] kernel/*/*.[ch] \
	include/uapi/linux/*.h tests/kunit/*.[ch] tests/simbus/kernel/*.[ch] \
	tests/*/Kbuild tests/simbus/kernel/Kbuild))
define kbuild
	@mkdir -p $(1) && find $(1) -xtype l -delete
	@tar -cf - --no-recursion $(sort $(dir $(MODULE_SRCS))) | tar -xmf - -C $(1)
	@for f in $(MODULE_SRCS); do [ -L $(1)/$$f ] || ln -s "$(CURDIR)/$$f" $(1)/$$f; done
	+@$(MAKE) -s -C $(2) M=$(abspath $(1)) CONFIG_DEBUG_INFO_BTF_MODULES= $(3) modules
endef

.PHONY: module
module:
	$(if $(KDIR),,$(error no kernel headers: run "make deps", or set KDIR))
	$(call kbuild,$(BUILD)/module,$(KDIR))
	@cmp -s $(BUILD)/module/n_modbus.ko n_modbus.ko || \
		{ cp $(BUILD)/module/n_modbus.ko . && echo "  LD      n_modbus.ko, for $(KDIR)"; }

GUEST_KERNELS := stock 6.1 6.12 6.12-rt backports bare debug
# Of those that this release of Debian has.
OLDEST_KERNEL := $(if $(shell grep -sx VERSION_CODENAME=bookworm /etc/os-release),6.1,6.12)
GUEST_KBUILD := MODBUS_TESTS=y KCFLAGS=-Werror W=1
# The demo needs the module alone, and must build on whichever kernel Debian has.
guest-stock: GUEST_KBUILD :=
VM := env BUILD=$(BUILD) tools/vm.sh

.PHONY: $(GUEST_KERNELS:%=guest-%)
$(GUEST_KERNELS:%=guest-%): guest-%:
	@tools/kernel.sh $* >/dev/null
	$(call kbuild,$(BUILD)/guest/$*,"$$(tools/kernel.sh $*)/build",$(GUEST_KBUILD))
	@cd $(BUILD)/guest/$* && find . -mindepth 2 -name '*.ko' -exec ln -sf {} . \;

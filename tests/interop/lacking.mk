# SPDX-License-Identifier: GPL-2.0-only
# A long run on the bare kernel, and then on the same with its timers tied to the tick.

BARE_VM = $(VM) --kernel bare --load n_modbus
BARE_KSELFTESTS = $(filter-out %/priority_test,$(KSELFTESTS))
NEED_TRACEPOINTS := gives_its_verdict_and_sends_in_softirq_context takes_each_setting_within_its_range
LACKING = env PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 NO_THREAD=tracepoint $(PYTEST) tests/interop/lacking

.PHONY: test-bare
test-bare: guest-bare programs kselftests
	@$(SUITE) bare sh -c '\
		$(BARE_VM) --virtual-clock --qemu -serial --qemu null -- env "EXCEPT=$(NEED_TRACEPOINTS)" \
			tests/kselftest/run.sh $(BARE_KSELFTESTS) && \
		$(BARE_VM) -- $(LACKING) && $(BARE_VM) --append highres=off -- $(LACKING)'

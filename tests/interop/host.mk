# SPDX-License-Identifier: GPL-2.0-only
# The sanitized programs, driven as their users drive them, with no kernel module.

.PHONY: test-host long-kill
SUITES += host
test-host: $(PROGRAMS:%=$(BUILD)/asan/%) $(PROGRAMS:%=$(BUILD)/%)
	@$(SUITE) host $(PYTEST) tests/interop/host

# What "make test" does 25 times.
KILLS ?= 1000
long-kill: $(BUILD)/modbusd
	KILLS=$(KILLS) $(PYTEST) tests/interop/host/test_state.py -k test_kill

# SPDX-License-Identifier: GPL-2.0-only
# Each NAME_test.c here is a kselftest. They are static, and run on the virtual clock.

KSELFTEST_SRCS := $(wildcard tests/kselftest/*_test.c)
KSELFTESTS := $(KSELFTEST_SRCS:tests/%.c=$(BUILD)/%)
KSELFTEST_RIG := $(BUILD)/obj/tests/kselftest/genl.o $(BUILD)/obj/tests/kselftest/rig.o
KSELFTEST_FLAGS = -isystem "$$(tools/kernel.sh source)/tools/testing/selftests" \
	-Wno-sign-compare -Wno-shadow -Wno-missing-prototypes

HARNESS_USERS := $(KSELFTEST_SRCS) tests/kselftest/faults.c
$(HARNESS_USERS:%.c=$(BUILD)/obj/%.o): USER_CFLAGS += $(KSELFTEST_FLAGS)
$(HARNESS_USERS:%=$(BUILD)/tidy/%.ok): TIDY_FLAGS = $(KSELFTEST_FLAGS)

$(BUILD)/kselftest/%: $(BUILD)/obj/tests/kselftest/%.o $(KSELFTEST_RIG)
	@mkdir -p $(@D)
	@echo "  LD      $@"
	@$(CC) -static -pthread -o $@ $^

$(KSELFTESTS) $(BUILD)/kselftest/faults: | $(BUILD)/kselftest/read_register
$(BUILD)/kselftest/read_register: $(BUILD)/obj/docs/examples/read_register.o
	@mkdir -p $(@D)
	@$(CC) -static -o $@ $^

.PHONY: kselftests
kselftests: $(KSELFTESTS)

KSELFTEST_SUITES := kselftest-debug kselftest-$(OLDEST_KERNEL) kselftest-6.12-rt
SUITES += $(KSELFTEST_SUITES)
KSELFTEST_RUNS := $(sort $(KSELFTEST_SUITES:%=test-%) test-kselftest-6.12 test-kselftest-backports)
.PHONY: $(KSELFTEST_RUNS)
$(KSELFTEST_RUNS): test-kselftest-%: guest-% $(KSELFTESTS)
	@$(SUITE) kselftest-$* $(VM) --kernel $* --virtual-clock --load n_modbus \
		--qemu -serial --qemu null -- tests/kselftest/run.sh $(KSELFTESTS)

.PHONY: test-ynl test-faults test-race-debug test-race-6.12-rt race
SUITES += ynl faults race-debug race-6.12-rt

test-ynl: guest-6.12
	@$(SUITE) ynl $(VM) --kernel 6.12 --virtual-clock --load n_modbus -- \
		$(PYTHON) -B tests/kselftest/ynl_test.py "$$(tools/kernel.sh source)"

LEAK_CHECK := --append kmemleak=on -- tests/kselftest/no-leaks.sh

test-faults: guest-debug $(BUILD)/kselftest/faults
	@$(SUITE) faults $(VM) --kernel debug --virtual-clock --timeout 1800 --load n_modbus \
		$(LEAK_CHECK) tests/kselftest/run.sh $(BUILD)/kselftest/faults

ROUNDS ?= 300
SEED ?= 1
RACES := $(BUILD)/kselftest/race_threads $(BUILD)/kselftest/race
# Two probes from boot on, so that adding the module's patches no code: see vm.sh on stale code.
STANDING_PROBES := $(foreach name,a b,--append trace_instance=$(name),workqueue:workqueue_queue_work)
test-race-debug test-race-6.12-rt: test-race-%: guest-% $(RACES)
	@$(SUITE) race-$* $(VM) --kernel $* --cpus 2 --timeout $$((900 + $(ROUNDS))) --load n_modbus \
		--load simbus $(STANDING_PROBES) $(if $(filter debug,$*),$(LEAK_CHECK),--) \
		sh -c '$(RACES:%=% $(ROUNDS) $(SEED) &&) true'

race:
	@$(MAKE) --no-print-directory ROUNDS=10000 test-race-debug test-race-6.12-rt

.PHONY: coverage
coverage: guest-debug $(KSELFTESTS) $(BUILD)/kselftest/faults
	@BUILD=$(BUILD) tools/coverage.sh tests/kselftest/run.sh \
		$(filter $(BUILD)/%,$^)

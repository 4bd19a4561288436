// SPDX-License-Identifier: GPL-2.0-only
/* Compiles the module's CRC and table of functions, with the little of the kernel that they use. */
#include "lib/pdu/framing.h"

#include "lib/base/util.h"

#define _MODBUS_COMPAT_H /* NOLINT(bugprone-reserved-identifier) */
#define EXPORT_SYMBOL_IF_KUNIT(symbol)
#define DIV_ROUND_UP(n, d) (((n) + (d)-1) / (d))

#pragma GCC diagnostic ignored "-Wsign-compare"
#include "../../../kernel/framing/checksum.c" /* NOLINT(bugprone-suspicious-include) */
#include "../../../kernel/framing/function.c" /* NOLINT(bugprone-suspicious-include) */

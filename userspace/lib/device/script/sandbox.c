// SPDX-License-Identifier: GPL-2.0-only
/*
 * Counting instructions would not bound a script's time: one call of string.find() can run for
 * years, and finalizers run with hooks off. So a timer ticks on the thread's own processor
 * time, which costs a call nothing and never wakes an idle daemon. When the budget is spent, a
 * hook raises an error. If that does not end the call, the signal handler jumps out of it, and
 * the state is freed block by block without Lua's help.
 *
 * Lua does not collect its garbage before every allocation that would fail, so it may go over its
 * memory for a moment. The same hook then collects, and judges what is still alive.
 */
#include "lib/device/script/sandbox.h"

#include <limits.h>
#include <lualib.h>
#include <setjmp.h>
#include <signal.h>
#include <stdalign.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "lib/base/alloc.h"
#include "lib/base/duration.h"
#include "lib/base/text.h"
#include "lib/base/util.h"

#define TICK_US 10000
#define GRACE_TICKS 3
/* Collecting starts when the memory has grown by a quarter, so it is seldom done all at once. */
#define GC_PAUSE_PERCENT 125

#ifndef sigev_notify_thread_id
#define sigev_notify_thread_id _sigev_un._tid
#endif

struct block {
	LIST_ENTRY(block) link;
	alignas(max_align_t) char bytes[];
};

static _Thread_local struct {
	lua_State *volatile lua; /* NULL between calls */
	volatile sig_atomic_t ticks_left, held;
	bool starved;
	sigjmp_buf escape;
} running;

static void check_memory(lua_State *lua)
{
	struct sandbox *sandbox;

	lua_getallocf(lua, (void **)&sandbox);
	if (sandbox->used > sandbox->limit)
		lua_gc(lua, LUA_GCCOLLECT);
	running.starved = sandbox->used > sandbox->limit;
	if (running.starved)
		luaL_error(lua, "not enough memory");
}

static void on_interrupt(lua_State *lua, lua_Debug *unused)
{
	if (running.ticks_left < 0) {
		luaL_where(lua, 0);
		lua_pushliteral(lua, "it took too long");
		lua_concat(lua, 2);
		lua_error(lua);
	}
	check_memory(lua);
	lua_sethook(lua, NULL, 0, 0);
}

static void abandon_if_stuck(void)
{
	if (running.lua && !running.held && running.ticks_left < -GRACE_TICKS)
		siglongjmp(running.escape, 1);
}

/* Lua documents lua_sethook() as safe here. */
static void on_tick(int signal)
{
	if (!running.lua || --running.ticks_left >= 0)
		return;
	lua_sethook(running.lua, on_interrupt, LUA_MASKCOUNT, 1);
	abandon_if_stuck();
}

static void start_ticking(void)
{
	static const struct itimerspec period = { { 0, TICK_US * NSEC_PER_USEC },
						  { 0, TICK_US * NSEC_PER_USEC } };
	/* SA_NODEFER leaves no signal mask to restore after the jump. */
	static const struct sigaction action = { .sa_handler = on_tick,
						 .sa_flags = SA_RESTART | SA_NODEFER };
	struct sigevent event = { .sigev_notify = SIGEV_THREAD_ID, .sigev_signo = SIGVTALRM };
	static _Thread_local bool ticking;
	timer_t timer;
	sigset_t tick;

	if (ticking)
		return;
	ticking = true;
	event.sigev_notify_thread_id = gettid();
	sigemptyset(&tick);
	sigaddset(&tick, SIGVTALRM);
	if (sigaction(SIGVTALRM, &action, NULL) || pthread_sigmask(SIG_UNBLOCK, &tick, NULL) ||
	    timer_create(CLOCK_THREAD_CPUTIME_ID, &event, &timer) ||
	    timer_settime(timer, 0, &period, NULL)) {
		log_line("cannot start the timer that bounds scripts: %m");
		exit(EXIT_FAILURE);
	}
}

void sandbox_hold(void)
{
	running.held = true;
	atomic_signal_fence(memory_order_seq_cst);
}

void sandbox_release(void)
{
	atomic_signal_fence(memory_order_seq_cst);
	running.held = false;
	abandon_if_stuck();
}

static void *resize(struct sandbox *sandbox, struct block *block, size_t size)
{
	if (block)
		LIST_REMOVE(block, link);
	if (!size) {
		free(block);
		return NULL;
	}
	block = must(realloc(block, size));
	LIST_INSERT_HEAD(&sandbox->blocks, block, link);
	return block->bytes;
}

static void *allocate(void *context, void *bytes, size_t old_size, size_t size)
{
	struct block *block = bytes ? (struct block *)bytes - 1 : NULL;
	struct sandbox *sandbox = context;
	size_t before = block ? sizeof(*block) + old_size : 0;
	size_t after = size ? sizeof(*block) + size : 0;

	if (size > sandbox->limit || sandbox->used - before + after > 3 * sandbox->limit)
		return NULL;
	sandbox_hold();
	sandbox->used += after - before;
	bytes = resize(sandbox, block, after);
	if (after > before && sandbox->used > sandbox->limit && running.lua)
		lua_sethook(running.lua, on_interrupt, LUA_MASKCOUNT, 1);
	sandbox_release();
	return bytes;
}

void sandbox_open(struct sandbox *sandbox, size_t memory, void *owner)
{
	start_ticking();
	*sandbox = (struct sandbox){ .limit = memory };
	sandbox->lua = must(lua_newstate(allocate, sandbox));
	*(void **)lua_getextraspace(sandbox->lua) = owner;
	lua_gc(sandbox->lua, LUA_GCINC, GC_PAUSE_PERCENT, 0, 0);
}

/* Not lua_close(), which runs finalizers and needs a sound state. */
void sandbox_close(struct sandbox *sandbox)
{
	for (struct block *block = LIST_FIRST(&sandbox->blocks), *next; block; block = next) {
		next = LIST_NEXT(block, link);
		free(block);
	}
	*sandbox = (struct sandbox){};
}

/*
 * string.rep(), which scripts pad with. Lua's own calls memcpy() for each copy, and takes so long
 * over a few thousand that a serial line on the same CPU would notice. It gets the unusual cases.
 */
static int repeat_by_doubling(lua_State *lua)
{
	size_t len, total;
	const char *text = luaL_checklstring(lua, 1, &len);
	lua_Integer count = luaL_checkinteger(lua, 2);
	luaL_Buffer buffer;
	char *result;

	if (!lua_isnoneornil(lua, 3) || !len || count < 2 || count > INT_MAX / (lua_Integer)len)
		return lua_tocfunction(lua, lua_upvalueindex(1))(lua);
	total = len * (size_t)count;
	result = luaL_buffinitsize(lua, &buffer, total);
	memcpy(result, text, len);
	for (; len < total; len *= 2)
		memcpy(result + len, result, MIN(len, total - len));
	luaL_pushresultsize(&buffer, total);
	return 1;
}

void sandbox_furnish(lua_State *lua)
{
	static const luaL_Reg libraries[] = {
		{ LUA_GNAME, luaopen_base },	   { LUA_STRLIBNAME, luaopen_string },
		{ LUA_TABLIBNAME, luaopen_table }, { LUA_MATHLIBNAME, luaopen_math },
		{ LUA_UTF8LIBNAME, luaopen_utf8 },
	};
	static const char *const removed[] = { "dofile",	 "loadfile", "load",
					       "collectgarbage", "warn",     "print" };

	for (size_t i = 0; i < ARRAY_SIZE(libraries); i++) {
		luaL_requiref(lua, libraries[i].name, libraries[i].func, true);
		lua_pop(lua, 1);
	}
	for (size_t i = 0; i < ARRAY_SIZE(removed); i++) {
		lua_pushnil(lua);
		lua_setglobal(lua, removed[i]);
	}
	lua_getglobal(lua, LUA_STRLIBNAME);
	lua_getfield(lua, -1, "rep");
	lua_pushcclosure(lua, repeat_by_doubling, 1);
	lua_setfield(lua, -2, "rep");
	lua_pop(lua, 1);
}

static int explain(struct sandbox *sandbox, int status, uint32_t time_us, struct error *err)
{
	lua_State *lua = sandbox->lua;

	if (status == LUA_ERRMEM || running.starved) {
		fail(err, "it needs more than its %zu KiB of memory", sandbox->limit / KIB);
		sandbox_close(sandbox);
		return -1;
	}
	if (status == LUA_OK)
		fail(err, "it took too long");
	else if (lua_type(lua, -1) == LUA_TSTRING)
		fail(err, "%s", lua_tostring(lua, -1));
	else
		fail(err, "it raised a %s as an error", luaL_typename(lua, -1));
	if (running.ticks_left < 0)
		fail(err, "%s; the limit is %s", err->text, duration_format(time_us).text);
	text_mend(err->text);
	lua_settop(lua, 0);
	return -1;
}

static int call_and_check(lua_State *lua)
{
	lua_call(lua, 0, 0);
	check_memory(lua);
	return 0;
}

int sandbox_call(struct sandbox *sandbox, lua_CFunction function, uint32_t time_us,
		 struct error *err)
{
	int status;

	if (sigsetjmp(running.escape, 0)) {
		running.lua = NULL;
		sandbox_close(sandbox);
		sandbox->overran = true;
		return fail(err, "it took too long and had to be abandoned; the limit is %s",
			    duration_format(time_us).text);
	}
	lua_sethook(sandbox->lua, NULL, 0, 0);
	lua_pushcfunction(sandbox->lua, call_and_check);
	lua_pushcfunction(sandbox->lua, function);
	running.starved = false;
	running.ticks_left = (time_us + TICK_US - 1) / TICK_US;
	running.lua = sandbox->lua;
	status = lua_pcall(sandbox->lua, 1, 0, 0);
	running.lua = NULL;
	sandbox->overran = running.ticks_left < 0;
	if (status == LUA_OK && running.ticks_left >= 0)
		return 0;
	return explain(sandbox, status, time_us, err);
}

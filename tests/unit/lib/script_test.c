// SPDX-License-Identifier: GPL-2.0-only
/* behaviour.lua: its hooks, its API and its sandbox. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

#include "check.h"

#define CSV                                                                            \
	"name,table,address,type,scale,range,choices,length,persist\n"                 \
	"a,holding,0\nb,holding,1,,0.1,0..100\nmode,holding,2,,,,0=off|1=on\n"         \
	"flag,coil,0\nq,fifo,0,,,,,2\nnote,none,,string,,,,80\nraw,none,,bytes,,,,2\n" \
	"kept,holding,3,,,,,,save\n"
/* The longest there is, so that a slow host never runs out of it. */
#define PATIENT "[script]\ntime = 1s"
#define WRITE "06 00 00 00 01"
#define READ "03 00 00 00 01"

static struct rig *with(const char *script)
{
	return rig_from_text(PATIENT, CSV, script);
}

static void a_write_hook_sees_the_request(void **state)
{
	struct rig *rig =
		with("function on_write(r) local p = r.points[2]\n"
		     "device.set('note', table.concat({r.code, r.table, r.address, r.count,"
		     " r.port, tostring(r.broadcast), #r.pdu, r.data[2], p.name, p.old,"
		     " p.value, r.values.a, device.get('b')}, ' ')) end");

	SET("b", "2");
	ASK("10 00 00 00 02 04 00 07 00 0F", "10 00 00 00 02");
	IS("note", "16 holding 0 2 1 false 10 15 b 2 1.5 7 1.5");
	rig_free(rig);
}

static void a_refusal_undoes_everything(void **state)
{
	struct rig *rig =
		with("function on_write(r) device.set('b', 5) device.emit('e')\n"
		     "if r.values.a == 1 then device.refuse(device.BUSY) end\n"
		     "if r.values.a == 2 then device.silence() end\n"
		     "if r.values.a == 3 then pcall(device.refuse) end\n"
		     "if r.values.a == 4 then error('broken') end end\n"
		     "function after_write(r, why) device.set('note', tostring(why)) end");

	ASK(WRITE, "86 06");
	IS("note", "6");
	ASK("06 00 00 00 02", "");
	IS("note", "silence");
	ASK("06 00 00 00 03", "86 03");
	ASK("06 00 00 00 04", "86 04");
	ASK("06 00 09 00 00", "86 02");
	IS("note", "2");
	ASK("03 00 00 00 02", "03 04 00 00 00 00");
	ECHO("06 00 00 00 05");
	IS("note", "nil");
	IS("b", "5");
	rig_free(rig);
}

static void a_refused_read_undoes_the_write_of_function_23(void **state)
{
	struct rig *rig = with("function on_read(r) if r.address == 1 then device.refuse(2) end\n"
			       "device.set('a', device.get('a') + 1) end");

	ASK("17 00 01 00 01 00 00 00 01 02 00 09", "97 02");
	ASK(READ, "03 02 00 01");
	ASK(READ, "03 02 00 02");
	rig_free(rig);
}

static void a_script_serves_its_own_function(void **state)
{
	struct rig *rig = rig_from_text(
		"functions = 3, 65, 66\n" PATIENT, CSV,
		"function on_request(r) if r.code == 65 then device.set('a', 9)\n"
		"device.reply(r.pdu:sub(2):reverse()) elseif r.count == 0 or r.code == 3 and"
		" r.address == 9 then device.silence() end end");

	ASK("41 01 02", "41 02 01");
	ASK("42", "C2 01");
	ASK("43", "C3 01");
	ASK("03 00 09 00 01", "");
	ASK(READ, "03 02 00 09");
	rig_free(rig);
}

static void values_of_each_kind(void **state)
{
	struct rig *rig =
		with("device.set('flag', true) assert(device.get('flag') == true)\n"
		     "device.set('mode', 'on') assert(device.label('mode') == 'on')\n"
		     "device.set_raw('b', 123) assert(device.get('b') == 12.3)\n"
		     "assert(device.get_raw('b') == 123)\n"
		     "device.set('raw', '\\0\\255') assert(device.get('raw') == '\\0\\255')\n"
		     "device.set('q', {1, 2}) device.push('q', 3)\n"
		     "assert(device.point('b').max == 100 and #device.names() == 8)\n"
		     "assert(not pcall(device.set, 'b', 100.1))\n"
		     "assert(not pcall(device.set, 'raw', 'abc'))\n"
		     "assert(not pcall(device.set, 'a', nil))\n"
		     "assert(not pcall(device.get, 'nothing'))\n"
		     "local d = device.date(951782400)\n"
		     "assert(d.year == 2000 and d.month == 2 and d.day == 29)");

	IS("q", "2,3");
	IS("raw", "00ff");
	IS("b", "12.3");
	rig_free(rig);
}

static void save_and_restore(void **state)
{
	struct rig *rig = with("function on_write(r) if r.values.a == 1 then device.save() end\n"
			       "if r.values.a == 2 then device.restore() end\n"
			       "if r.values.a == 3 then device.save() device.refuse() end end");

	SET("kept", "5");
	ECHO(WRITE);
	SET("kept", "6");
	ASK("06 00 00 00 03", "86 03");
	ECHO("06 00 00 00 02");
	IS("kept", "5");
	rig_free(rig);
}

static void timers_keep_to_the_clock(void **state)
{
	struct rig *rig = with("local id = device.every(1, function()"
			       " device.set('a', device.get('a') + 1) end)\n"
			       "device.after(3.5, function() device.cancel(id)"
			       " device.set('b', device.now()) end)\n"
			       "device.computed('kept', device.now)");

	rig_advance(rig, 0.999);
	IS("a", "0");
	rig_advance(rig, 0.001);
	IS("a", "1");
	rig_advance(rig, 99);
	ASK("03 00 00 00 04", "03 08 00 03 00 23 00 00 00 64");
	rig_free(rig);
}

static void the_way_out_is_closed(void **state)
{
	struct rig *rig =
		with("for _, name in ipairs{'io', 'os', 'debug', 'package', 'require',"
		     " 'load', 'loadfile', 'dofile', 'collectgarbage', 'coroutine'} do\n"
		     "if _G[name] then device.set('note', name) end end device.set('a', 1)");

	IS("note", "");
	IS("a", "1");
	rig_free(rig);
}

static void a_script_that_never_ends_is_stopped(void **state)
{
	static const char *const bodies[] = {
		"while true do end",
		"while true do pcall(function() while true do end end) end",
		"xpcall(function() while true do end end, function() while true do end end)",
		"string.find(('a'):rep(200), ('a*'):rep(20) .. 'b')",
		"string.rep('', math.maxinteger)",
		"table.move({}, 1, math.maxinteger - 1, 2)",
		("setmetatable({}, {__gc = function() while true do device.set('b', 1) end end})"
		 " while true do local _ = {} end"),
		"local t = {} while true do t[#t + 1] = ('x'):rep(100000) .. #t end",
		"local function f() return 1 + f() end f()",
	};

	for (size_t i = 0; i < ARRAY_SIZE(bodies); i++) {
		char script[512];
		struct rig *rig;

		snprintf(script, sizeof(script),
			 "function on_write(r) if r.values.a == 1 then %s end end", bodies[i]);
		rig = rig_from_text(NULL, CSV, script);
		ASK(WRITE, "86 04");
		ASK("03 00 00 00 02", "03 04 00 00 00 00");
		rig_advance(rig, 1);
		ECHO("06 00 00 00 02");
		rig_free(rig);
	}
}

static void a_wrecked_script_still_guards(void **state)
{
	struct rig *rig = with("function on_write(r) if r.values.a == 1 then"
			       " local _ = ('x'):rep(5000000) end end\n"
			       "function on_start(again) device.set('flag', again) end");

	ASK(WRITE, "86 04");
	rig_advance(rig, 0.999);
	ASK("06 00 00 00 02", "86 04");
	IS("flag", "0");
	rig_advance(rig, 0.001);
	ECHO("06 00 00 00 02");
	IS("flag", "1");
	rig_free(rig);
}

static const char *pause_of(const struct rig *rig)
{
	static struct error why;

	return script_is_paused(rig->device->script, &why) ? why.text : "";
}

/* Lua's variables are not put back, so a hook can tell how often the timer was tried. */
static void a_timer_that_keeps_failing_is_paused(void **state)
{
	static const char *const timers[] = {
		"device.every(1, try)",
		"local function again() device.after(1, again) try() end device.after(1, again)",
	};

	for (size_t i = 0; i < ARRAY_SIZE(timers); i++) {
		char script[512];
		struct rig *rig;

		snprintf(script, sizeof(script),
			 "local tries = 0 local function try() tries = tries + 1"
			 " while device.get('a') == 0 do end end %s\n"
			 "function on_read() device.set('kept', tries) end\n"
			 "device.every(1, function() end)",
			 timers[i]);
		rig = rig_from_text("[script]\ntime = 10ms", CSV, script);
		rig_advance(rig, 2);
		assert_string_equal(pause_of(rig), "");
		rig_advance(rig, 10.5);
		assert_contains(pause_of(rig),
				"a timer is paused: behaviour.lua:1: it took too long");
		ASK("03 00 03 00 01", "03 02 00 03");
		/* Then at 13 s and 33 s. */
		rig_advance(rig, 60);
		ASK("03 00 03 00 01", "03 02 00 05");
		ECHO(WRITE);
		rig_advance(rig, 2.5);
		assert_string_equal(pause_of(rig), "");
		ASK("03 00 03 00 01", "03 02 00 08");
		rig_free(rig);
	}
}

static void a_hook_that_keeps_overrunning_is_paused(void **state)
{
	struct rig *rig = rig_from_text("[script]\ntime = 10ms", CSV,
					"function on_write(r) assert(r.values.a ~= 3)"
					" while r.values.a == 1 do end end");

	for (int i = 0; i < 5; i++)
		ASK("06 00 00 00 03", "86 04");
	assert_string_equal(pause_of(rig), "");
	for (int i = 0; i < 3; i++)
		ASK(WRITE, "86 04");
	assert_contains(pause_of(rig), "on_write is paused");
	ASK("06 00 00 00 02", "86 04");
	ASK("03 00 00 00 01", "03 02 00 00");
	rig_advance(rig, 10);
	ECHO("06 00 00 00 02");
	rig_free(rig);
}

static void a_script_that_keeps_being_wrecked_is_paused(void **state)
{
	struct rig *rig = with("device.set('a', device.get('a') + 1)"
			       " device.after(1, function() return ('x'):rep(5000000) end)");

	/* It starts at 0, 2, 4, 15 and 36 s. */
	rig_advance(rig, 60);
	IS("a", "5");
	assert_contains(pause_of(rig), "the script is paused: it needs more than its 4096 KiB");
	rig_free(rig);
}

static void only_live_memory_is_charged(void **state)
{
	static const struct {
		int kept_kib, made_kib, times;
		bool fits;
	} rows[] = {
		{ 2400, 4, 2000, true },
		{ 3700, 4, 300, true },
		{ 1000, 2500, 10, true },
		{ 3000, 1500, 1, false },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		char script[256];
		struct rig *rig;

		snprintf(script, sizeof(script),
			 "kept = {} for i = 1, %d do kept[i] = ('x'):rep(4000) end\n"
			 "function on_read() local made = ('y'):rep(%d * 1024) return #made end",
			 rows[i].kept_kib / 4, rows[i].made_kib);
		rig = with(script);
		for (int n = 0; n < rows[i].times; n++)
			ASK("03 00 00 00 01", rows[i].fits ? "03 02 00 00" : "83 04");
		rig_free(rig);
	}
}

static void repeating_a_string_is_as_in_lua(void **state)
{
	struct rig *rig =
		with("function on_read()\n"
		     "for _, text in ipairs{'', 'a', 'a\\0c', 42} do for n = -1, 70 do\n"
		     "local copies = {} for i = 1, n do copies[i] = text end\n"
		     "assert(string.rep(text, n) == table.concat(copies))\n"
		     "assert(string.rep(text, n, '-') == table.concat(copies, '-')) end end\n"
		     "device.set('note', select(2, pcall(string.rep, 'ab', math.maxinteger))) end");

	ASK(READ, "03 02 00 00");
	IS("note", "resulting string too large");
	rig_free(rig);
}

static void *spin(void *stop)
{
	while (!*(atomic_bool *)stop)
		;
	return NULL;
}

/* The port's description takes 100 ms of another thread's time, and none of this one's. */
static bool describe_slowly(const struct device *device, size_t port, struct port_info *info)
{
	struct timespec spent = {};
	atomic_bool stop = false;
	pthread_t thread;
	clockid_t clock;

	REQUIRE(!pthread_create(&thread, NULL, spin, &stop) &&
		!pthread_getcpuclockid(thread, &clock));
	while (!clock_gettime(clock, &spent) && !spent.tv_sec &&
	       spent.tv_nsec < 100 * NSEC_PER_MSEC)
		usleep(20000);
	stop = true;
	pthread_join(thread, NULL);
	return false;
}

static void only_its_own_thread_is_charged(void **state)
{
	struct rig *rig = rig_from_text(NULL, CSV, "function on_write() device.ports() end");

	rig->runtime.describe_port = describe_slowly;
	ECHO(WRITE);
	rig_free(rig);
}

static void dates_are_the_c_librarys(void **state)
{
	struct rig *rig = rig_from_text(
		NULL, "name,table,address,type,length\nt,holding,0,int64\nd,holding,4,string,60",
		"function on_set() local d = device.date(device.get('t')) device.set('d', table.concat("
		"{d.year, d.month, d.day, d.hour, d.min, d.sec, d.wday}, ' ')) end");

	for (int64_t seconds = INT32_MIN; seconds < INT32_MAX; seconds += 863999) {
		char given[32], expected[96];
		struct tm d;

		gmtime_r(&(time_t){ seconds * 40 }, &d);
		snprintf(given, sizeof(given), "%lld", (long long)seconds * 40);
		snprintf(expected, sizeof(expected), "%d %d %d %d %d %d %d", d.tm_year + 1900,
			 d.tm_mon + 1, d.tm_mday, d.tm_hour, d.tm_min, d.tm_sec, d.tm_wday + 1);
		assert_string_equal(rig_set(rig, "t", given), "");
		IS("d", expected);
	}
	rig_free(rig);
}

static void check_finds_faults(void **state)
{
	static const struct {
		const char *script;
		unsigned int line;
		const char *text;
	} rows[] = {
		{ "\nif then", 2, "near 'then'" },
		{ "\n\nfunction on_start() device.get('c') end", 3, "no point named \"c\"" },
		{ "function on_wirte() end", 0, "on_wirte is not a hook" },
		{ "on_read = 1", 0, "must be a function" },
		{ "device.refuse()", 1, "nothing to refuse" },
		{ "local t = {} t.t = t device.emit('e', t)", 1, "4 deep" },
		{ "device.emit('e', '\\255')", 1, "UTF-8" },
		{ "for _ = 1, 65 do device.after(1, print) end", 1, "at most 64 timers" },
		{ "device.configure(1, {colour = 1})", 1, "colour: use address" },
		{ "\x1bLua", 0, "binary chunk" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		struct problems problems = {};
		struct profile *profile =
			profile_parse("test", NULL, CSV, rows[i].script, &problems);

		script_check(profile, &problems);
		assert_int_equal(problems.count, 1);
		assert_contains(problems.list->text, rows[i].text);
		assert_int_equal(problems.list->line, rows[i].line);
		problems_free(&problems);
		profile_release(profile);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_write_hook_sees_the_request),
		cmocka_unit_test(a_refusal_undoes_everything),
		cmocka_unit_test(a_refused_read_undoes_the_write_of_function_23),
		cmocka_unit_test(a_script_serves_its_own_function),
		cmocka_unit_test(values_of_each_kind),
		cmocka_unit_test(save_and_restore),
		cmocka_unit_test(timers_keep_to_the_clock),
		cmocka_unit_test(the_way_out_is_closed),
		cmocka_unit_test(a_script_that_never_ends_is_stopped),
		cmocka_unit_test(a_wrecked_script_still_guards),
		cmocka_unit_test(a_timer_that_keeps_failing_is_paused),
		cmocka_unit_test(a_hook_that_keeps_overrunning_is_paused),
		cmocka_unit_test(a_script_that_keeps_being_wrecked_is_paused),
		cmocka_unit_test(only_live_memory_is_charged),
		cmocka_unit_test(repeating_a_string_is_as_in_lua),
		cmocka_unit_test(only_its_own_thread_is_charged),
		cmocka_unit_test(dates_are_the_c_librarys),
		cmocka_unit_test(check_finds_faults),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

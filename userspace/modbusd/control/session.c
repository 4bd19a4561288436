// SPDX-License-Identifier: GPL-2.0-only
#include "modbusd/control/session.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/base/alloc.h"
#include "modbusd/control/homing.h"

#define READ_SIZE (32 * KIB)

struct slot {
	STAILQ_ENTRY(slot) link;
	struct promise *promise;
	size_t guess;
	struct evbuffer *after;
};

static int fd_of(const struct session *session)
{
	return event_get_fd(session->readable);
}

void promise_release(struct promise *promise)
{
	if (--promise->users)
		return;
	homing_free(promise->bytes);
	free(promise);
}

static void on_sent(const void *bytes, size_t len, void *promise)
{
	promise_release(promise);
}

static void pass_slot(struct session *session)
{
	struct slot *slot = STAILQ_FIRST(&session->slots);
	struct promise *promise = slot->promise;

	STAILQ_REMOVE_HEAD(&session->slots, link);
	session->slot_bytes -= slot->guess + evbuffer_get_length(slot->after);
	if (!promise->ready ||
	    evbuffer_add_reference(session->out, promise->bytes, promise->len, on_sent, promise))
		promise_release(promise);
	evbuffer_add_buffer(session->out, slot->after);
	evbuffer_free(slot->after);
	free(slot);
}

static size_t backlog(const struct session *session)
{
	return evbuffer_get_length(session->out) + session->slot_bytes;
}

static bool is_behind(const struct session *session)
{
	return backlog(session) >= CONTROL_MAX_BACKLOG;
}

/* One that cannot be answered any more still has its requests carried out. */
static void flush(struct session *session)
{
	while (!STAILQ_EMPTY(&session->slots) && STAILQ_FIRST(&session->slots)->promise->ready)
		pass_slot(session);
	if (evbuffer_get_length(session->out) && !session->deaf &&
	    evbuffer_write(session->out, fd_of(session)) < 0)
		session->deaf = errno != EAGAIN && errno != EINTR;
	if (session->deaf)
		evbuffer_drain(session->out, evbuffer_get_length(session->out));
}

void session_resume(struct session *session)
{
	evtimer_add(session->resume, &(struct timeval){});
}

void session_write(struct session *session, const void *bytes, size_t len)
{
	if (STAILQ_EMPTY(&session->slots)) {
		evbuffer_add(session->out, bytes, len);
	} else if (!evbuffer_add(session->last_slot->after, bytes, len)) {
		session->slot_bytes += len;
	}
	if (!session->working)
		session_resume(session);
}

void session_promise(struct session *session, struct promise *promise)
{
	struct slot *slot = xcalloc(1, sizeof(*slot));

	*slot = (struct slot){ .promise = promise, .guess = promise->len };
	slot->after = must(evbuffer_new());
	promise->users++;
	session->slot_bytes += slot->guess;
	session->last_slot = slot;
	STAILQ_INSERT_TAIL(&session->slots, slot, link);
}

void session_set_watching(struct session *session, bool watching)
{
	session->control->daemon->watchers += watching - session->watching;
	session->watching = watching;
}

/* Once it has missed one, a watcher gets nothing until it has caught up and been told. */
bool session_takes_event(struct session *session)
{
	if (session->missed || is_behind(session))
		session->missed++;
	return !session->missed;
}

static void end(struct session *session)
{
	int fd = fd_of(session);

	LIST_REMOVE(session, link);
	session->control->session_count--;
	session_set_watching(session, false);
	session->form->end(session);
	while (!STAILQ_EMPTY(&session->slots))
		pass_slot(session);
	event_free(session->readable);
	event_free(session->writable);
	event_free(session->resume);
	evbuffer_free(session->in);
	evbuffer_free(session->out);
	close(fd);
	free(session);
}

/* Not just finished sending, as a watcher in a shell pipe has. */
static bool has_hung_up(int fd)
{
	return poll(&(struct pollfd){ .fd = fd }, 1, 0) > 0;
}

static void want(struct event *event, bool wanted)
{
	if (wanted)
		event_add(event, NULL);
	else
		event_del(event);
}

static bool can_take(const struct session *session)
{
	return !session->operation && !session->dismissed && !is_behind(session);
}

static void work(struct session *session)
{
	int64_t start = monotonic_ns();
	bool more = true;

	loop_step_aside();
	session->working = true;
	while (more && can_take(session)) {
		more = session->form->take(session);
		if (monotonic_ns() - start >= CONTROL_TURN_NS)
			break;
	}
	flush(session);
	if (session->missed && !backlog(session)) {
		session->form->tell_missed(session);
		session->missed = 0;
		flush(session);
	}
	session->working = false;
	event_base_loopcontinue(session->control->daemon->base);

	more &= evbuffer_get_length(session->in) || session->operation;
	if (more && can_take(session))
		session_resume(session);
	want(session->writable, evbuffer_get_length(session->out));
	want(session->readable, !more && !session->ended && !session->dismissed);
	if (backlog(session))
		return;
	if (session->dismissed ||
	    (!more && session->ended &&
	     (!session->watching || session->deaf || has_hung_up(fd_of(session)))))
		end(session);
}

static void on_ready(int fd, short what, void *context)
{
	static char bytes[READ_SIZE];
	struct session *session = context;

	if (what & EV_READ) {
		ssize_t got = read(fd, bytes, sizeof(bytes));

		/* A reset, too, comes only after all that was sent. */
		if (got > 0)
			evbuffer_add(session->in, bytes, got);
		else
			session->ended = !got || (errno != EAGAIN && errno != EINTR);
	}
	work(session);
}

/* Those that have hung up are on their way out, and keep nobody else from coming in. */
static bool has_room(struct control *control, int newcomer)
{
	struct pollfd fds[CONTROL_MAX_WITH_DEPARTED];
	struct session *session;
	int count = 0, departed;

	if (control->session_count < CONTROL_MAX_SESSIONS)
		return true;
	LIST_FOREACH(session, &control->sessions, link)
		fds[count++] = (struct pollfd){ .fd = fd_of(session) };
	departed = poll(fds, count, 0);
	count = 0;
	LIST_FOREACH(session, &control->sessions, link)
		if (fds[count++].revents)
			session_resume(session);
	return count < CONTROL_MAX_WITH_DEPARTED &&
	       (count - departed < CONTROL_MAX_SESSIONS || has_hung_up(newcomer));
}

bool session_start(struct control *control, int fd, const struct form *form)
{
	struct event_base *base = control->daemon->base;
	struct session *session;

	if (!has_room(control, fd))
		return false;
	session = xcalloc(1, sizeof(*session));
	session->control = control;
	session->form = form;
	session->readable = must(event_new(base, fd, EV_READ | EV_PERSIST, on_ready, session));
	session->writable = must(event_new(base, fd, EV_WRITE | EV_PERSIST, on_ready, session));
	session->resume = must(evtimer_new(base, on_ready, session));
	session->in = must(evbuffer_new());
	session->out = must(evbuffer_new());
	STAILQ_INIT(&session->slots);
	LIST_INSERT_HEAD(&control->sessions, session, link);
	control->session_count++;
	event_add(session->readable, NULL);
	return true;
}

void sessions_end(struct control *control)
{
	for (struct session *session = LIST_FIRST(&control->sessions), *next; session;
	     session = next) {
		next = LIST_NEXT(session, link);
		/* What the socket still takes: the events of the last writes, and of on_stop. */
		flush(session);
		end(session);
	}
}

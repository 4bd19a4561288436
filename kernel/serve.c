// SPDX-License-Identifier: GPL-2.0-only
/*
 * A request, from the wire to its server, and the reply back. A serial master
 * has one request outstanding, so a line keeps only the latest.
 */

#include <linux/atomic.h>
#include <linux/netlink.h>

#include "line.h"
#include "netlink/netlink.h"

/* Shared by all lines, so that a late reply cannot fit a new line that has an old number. */
static u32 new_id(void)
{
	static atomic_t latest;
	u32 id;

	do {
		id = atomic_inc_return(&latest);
	} while (!id);
	return id;
}

static unsigned int loss_counter(enum modbus_request_state state)
{
	return state == MODBUS_REQUEST_EXPIRED ? MODBUS_A_COUNTER_REPLIES_EXPIRED :
						 MODBUS_A_COUNTER_REPLIES_SUPERSEDED;
}

static void close_request(struct modbus_line *line, enum modbus_request_state state)
{
	struct modbus_request *request = &line->serve.request;

	request->state = state;
	if (!request->reply.len)
		return;
	modbus_tx_drop(line, loss_counter(state), request->reply.data, request->reply.len);
	modbus_netlink_receipt(line, &request->receipt, false);
	request->reply.len = 0;
}

/* Something else is on the wire. */
void modbus_serve_overtake(struct modbus_line *line)
{
	if (modbus_request_live(&line->serve.request))
		close_request(line, MODBUS_REQUEST_OVERTAKEN);
}

void modbus_serve_expire(struct modbus_line *line, u64 now)
{
	struct modbus_request *request = &line->serve.request;

	if (modbus_request_live(request) &&
	    now > request->time + line->timing.turnaround + line->timing.deadline)
		close_request(line, MODBUS_REQUEST_EXPIRED);
}

static void open_request(struct modbus_line *line, const struct modbus_frame *frame,
			 enum modbus_request_state state)
{
	struct modbus_request *request = &line->serve.request;

	modbus_serve_overtake(line);
	request->id = new_id();
	request->state = state;
	request->time = frame->end;
	request->early = state == MODBUS_REQUEST_EARLY;
	request->deferred = false;
	request->answered = false;
	request->message.len = frame->len - frame->checksum_len;
	memcpy(request->message.data, frame->data, request->message.len);
}

static bool hand_over(struct modbus_line *line, struct modbus_server *server)
{
	struct modbus_request *request = &line->serve.request;

	request->portid = server->portid;
	if (!modbus_netlink_request(line, request, server->confirmed)) {
		server->confirmed = 0;
		return true;
	}

	/* An early request gets another chance when its frame ends. */
	if (!request->early)
		modbus_line_drop(line, MODBUS_A_COUNTER_REQUESTS_UNDELIVERED, request->message.data,
				 request->message.len);
	modbus_serve_overtake(line);
	return false;
}

static void count_request(struct modbus_line *line, u8 unit)
{
	line->units[unit].requests++;
	modbus_count(line, unit == MODBUS_BROADCAST ? MODBUS_A_COUNTER_BROADCASTS :
						      MODBUS_A_COUNTER_REQUESTS);
}

static bool hand_over_again(struct modbus_line *line, struct modbus_server *server)
{
	line->serve.request.early = false;
	line->serve.request.deferred = false;
	server->confirmed = 0;
	return hand_over(line, server);
}

/* Takes a read for one of our units that is complete by its length. */
void modbus_serve_early(struct modbus_line *line, const struct modbus_frame *frame)
{
	open_request(line, frame, MODBUS_REQUEST_EARLY);
	hand_over(line, line->serve.owners[frame->data[0]]);
}

static bool ends_early_request(const struct modbus_request *request,
			       const struct modbus_server *server, const struct modbus_frame *frame)
{
	return request->state == MODBUS_REQUEST_EARLY && request->portid == server->portid &&
	       request->message.len == frame->len - frame->checksum_len &&
	       !memcmp(request->message.data, frame->data, request->message.len);
}

static bool serve_unicast(struct modbus_line *line, struct modbus_server *server,
			  const struct modbus_frame *frame)
{
	struct modbus_request *request = &line->serve.request;

	if (!ends_early_request(request, server, frame)) {
		open_request(line, frame, MODBUS_REQUEST_OPEN);
		return hand_over(line, server);
	}

	request->state = MODBUS_REQUEST_OPEN;
	if (request->deferred)
		return hand_over_again(line, server);
	server->confirmed = request->id;
	return true;
}

static bool serve_broadcast(struct modbus_line *line, const struct modbus_frame *frame)
{
	struct modbus_server *server;
	bool delivered = false;

	open_request(line, frame, MODBUS_REQUEST_BROADCAST);
	list_for_each_entry(server, &line->serve.servers, node)
		delivered |= hand_over(line, server);
	return delivered;
}

/* Takes each good frame received. */
void modbus_serve_frame(struct modbus_line *line, const struct modbus_frame *frame)
{
	u8 unit = frame->data[0];
	struct modbus_server *server = line->serve.owners[unit];

	lockdep_assert_held(&line->lock);

	if (frame->data[1] & MODBUS_EXCEPTION || (!server && unit != MODBUS_BROADCAST)) {
		modbus_serve_overtake(line);
	} else if (server && frame->overtaken) {
		/* We could not answer it, so the master would not know that it was carried out. */
		modbus_serve_overtake(line);
		modbus_line_drop(line, MODBUS_A_COUNTER_REQUESTS_WITHHELD, frame->data,
				 frame->len - frame->checksum_len);
	} else if (server ? serve_unicast(line, server, frame) : serve_broadcast(line, frame)) {
		count_request(line, unit);
	}
}

static int check_reply(const struct modbus_request *request, const struct modbus_reply *reply,
		       struct netlink_ext_ack *extack)
{
	if (request->state == MODBUS_REQUEST_BROADCAST) {
		NL_SET_ERR_MSG(extack, "a broadcast takes no reply");
		return -ESTALE;
	}
	if (reply->portid != request->portid) {
		NL_SET_ERR_MSG(extack, "the request went to another socket");
		return -EPERM;
	}
	if (request->answered) {
		NL_SET_ERR_MSG(extack, "the request has been answered");
		return -ESTALE;
	}
	if (!reply->message && !request->early) {
		NL_SET_ERR_MSG(extack, "only an early request can be deferred");
		return -EINVAL;
	}
	if (reply->message && reply->message[0] != request->message.data[0]) {
		NL_SET_ERR_MSG(extack, "the reply does not have its request's address");
		return -EINVAL;
	}
	return 0;
}

static int refuse_stale(struct modbus_line *line, const struct modbus_reply *reply,
			enum modbus_request_state state, struct netlink_ext_ack *extack)
{
	if (reply->message)
		modbus_tx_drop(line, loss_counter(state), reply->message, reply->len);
	if (state == MODBUS_REQUEST_EXPIRED)
		NL_SET_ERR_MSG(extack, "the request is past the deadline");
	else
		NL_SET_ERR_MSG(extack, "the request is no longer the last thing on the wire");
	return -ESTALE;
}

int modbus_serve_reply(struct modbus_line *line, const struct modbus_reply *reply,
		       struct netlink_ext_ack *extack)
{
	struct modbus_request *request = &line->serve.request;
	struct modbus_server *server;
	int err;

	lockdep_assert_held(&line->lock);

	if (reply->id != request->id)
		return refuse_stale(line, reply, MODBUS_REQUEST_OVERTAKEN, extack);
	err = check_reply(request, reply, extack);
	if (err)
		return err;

	request->answered = reply->message;
	modbus_serve_expire(line, ktime_get_ns());
	if (!modbus_request_live(request))
		return refuse_stale(line, reply, request->state, extack);

	if (reply->message) {
		request->deferred = false;
		request->reply.len = reply->len;
		memcpy(request->reply.data, reply->message, reply->len);
		request->bad_checksum = reply->bad_checksum;
		request->receipt.portid = reply->portid;
		request->receipt.id = reply->notify ? reply->id : 0;
		return 0;
	}

	request->deferred = true;
	server = modbus_serve_find(&line->serve, reply->portid);
	if (server && request->state == MODBUS_REQUEST_OPEN)
		hand_over_again(line, server);
	return 0;
}

/* The reply that waited has started. */
void modbus_serve_replied(struct modbus_line *line, u64 now)
{
	struct modbus_request *request = &line->serve.request;

	request->reply.len = 0;
	request->state = MODBUS_REQUEST_OVERTAKEN;
	modbus_stats_turnaround(&line->stats, now - request->time - line->timing.t35);
}

/* The driver has taken all of it. */
void modbus_serve_count_reply(struct modbus_line *line, const struct modbus_frame *frame)
{
	struct modbus_unit_stats *unit = &line->units[frame->data[0]];

	unit->replies++;
	modbus_count(line, MODBUS_A_COUNTER_REPLIES);
	if (frame->data[1] & MODBUS_EXCEPTION) {
		unit->exceptions++;
		modbus_count(line, MODBUS_A_COUNTER_EXCEPTIONS);
	}
}

/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _MODBUS_SERVE_H
#define _MODBUS_SERVE_H

#include <linux/list.h>
#include <linux/types.h>

#include "framing/frame.h"
#include "tx.h"

struct modbus_line;
struct netlink_ext_ack;

/**
 * struct modbus_server - a netlink socket, on one line
 * @node: in the line's list
 * @portid: the socket
 * @units: how many it has bound
 * @confirmed: an early request that proved good, to be named in the next; or 0
 */
struct modbus_server {
	struct list_head node;
	u32 portid;
	unsigned int units;
	u32 confirmed;
};

enum modbus_request_state {
	MODBUS_REQUEST_OVERTAKEN,	/* it is no longer the last thing on the wire */
	MODBUS_REQUEST_EARLY,		/* it was handed over, and its frame has not ended */
	MODBUS_REQUEST_OPEN,		/* it may be answered */
	MODBUS_REQUEST_EXPIRED,
	MODBUS_REQUEST_BROADCAST,
};

/**
 * struct modbus_request - the latest request that was handed over
 * @id: its name
 * @portid: the socket that got it
 * @state: whether a reply can still be sent
 * @time: when its last byte was delivered
 * @message: the request
 * @early: the server got it before its frame ended
 * @deferred: and wants it again after that
 * @answered: the server has replied
 * @reply: the reply, for as long as it waits; empty otherwise
 * @bad_checksum: it is to go out with a wrong one
 * @receipt: whom to tell what became of it
 */
struct modbus_request {
	u32 id;
	u32 portid;
	enum modbus_request_state state;
	u64 time;
	struct modbus_message message;
	bool early;
	bool deferred;
	bool answered;
	struct modbus_message reply;
	bool bad_checksum;
	struct modbus_receipt receipt;
};

struct modbus_serve {
	struct list_head servers;
	struct modbus_server *owners[MODBUS_ADDRESSES];
	DECLARE_BITMAP(served, MODBUS_ADDRESSES);
	struct modbus_request request;
};

/* A MODBUS_CMD_REPLY. Without a message, it defers. */
struct modbus_reply {
	u32 portid;
	u32 id;
	const u8 *message;
	unsigned int len;
	bool notify;
	bool bad_checksum;
};

/* Whether the request can still be answered. */
static inline bool modbus_request_live(const struct modbus_request *request)
{
	return request->state == MODBUS_REQUEST_EARLY || request->state == MODBUS_REQUEST_OPEN;
}

static inline bool modbus_serve_reply_waits(const struct modbus_serve *serve)
{
	return serve->request.state == MODBUS_REQUEST_OPEN && serve->request.reply.len;
}

void modbus_serve_init(struct modbus_serve *serve);

/* All the rest need the line's lock. These are in bind.c: */
struct modbus_server *modbus_serve_find(struct modbus_serve *serve, u32 portid);
int modbus_serve_bind(struct modbus_line *line, u32 portid, const u8 *units, unsigned int count,
		      struct netlink_ext_ack *extack);
int modbus_serve_unbind(struct modbus_line *line, u32 portid, const u8 *units, unsigned int count,
			struct netlink_ext_ack *extack);
void modbus_serve_unbind_all(struct modbus_serve *serve, u32 portid);
void modbus_serve_clear(struct modbus_serve *serve);

/* and these in serve.c: */
void modbus_serve_early(struct modbus_line *line, const struct modbus_frame *frame);
void modbus_serve_frame(struct modbus_line *line, const struct modbus_frame *frame);
void modbus_serve_overtake(struct modbus_line *line);
void modbus_serve_expire(struct modbus_line *line, u64 now);
int modbus_serve_reply(struct modbus_line *line, const struct modbus_reply *reply,
		       struct netlink_ext_ack *extack);
void modbus_serve_replied(struct modbus_line *line, u64 now);
void modbus_serve_count_reply(struct modbus_line *line, const struct modbus_frame *frame);

#endif

/* What listening and connecting both need of a ZeroMQ socket. A failure here leaves errno set. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct __attribute__((packed)) {
    uint16_t kind;  /* a ZMQ_EVENT_ */
    uint32_t value; /* for most kinds, the connection's descriptor */
} SocketEvent;

bool socket_set_option(void *socket, int option, int value);

/* Returns a second socket, which tells of the ZMQ_EVENT_s in `kinds`, or NULL. A context has room
 * for one. */
void *socket_watch(void *context, void *socket, int kinds);
/* False when there is none. */
bool socket_next_event(void *watcher, SocketEvent *event);
/* Call it before the socket is closed. The watcher may be NULL. */
void socket_unwatch(void *socket, void *watcher);

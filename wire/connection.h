/* A ZeroMQ socket that connects under the rules of docs/security.md, with a context of its own. It
 * belongs to one thread. It waits for a peer that is not there yet, and outlives one's restart. */
#pragma once

#include "wire/endpoint.h"

typedef struct Connection Connection;

typedef enum {
    CONNECTION_READABLE,
    CONNECTION_IDLE,    /* the timeout, a signal, or a request to stop */
    CONNECTION_REFUSED, /* the Error says why. It is told once, and tried again now and then */
} ConnectionResult;

/* `type` is libzmq's, such as ZMQ_SUB. A peer that sends a longer frame is disconnected. */
Connection *connection_create(int type, size_t max_incoming_bytes, Error *error);
/* Set the socket's options first. */
bool connection_connect(Connection *connection, const Endpoint *endpoint, Error *error);
void connection_destroy(Connection *connection);

void *connection_socket(const Connection *connection);
ConnectionResult connection_wait(Connection *connection, double timeout_s, Error *error);
/* As of the latest wait: whether a peer has let us in, and is still there. */
bool connection_is_up(const Connection *connection);

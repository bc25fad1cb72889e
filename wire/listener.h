/* A ZeroMQ socket that listens under the rules of docs/security.md, with a context of its own. */
#pragma once

#include "wire/endpoint.h"

typedef struct Listener Listener;

/* `type` is libzmq's, such as ZMQ_XPUB. A peer that sends a longer frame is disconnected. */
Listener *listener_create(int type, size_t max_incoming_bytes, Error *error);
/* Set the socket's options first. */
bool listener_bind(Listener *listener, const Endpoint *endpoint, Error *error);
/* Waits for as long as the socket's linger says, which is not at all unless it was set. */
void listener_destroy(Listener *listener);

void *listener_context(const Listener *listener);
void *listener_socket(const Listener *listener);
/* Once bound: with the port in effect. */
const char *listener_endpoint(const Listener *listener);
/* Whether binding failed because another program listens there. */
bool listener_found_taken(const Listener *listener);

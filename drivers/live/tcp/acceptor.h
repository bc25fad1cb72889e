/* The listening socket, and the connections that are not the sender's: those whose header is still
 * coming or awaits its answer, and those that were refused. None of them can hold up another. Only
 * creation allocates, and only acceptor_wait waits. */
#pragma once

#include <netinet/in.h>

#include "drivers/live/tcp/protocol.h"

typedef struct Acceptor Acceptor;

typedef struct {
    int descriptor;
    char address[INET_ADDRSTRLEN];
} TcpPeer;

/* A connection whose header has come. */
typedef struct {
    TcpPeer peer;
    double since_s;
    size_t length;
    char line[TCP_MAX_HEADER_BYTES];
} Handshake;

/* Each refusal is also given to `tell`, as a sentence for the user. */
Acceptor *acceptor_create(const SourceSettings *settings,
                          void (*tell)(void *context, const char *text), void *context,
                          Error *error);
void acceptor_destroy(Acceptor *acceptor);

/* Attends to the connections, until that of `sender`, which may be -1, is readable, or one of them
 * has moved, or for `timeout_s`. */
void acceptor_wait(Acceptor *acceptor, int sender, double timeout_s);
/* The oldest that has no answer yet, or NULL. It stays so until one of the next two calls. */
const Handshake *acceptor_oldest(Acceptor *acceptor);
/* Sends the line, and hands that connection over to the caller. */
TcpPeer acceptor_admit(Acceptor *acceptor, const char *reply);
void acceptor_refuse(Acceptor *acceptor, const char *reason);
/* Takes back a connection that was admitted, to refuse what it has sent. */
void acceptor_expel(Acceptor *acceptor, TcpPeer peer, const char *reason);

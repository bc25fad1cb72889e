/* Where dynod listens for a sender, and who may connect: source.listen and source.allow. */
#pragma once

#include <netinet/in.h>

#include "base/error.h"
#include "config/source.h"

/* Addresses are in this machine's byte order. */
typedef struct {
    uint32_t address, mask;
} Subnet;

typedef struct {
    struct sockaddr_in local;
    size_t allowed_count;
    Subnet allowed[MAX_ALLOWED_SENDERS];
} TcpAccess;

/* Fails for an address off loopback with nobody allowed. It opens no socket and looks up no name.
 */
bool tcp_access_init(TcpAccess *access, const SourceSettings *settings, Error *error);
/* With no list, this computer's own addresses are allowed. */
bool tcp_access_allows(const TcpAccess *access, struct in_addr peer);
bool tcp_access_is_loopback(const TcpAccess *access);

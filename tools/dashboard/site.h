/* Where the dashboard listens, and by which names it may be called. Refusing other names keeps a
 * web page from reaching it through a name of its own that it points at this computer. */
#pragma once

#include <netdb.h>

#include "base/error.h"

#define SITE_NAMES 6

typedef struct {
    int listener;  /* a socket, which the caller is to close */
    bool loopback; /* only this computer can connect */
    char url[NI_MAXHOST + 32];
    size_t name_count;
    char names[SITE_NAMES][NI_MAXHOST];
} Site;

/* Listens on HOST:PORT. Port 0 takes a free one. `alias` is one more
 * name to answer to, or NULL. */
bool site_listen(Site *site, const char *text, const char *alias, Error *error);

/* Whether a Host header, which may be NULL, has one of our names or the address at which this
 * connection came in. Its port does not count, as a tunnel changes that. */
bool site_is_own(const Site *site, const char *host, int connection);

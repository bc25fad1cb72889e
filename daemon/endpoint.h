/* Where our sockets may listen. */
#pragma once

#include "base/error.h"

#define ENDPOINT_SIZE 64

/* Binds a ZeroMQ socket to tcp://HOST:PORT, where HOST must be on loopback and a PORT of * takes a
 * free one. `setting` is the key that a message names, and `bound` gets the endpoint in effect. */
bool endpoint_bind(void *socket, const char *endpoint, const char *setting,
                   char bound[ENDPOINT_SIZE], Error *error);

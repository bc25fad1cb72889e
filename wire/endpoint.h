/* The text of an endpoint: tcp://HOST:PORT or ipc://PATH. */
#pragma once

#include "config/settings.h"

#define ENDPOINT_SIZE 288

/* An endpoint as the user gave it, and the rules for its use. */
typedef struct {
    const char *text;
    const char *setting;              /* the key that a message names */
    const SecuritySettings *security; /* NULL for the defaults */
} Endpoint;

typedef struct {
    char text[ENDPOINT_SIZE]; /* for libzmq */
    bool ipc;
    bool local; /* no other computer is involved */
} Address;

/* A HOST of * is all of this computer's addresses, which a client reaches by loopback. A PORT of *
 * takes a free one, and so is of no use to a client. */
bool endpoint_address(const Endpoint *endpoint, bool listening, Address *address, Error *error);

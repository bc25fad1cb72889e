/* Decides which CURVE clients may connect: a thread that answers libzmq's authentication requests
 * (ZAP, RFC 27) for all sockets of one context. It reads the folder of keys for each new client, so
 * a key is added or withdrawn with no restart. */
#pragma once

#include "wire/keys.h"

typedef struct ZapAuth ZapAuth;

/* Admits the holder of `own`, and those whose public keys are in `folder`. Create it before a
 * socket is bound: without it, libzmq admits everybody. */
ZapAuth *zap_auth_create(void *context, const Keys *own, const char *folder, Error *error);
/* Call it after zmq_ctx_term or zmq_ctx_shutdown, which ends the thread. */
void zap_auth_destroy(ZapAuth *auth);

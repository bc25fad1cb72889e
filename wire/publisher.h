/* The publishing socket. Each subscriber has a queue of its own. When one is full, a live publisher
 * drops that subscriber's messages and nobody else's, and a lossless one waits. Every wait gives
 * way to a request to stop (base/stop.h). A publisher belongs to one thread. */
#pragma once

#include "base/json.h"
#include "wire/endpoint.h"
#include "wire/subscriptions.h"

#define PUBLISHER_MAX_WAKERS 4

typedef struct Publisher Publisher;

typedef struct {
    Endpoint endpoint;
    bool lossless;
    size_t message_size; /* of the largest frequent message, in bytes, which bounds the queues */
} PublisherParams;

/* Starts a run, with an id of its own. */
Publisher *publisher_create(const PublisherParams *params, Error *error);
/* Delivers what is queued first: all of it if lossless, or else what can be in a few seconds. */
void publisher_destroy(Publisher *publisher);

/* With the port in effect. */
const char *publisher_endpoint(const Publisher *publisher);
/* As of the latest wait. */
const Subscriptions *publisher_subscriptions(const Publisher *publisher);

/* Returns when one of the descriptors is readable, at a signal, on news of subscribers or after the
 * timeout. Call it often, with a timeout of 0 when busy, or new subscribers get nothing. */
void publisher_wait(Publisher *publisher, const int *descriptors, size_t count, double timeout_s);
/* Returns when that many have finished subscribing, or on a request to stop. Until then it calls
 * `meanwhile`, which may be NULL, about ten times a second. */
void publisher_wait_for_subscribers(Publisher *publisher, size_t count,
                                    void (*meanwhile)(void *context), void *context);
void publisher_set_message_size(Publisher *publisher, size_t message_size);

/* Counts a message in its topic's sequence, and says whether anybody wants it. If so, adds what
 * every header has to the open object; "points" and "channels" are left to the caller. */
bool publisher_begin(Publisher *publisher, Topic topic, JsonWriter *header);
/* The same for a header that goes elsewhere: it has the sequence of the topic's next message. */
void publisher_describe(const Publisher *publisher, Topic topic, JsonWriter *header);
/* The messages begun so far. */
uint64_t publisher_count(const Publisher *publisher, Topic topic);
/* Sends three frames, which libzmq copies to the heap. */
void publisher_send(Publisher *publisher, Topic topic, const char *header, size_t header_size,
                    const void *data, size_t data_size);

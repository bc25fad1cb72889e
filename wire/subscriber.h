/* Reads what dynod, dyno replay or dyno worker publishes. It waits for a publisher that is not
 * there yet, and outlives one's restart. A subscriber belongs to one thread. */
#pragma once

#include "wire/endpoint.h"
#include "wire/message.h"

#define TOPIC_BIT(topic) (1u << (topic))

typedef struct Subscriber Subscriber;

typedef enum {
    SUBSCRIBER_MESSAGE,
    SUBSCRIBER_IDLE,    /* the timeout, a signal, or a request to stop (base/stop.h) */
    SUBSCRIBER_PROBLEM, /* a bad message or a refusal, for a warning of limited rate; go on */
} SubscriberResult;

/* `topics` are TOPIC_BITs. Keeps nothing of `endpoint`. */
Subscriber *subscriber_create(const Endpoint *endpoint, unsigned topics, Error *error);
void subscriber_destroy(Subscriber *subscriber);

/* The message lasts until the next call; json_incref keeps its header for longer. */
SubscriberResult subscriber_receive(Subscriber *subscriber, double timeout_s,
                                    const Message **message, Error *error);
/* Over all runs. What was sent before the first message that was seen of a topic is not counted,
 * except in a run that began while we were listening. */
uint64_t subscriber_missed(const Subscriber *subscriber, Topic topic);
/* Whether a publisher is connected, as of the latest call that had to wait. */
bool subscriber_connected(const Subscriber *subscriber);
/* Only to wait for several things in one zmq_poll. Refusals and reconnection need a call to
 * subscriber_receive about once a second, also when the socket is not readable. */
void *subscriber_socket(const Subscriber *subscriber);

#include "wire/subscriptions.h"

#include <errno.h>
#include <linux/sockios.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <zmq.h>

#include "wire/socket.h"

/* A connection with a higher descriptor is served, but not counted. */
#define MAX_DESCRIPTORS 4096

typedef enum {
    PEER_ABSENT,
    PEER_CONNECTED,
    PEER_SUBSCRIBED,
} PeerState;

struct Subscriptions {
    void *socket;
    void *watcher; /* XPUB does not say which connection has gone, so this does */
    /* Bit n is set while somebody subscribes to the first n letters of the topic. */
    unsigned prefixes[TOPIC_COUNT];
    PeerState peers[MAX_DESCRIPTORS];
    size_t count;
};

Subscriptions *subscriptions_create(void *context, void *socket, Error *error)
{
    Subscriptions *subscriptions = calloc(1, sizeof *subscriptions);
    if (!subscriptions) {
        error_out_of_memory(error);
        return NULL;
    }
    subscriptions->socket = socket;
    subscriptions->watcher =
        socket_watch(context, socket, ZMQ_EVENT_ACCEPTED | ZMQ_EVENT_DISCONNECTED);
    if (!subscriptions->watcher || !socket_set_option(socket, ZMQ_XPUB_VERBOSE, true)) {
        error_set(error, "cannot watch for subscribers: %s", zmq_strerror(errno));
        subscriptions_destroy(subscriptions);
        return NULL;
    }
    return subscriptions;
}

void subscriptions_destroy(Subscriptions *subscriptions)
{
    if (subscriptions)
        socket_unwatch(subscriptions->socket, subscriptions->watcher);
    free(subscriptions);
}

static void follow_connections(Subscriptions *subscriptions)
{
    for (SocketEvent event; socket_next_event(subscriptions->watcher, &event);) {
        if (event.value >= MAX_DESCRIPTORS)
            continue;
        PeerState *peer = &subscriptions->peers[event.value];
        subscriptions->count -= *peer == PEER_SUBSCRIBED;
        *peer = event.kind == ZMQ_EVENT_ACCEPTED ? PEER_CONNECTED : PEER_ABSENT;
    }
}

static void count_subscriber(Subscriptions *subscriptions, int descriptor)
{
    follow_connections(subscriptions);
    if (descriptor < 0 || descriptor >= MAX_DESCRIPTORS ||
        subscriptions->peers[descriptor] != PEER_CONNECTED)
        return;
    subscriptions->peers[descriptor] = PEER_SUBSCRIBED;
    subscriptions->count++;
}

/* XPUB tells of every subscription to a prefix, but only of the last one's end. */
static void follow_prefix(Subscriptions *subscriptions, const char *prefix, size_t length,
                          bool subscribed)
{
    for (Topic topic = 0; topic < TOPIC_COUNT; topic++) {
        const char *name = topic_name(topic);
        if (length > strlen(name) || memcmp(name, prefix, length) != 0)
            continue;
        if (subscribed)
            subscriptions->prefixes[topic] |= 1u << length;
        else
            subscriptions->prefixes[topic] &= ~(1u << length);
    }
}

bool subscriptions_update(Subscriptions *subscriptions)
{
    bool subscription = false;
    zmq_msg_t message;
    zmq_msg_init(&message);
    int size;
    while ((size = zmq_msg_recv(&message, subscriptions->socket, ZMQ_DONTWAIT)) >= 0) {
        /* A byte, 1 to subscribe or 0 to cancel, and then the prefix. */
        const char *bytes = zmq_msg_data(&message);
        if (size == 0 || (bytes[0] != 0 && bytes[0] != 1))
            continue;
        follow_prefix(subscriptions, bytes + 1, (size_t)size - 1, bytes[0]);
        if (bytes[0]) {
            count_subscriber(subscriptions, zmq_msg_get(&message, ZMQ_SRCFD));
            subscription = true;
        }
    }
    zmq_msg_close(&message);
    follow_connections(subscriptions);
    return subscription;
}

size_t subscriptions_count(const Subscriptions *subscriptions)
{
    return subscriptions->count;
}

bool subscriptions_is_behind(const Subscriptions *subscriptions)
{
    for (int descriptor = 0, bytes = 0; descriptor < MAX_DESCRIPTORS; descriptor++)
        if (subscriptions->peers[descriptor] == PEER_SUBSCRIBED &&
            ioctl(descriptor, SIOCOUTQ, &bytes) == 0 && bytes > 0)
            return true;
    return false;
}

bool subscriptions_wants(const Subscriptions *subscriptions, Topic topic)
{
    return subscriptions->prefixes[topic] != 0;
}

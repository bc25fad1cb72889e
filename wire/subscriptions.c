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

struct Audience {
    void *socket;
    void *watcher; /* XPUB does not say which connection has gone, so this does */
    /* Bit n is set while somebody subscribes to the first n letters of the topic. */
    unsigned prefixes[TOPIC_COUNT];
    PeerState peers[MAX_DESCRIPTORS];
    size_t count;
};

Audience *audience_create(void *context, void *socket, Error *error)
{
    Audience *audience = calloc(1, sizeof *audience);
    if (!audience) {
        error_out_of_memory(error);
        return NULL;
    }
    audience->socket = socket;
    audience->watcher = socket_watch(context, socket, ZMQ_EVENT_ACCEPTED | ZMQ_EVENT_DISCONNECTED);
    if (!audience->watcher || !socket_set_option(socket, ZMQ_XPUB_VERBOSE, true)) {
        error_set(error, "cannot watch for subscribers: %s", zmq_strerror(errno));
        audience_destroy(audience);
        return NULL;
    }
    return audience;
}

void audience_destroy(Audience *audience)
{
    if (audience)
        socket_unwatch(audience->socket, audience->watcher);
    free(audience);
}

static void follow_connections(Audience *audience)
{
    for (SocketEvent event; socket_next_event(audience->watcher, &event);) {
        if (event.value >= MAX_DESCRIPTORS)
            continue;
        PeerState *peer = &audience->peers[event.value];
        audience->count -= *peer == PEER_SUBSCRIBED;
        *peer = event.kind == ZMQ_EVENT_ACCEPTED ? PEER_CONNECTED : PEER_ABSENT;
    }
}

static void count_subscriber(Audience *audience, int descriptor)
{
    follow_connections(audience);
    if (descriptor < 0 || descriptor >= MAX_DESCRIPTORS ||
        audience->peers[descriptor] != PEER_CONNECTED)
        return;
    audience->peers[descriptor] = PEER_SUBSCRIBED;
    audience->count++;
}

/* XPUB tells of every subscription to a prefix, but only of the last one's end. */
static void follow_prefix(Audience *audience, const char *prefix, size_t length, bool subscribed)
{
    for (Topic topic = 0; topic < TOPIC_COUNT; topic++) {
        const char *name = topic_name(topic);
        if (length > strlen(name) || memcmp(name, prefix, length) != 0)
            continue;
        if (subscribed)
            audience->prefixes[topic] |= 1u << length;
        else
            audience->prefixes[topic] &= ~(1u << length);
    }
}

bool audience_update(Audience *audience)
{
    bool subscription = false;
    zmq_msg_t message;
    zmq_msg_init(&message);
    int size;
    while ((size = zmq_msg_recv(&message, audience->socket, ZMQ_DONTWAIT)) >= 0) {
        /* A byte, 1 to subscribe or 0 to cancel, and then the prefix. */
        const char *bytes = zmq_msg_data(&message);
        if (size == 0 || (bytes[0] != 0 && bytes[0] != 1))
            continue;
        follow_prefix(audience, bytes + 1, (size_t)size - 1, bytes[0]);
        if (bytes[0]) {
            count_subscriber(audience, zmq_msg_get(&message, ZMQ_SRCFD));
            subscription = true;
        }
    }
    zmq_msg_close(&message);
    follow_connections(audience);
    return subscription;
}

size_t audience_count(const Audience *audience)
{
    return audience->count;
}

bool audience_is_behind(const Audience *audience)
{
    for (int descriptor = 0, bytes = 0; descriptor < MAX_DESCRIPTORS; descriptor++)
        if (audience->peers[descriptor] == PEER_SUBSCRIBED &&
            ioctl(descriptor, SIOCOUTQ, &bytes) == 0 && bytes > 0)
            return true;
    return false;
}

bool audience_wants(const Audience *audience, Topic topic)
{
    return audience->prefixes[topic] != 0;
}

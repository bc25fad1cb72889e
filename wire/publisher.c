#include "wire/publisher.h"

#include <assert.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <zmq.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/macros.h"
#include "base/stop.h"
#include "wire/listener.h"
#include "wire/socket.h"

/* On locking, the pipeline may release some 4000 revolutions at once. libzmq learns what has left a
 * queue only once per half of its length, so only half is sure to be free. */
#define LIVE_QUEUE_MESSAGES 8400
#define LOSSLESS_QUEUE_MESSAGES 256
#define MAX_QUEUE_BYTES ((size_t)256 << 20)
/* Subscribers send nothing but a greeting and subscriptions. */
#define MAX_INCOMING_BYTES 4096
/* A subscriber's topics arrive one by one. After this long with none, we have them all. */
#define SUBSCRIBING_S 0.25
#define LINGER_S 3.0
#define HELD_UP_NOTICE_S 3.0
#define LOOK_AGAIN_MS 20
#define LOOK_FOR_NEWS_S 0.1

struct Publisher {
    Listener *listener;
    void *socket;   /* the listener's */
    int descriptor; /* of the socket */
    Subscriptions *subscriptions;
    double next_look_s, subscribed_s;
    bool lossless;
    size_t message_size;
    char run[2 * sizeof(uint64_t) + 1];
    uint64_t counts[TOPIC_COUNT];
};

/* Messages that libzmq has yet to take up for some subscriber. Its thread counts them down, and
 * outlives the publisher when a signal cuts the linger short. */
static _Atomic size_t queued;

static bool set_queues(Publisher *publisher, bool lossless)
{
    size_t length = lossless ? LOSSLESS_QUEUE_MESSAGES : LIVE_QUEUE_MESSAGES;
    length = MIN(length, MAX_QUEUE_BYTES / publisher->message_size);
    return socket_set_option(publisher->socket, ZMQ_SNDHWM, (int)length) &&
           socket_set_option(publisher->socket, ZMQ_XPUB_NODROP, lossless);
}

static bool draw_run(Publisher *publisher, Error *error)
{
    uint64_t id;
    if (getentropy(&id, sizeof id) != 0)
        return error_set_errno(error, "cannot draw an id for this run");
    snprintf(publisher->run, sizeof publisher->run, "%016" PRIx64, id);
    return true;
}

static bool open_socket(Publisher *publisher, Error *error)
{
    if (!(publisher->listener = listener_create(ZMQ_XPUB, MAX_INCOMING_BYTES, error)))
        return false;
    publisher->socket = listener_socket(publisher->listener);
    if (!set_queues(publisher, publisher->lossless) ||
        zmq_getsockopt(publisher->socket, ZMQ_FD, &publisher->descriptor, &(size_t){sizeof(int)}) ||
        !socket_set_option(publisher->socket, ZMQ_SNDTIMEO, LOOK_AGAIN_MS))
        return error_set(error, "cannot open a ZeroMQ socket: %s", zmq_strerror(errno));
    publisher->subscriptions =
        subscriptions_create(listener_context(publisher->listener), publisher->socket, error);
    return publisher->subscriptions;
}

Publisher *publisher_create(const PublisherParams *params, Error *error)
{
    Publisher *publisher = calloc(1, sizeof *publisher);
    if (!publisher) {
        error_out_of_memory(error);
        return NULL;
    }
    publisher->lossless = params->lossless;
    publisher->message_size = params->message_size;
    if (!draw_run(publisher, error) || !open_socket(publisher, error) ||
        !listener_bind(publisher->listener, &params->endpoint, error)) {
        publisher_destroy(publisher);
        return NULL;
    }
    return publisher;
}

static bool must_deliver(const Publisher *publisher)
{
    return publisher->lossless && !stop_requested();
}

static void explain_delay(double since_s, bool *explained)
{
    if (*explained || clock_now_s() < since_s + HELD_UP_NOTICE_S)
        return;
    log_info("waiting for a subscriber that is not reading; close it, or stop with Ctrl-C");
    *explained = true;
}

/* libzmq's own linger is not enough: when it comes to the end of a queue, it discards what it has
 * taken from there and the connection has no room for, and over ipc:// a slow subscriber discards
 * what it has not read when the connection closes. So all is delivered before closing. That is seen
 * twice, since libzmq may hold a last batch just as the connection has emptied. */
static void empty_queues(Publisher *publisher)
{
    double start_s = clock_now_s(), deadline_s = start_s + LINGER_S;
    bool explained = false;
    int seen_empty = 0;
    while (seen_empty < 2 && clock_now_s() < deadline_s) {
        publisher_wait(publisher, NULL, 0, 1e-3 * LOOK_AGAIN_MS);
        seen_empty =
            queued > 0 || subscriptions_is_behind(publisher->subscriptions) ? 0 : seen_empty + 1;
        if (must_deliver(publisher)) {
            deadline_s = clock_now_s() + LINGER_S;
            explain_delay(start_s, &explained);
        }
    }
    if (!seen_empty)
        log_warning("a subscriber that is not reading has missed the last messages");
    int linger_ms = (int)(1e3 * fmax(deadline_s - clock_now_s(), 0));
    socket_set_option(publisher->socket, ZMQ_LINGER, must_deliver(publisher) ? -1 : linger_ms);
}

void publisher_destroy(Publisher *publisher)
{
    if (!publisher)
        return;
    if (publisher->subscriptions)
        empty_queues(publisher);
    subscriptions_destroy(publisher->subscriptions);
    listener_destroy(publisher->listener);
    free(publisher);
}

const char *publisher_endpoint(const Publisher *publisher)
{
    return listener_endpoint(publisher->listener);
}

const Subscriptions *publisher_subscriptions(const Publisher *publisher)
{
    return publisher->subscriptions;
}

/* Returns whether the socket has news. zmq_poll would cost several more system calls a wakeup. */
static bool wait_for_news(Publisher *publisher, const int *descriptors, size_t count,
                          double timeout_s)
{
    assert(count <= PUBLISHER_MAX_WAKERS);
    struct pollfd items[1 + PUBLISHER_MAX_WAKERS] = {{publisher->descriptor, .events = POLLIN}};
    for (size_t i = 0; i < count; i++)
        items[1 + i] = (struct pollfd){descriptors[i], .events = POLLIN};
    return poll(items, 1 + count, (int)ceil(1e3 * timeout_s)) > 0 && items[0].revents;
}

void publisher_wait(Publisher *publisher, const int *descriptors, size_t count, double timeout_s)
{
    bool news = timeout_s > 0 && wait_for_news(publisher, descriptors, count, timeout_s);
    /* Sending can swallow the socket's wakeup, so we also look now and then without one. */
    if (news || clock_now_s() >= publisher->next_look_s) {
        if (subscriptions_update(publisher->subscriptions))
            publisher->subscribed_s = clock_now_s();
        publisher->next_look_s = clock_now_s() + LOOK_FOR_NEWS_S;
    }
}

static bool has_subscribers(const Publisher *publisher, size_t count)
{
    return subscriptions_count(publisher->subscriptions) >= count &&
           clock_now_s() >= publisher->subscribed_s + SUBSCRIBING_S;
}

void publisher_wait_for_subscribers(Publisher *publisher, size_t count,
                                    void (*meanwhile)(void *context), void *context)
{
    if (count == 0)
        return;
    log_info("waiting for %zu subscriber%s", count, count == 1 ? "" : "s");
    while (!stop_requested() && !has_subscribers(publisher, count)) {
        if (meanwhile)
            meanwhile(context);
        publisher_wait(publisher, NULL, 0, LOOK_FOR_NEWS_S);
    }
}

void publisher_set_message_size(Publisher *publisher, size_t message_size)
{
    publisher->message_size = message_size;
    set_queues(publisher, publisher->lossless);
}

void publisher_describe(const Publisher *publisher, Topic topic, JsonWriter *header)
{
    json_put_count(header, "version", WIRE_VERSION);
    json_put_string(header, "run", publisher->run);
    json_put_count(header, "sequence", publisher->counts[topic]);
}

bool publisher_begin(Publisher *publisher, Topic topic, JsonWriter *header)
{
    bool wanted = subscriptions_wants(publisher->subscriptions, topic);
    if (wanted)
        publisher_describe(publisher, topic, header);
    publisher->counts[topic]++;
    return wanted;
}

uint64_t publisher_count(const Publisher *publisher, Topic topic)
{
    return publisher->counts[topic];
}

/* Only a lossless socket ever refuses a frame, and then only a message's first. */
static void send_frame(Publisher *publisher, zmq_msg_t *frame, int flags)
{
    double start_s = clock_now_s();
    bool explained = false;
    while (zmq_msg_send(frame, publisher->socket, flags) < 0) {
        assert(errno == EAGAIN || errno == EINTR);
        /* The longer queue has room for the end, so that a slow subscriber still gets it. */
        if (stop_requested())
            set_queues(publisher, false);
        explain_delay(start_s, &explained);
    }
}

/* Called by whichever thread is the last to be done with the frame. */
static void release_frame(void *bytes, void *context)
{
    (void)context;
    queued--;
    free(bytes);
}

/* These two leave a frame empty when they fail. */
static bool copy_frame(zmq_msg_t *frame, const void *bytes, size_t size)
{
    if (zmq_msg_init_size(frame, size) != 0) {
        zmq_msg_init(frame);
        return false;
    }
    memcpy(zmq_msg_data(frame), bytes, size);
    return true;
}

static bool copy_counted_frame(zmq_msg_t *frame, const void *bytes, size_t size)
{
    void *copy = malloc(MAX(size, 1));
    if (!copy || zmq_msg_init_data(frame, copy, size, release_frame, NULL) != 0) {
        free(copy);
        zmq_msg_init(frame);
        return false;
    }
    memcpy(copy, bytes, size);
    queued++;
    return true;
}

void publisher_send(Publisher *publisher, Topic topic, const char *header, size_t header_size,
                    const void *data, size_t data_size)
{
    /* Short of memory, a message is left out whole, which its subscribers see from the sequence. */
    zmq_msg_t frames[3];
    bool whole = copy_frame(&frames[0], topic_name(topic), strlen(topic_name(topic)));
    whole &= copy_frame(&frames[1], header, header_size);
    whole &= copy_counted_frame(&frames[2], data, data_size);
    for (size_t i = 0; i < COUNT_OF(frames); i++) {
        if (whole)
            send_frame(publisher, &frames[i], i + 1 < COUNT_OF(frames) ? ZMQ_SNDMORE : 0);
        zmq_msg_close(&frames[i]);
    }
}

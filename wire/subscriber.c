#include "wire/subscriber.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <zmq.h>

#include "base/clock.h"
#include "wire/connection.h"

#define FRAMES 3

struct Subscriber {
    Connection *connection;
    unsigned topics;
    Message message;
    char run[MESSAGE_RUN_SIZE];
    unsigned counting; /* the topics whose next sequence is known */
    uint64_t expected[TOPIC_COUNT], missed[TOPIC_COUNT];
};

static bool subscribe(Subscriber *subscriber, Error *error)
{
    for (Topic topic = 0; topic < TOPIC_COUNT; topic++)
        if (subscriber->topics & TOPIC_BIT(topic) &&
            zmq_setsockopt(connection_socket(subscriber->connection), ZMQ_SUBSCRIBE,
                           topic_name(topic), strlen(topic_name(topic))) != 0)
            return error_set(error, "cannot subscribe: %s", zmq_strerror(errno));
    return true;
}

Subscriber *subscriber_create(const Endpoint *endpoint, unsigned topics, Error *error)
{
    Subscriber *subscriber = calloc(1, sizeof *subscriber);
    if (!subscriber) {
        error_out_of_memory(error);
        return NULL;
    }
    subscriber->topics = topics;
    if ((subscriber->connection = connection_create(ZMQ_SUB, MESSAGE_MAX_DATA_BYTES, error)) &&
        subscribe(subscriber, error) && connection_connect(subscriber->connection, endpoint, error))
        return subscriber;
    subscriber_destroy(subscriber);
    return NULL;
}

void subscriber_destroy(Subscriber *subscriber)
{
    if (!subscriber)
        return;
    message_release(&subscriber->message);
    connection_destroy(subscriber->connection);
    free(subscriber);
}

static void count_missed(Subscriber *subscriber, Message *message)
{
    message->new_run = strcmp(message->run, subscriber->run) != 0;
    if (message->new_run) {
        subscriber->counting = subscriber->run[0] ? subscriber->topics : 0;
        memset(subscriber->expected, 0, sizeof subscriber->expected);
        snprintf(subscriber->run, sizeof subscriber->run, "%s", message->run);
    }
    Topic topic = message->topic;
    if (subscriber->counting & TOPIC_BIT(topic) && message->sequence > subscriber->expected[topic])
        message->missed = message->sequence - subscriber->expected[topic];
    subscriber->missed[topic] += message->missed;
    subscriber->expected[topic] = message->sequence + 1;
    subscriber->counting |= TOPIC_BIT(topic);
}

/* Returns how many frames the waiting message has, or 0. Surplus ones share the last place. */
static size_t receive_frames(void *socket, zmq_msg_t frames[FRAMES + 1])
{
    size_t count = 0;
    for (bool more = true; more;) {
        zmq_msg_t *frame = &frames[count < FRAMES ? count : FRAMES];
        if (zmq_msg_recv(frame, socket, ZMQ_DONTWAIT) >= 0) {
            more = zmq_msg_more(frame);
            count++;
        } else {
            more = errno == EINTR;
        }
    }
    return count;
}

static Bytes bytes_of(zmq_msg_t *frame)
{
    return (Bytes){zmq_msg_data(frame), zmq_msg_size(frame)};
}

static SubscriberResult read_frames(Subscriber *subscriber, zmq_msg_t *frames, size_t count,
                                    Error *error)
{
    Topic topic;
    if (count == 0 || !message_topic(bytes_of(&frames[0]), &topic))
        return SUBSCRIBER_IDLE;
    if (count != FRAMES) {
        error_set(error, "passed over a message of %zu frames instead of %d", count, FRAMES);
        return SUBSCRIBER_PROBLEM;
    }
    if (!message_parse(&subscriber->message, topic, bytes_of(&frames[1]), bytes_of(&frames[2]),
                       error))
        return SUBSCRIBER_PROBLEM;
    count_missed(subscriber, &subscriber->message);
    return SUBSCRIBER_MESSAGE;
}

static SubscriberResult take_message(Subscriber *subscriber, Error *error)
{
    zmq_msg_t frames[FRAMES + 1];
    for (size_t i = 0; i <= FRAMES; i++)
        zmq_msg_init(&frames[i]);
    size_t count = receive_frames(connection_socket(subscriber->connection), frames);
    SubscriberResult result = read_frames(subscriber, frames, count, error);
    for (size_t i = 0; i <= FRAMES; i++)
        zmq_msg_close(&frames[i]);
    return result;
}

SubscriberResult subscriber_receive(Subscriber *subscriber, double timeout_s,
                                    const Message **message, Error *error)
{
    message_release(&subscriber->message);
    *message = &subscriber->message;
    double deadline_s = clock_now_s() + timeout_s;
    SubscriberResult result = take_message(subscriber, error);
    for (bool waiting = result == SUBSCRIBER_IDLE; waiting;) {
        ConnectionResult news =
            connection_wait(subscriber->connection, deadline_s - clock_now_s(), error);
        if (news != CONNECTION_READABLE)
            return news == CONNECTION_IDLE ? SUBSCRIBER_IDLE : SUBSCRIBER_PROBLEM;
        result = take_message(subscriber, error);
        waiting = result == SUBSCRIBER_IDLE && clock_now_s() < deadline_s;
    }
    return result;
}

uint64_t subscriber_missed(const Subscriber *subscriber, Topic topic)
{
    return subscriber->missed[topic];
}

bool subscriber_connected(const Subscriber *subscriber)
{
    return connection_is_up(subscriber->connection);
}

void *subscriber_socket(const Subscriber *subscriber)
{
    return connection_socket(subscriber->connection);
}

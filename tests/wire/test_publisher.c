#include "wire/publisher.h"

#include <pthread.h>
#include <string.h>
#include <zmq.h>

#include "base/clock.h"
#include "tests/support/unit.h"

#define MESSAGE_SIZE 3000
#define BURST 4000

static Publisher *make_publisher(bool lossless)
{
    Error error;
    Publisher *publisher = publisher_create(
        &(PublisherParams){{"tcp://127.0.0.1:*", "endpoint", NULL}, lossless, MESSAGE_SIZE},
        &error);
    assert_non_null(publisher);
    return publisher;
}

/* With next to no room of its own, so that what it does not read stays with the publisher. */
static void *subscribe(void *context, const Publisher *publisher, const char *prefix)
{
    void *socket = zmq_socket(context, ZMQ_SUB);
    zmq_setsockopt(socket, ZMQ_RCVHWM, &(int){4}, sizeof(int));
    zmq_setsockopt(socket, ZMQ_RCVBUF, &(int){65536}, sizeof(int));
    zmq_setsockopt(socket, ZMQ_RCVTIMEO, &(int){60000}, sizeof(int));
    zmq_setsockopt(socket, ZMQ_SUBSCRIBE, prefix, strlen(prefix));
    assert_int_equal(zmq_connect(socket, publisher_endpoint(publisher)), 0);
    return socket;
}

static void send_numbered(Publisher *publisher, uint32_t first, uint32_t count)
{
    static const char data[MESSAGE_SIZE];
    for (uint32_t number = first; number < first + count; number++)
        publisher_send(publisher, TOPIC_REVOLUTION, (const char *)&number, sizeof number, data,
                       sizeof data);
}

static void expect_numbered(void *socket, uint32_t first, uint32_t count)
{
    for (uint32_t expected = first; expected < first + count; expected++) {
        uint32_t number;
        char ignored;
        assert_int_equal(zmq_recv(socket, &ignored, 1, 0), strlen("revolution"));
        assert_int_equal(zmq_recv(socket, &number, sizeof number, 0), sizeof number);
        assert_int_equal(number, expected);
        assert_int_equal(zmq_recv(socket, &ignored, 1, 0), MESSAGE_SIZE);
    }
}

#define WAIT_UNTIL(publisher, condition) \
    while (!(condition))                 \
    publisher_wait(publisher, NULL, 0, 0.01)

TEST(subscriptions_are_counted_by_connection_and_by_topic)
{
    Publisher *publisher = make_publisher(false);
    const Subscriptions *subscriptions = publisher_subscriptions(publisher);
    void *context = zmq_ctx_new(), *first = subscribe(context, publisher, "rev");
    zmq_setsockopt(first, ZMQ_SUBSCRIBE, "events", 6);
    zmq_setsockopt(first, ZMQ_SUBSCRIBE, "status", 6);
    WAIT_UNTIL(publisher, subscriptions_wants(subscriptions, TOPIC_STATUS) &&
                              subscriptions_wants(subscriptions, TOPIC_REVOLUTION));
    assert_int_equal(subscriptions_count(subscriptions), 1);
    assert_false(subscriptions_wants(subscriptions, TOPIC_EVENT));
    assert_false(subscriptions_wants(subscriptions, TOPIC_SAMPLES));

    void *second = subscribe(context, publisher, "rev");
    WAIT_UNTIL(publisher, subscriptions_count(subscriptions) == 2);
    zmq_close(first);
    WAIT_UNTIL(publisher, subscriptions_count(subscriptions) == 1 &&
                              !subscriptions_wants(subscriptions, TOPIC_STATUS));
    assert_true(subscriptions_wants(subscriptions, TOPIC_REVOLUTION));

    zmq_setsockopt(second, ZMQ_SUBSCRIBE, "", 0);
    WAIT_UNTIL(publisher, subscriptions_wants(subscriptions, TOPIC_SAMPLES));
    zmq_close(second);
    WAIT_UNTIL(publisher, subscriptions_count(subscriptions) == 0 &&
                              !subscriptions_wants(subscriptions, TOPIC_REVOLUTION));
    zmq_ctx_term(context);
    publisher_destroy(publisher);
}

TEST(bursts_wait_for_a_healthy_subscriber_beside_a_stalled_one)
{
    Publisher *publisher = make_publisher(false);
    void *context = zmq_ctx_new();
    void *healthy = subscribe(context, publisher, ""), *stalled = subscribe(context, publisher, "");
    publisher_wait_for_subscribers(publisher, 2, NULL, NULL);
    for (uint32_t first = 0; first < 5 * BURST; first += BURST) {
        publisher_wait(publisher, NULL, 0, 0);
        send_numbered(publisher, first, BURST);
        expect_numbered(healthy, first, BURST);
    }
    zmq_close(healthy);
    zmq_close(stalled);
    zmq_ctx_term(context);
    publisher_destroy(publisher);
}

static void *send_and_close(void *publisher)
{
    send_numbered(publisher, 0, BURST);
    publisher_destroy(publisher);
    return NULL;
}

TEST(a_lossless_publisher_closes_behind_a_slow_subscriber)
{
    Publisher *publisher = make_publisher(true);
    void *context = zmq_ctx_new(), *slow = subscribe(context, publisher, "");
    publisher_wait_for_subscribers(publisher, 1, NULL, NULL);
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, send_and_close, publisher), 0);
    for (uint32_t first = 0; first < BURST; first += 10) {
        expect_numbered(slow, first, 10);
        clock_sleep_s(0.001);
    }
    pthread_join(thread, NULL);
    zmq_close(slow);
    zmq_ctx_term(context);
}

RUN_TESTS(cmocka_unit_test(subscriptions_are_counted_by_connection_and_by_topic),
          cmocka_unit_test(bursts_wait_for_a_healthy_subscriber_beside_a_stalled_one),
          cmocka_unit_test(a_lossless_publisher_closes_behind_a_slow_subscriber))

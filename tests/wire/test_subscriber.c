#include "wire/subscriber.h"

#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "base/short_string.h"
#include "tests/support/unit.h"
#include "wire/publisher.h"

#define PATIENCE_S 120

static Publisher *make_publisher(const char *endpoint)
{
    const PublisherParams params = {.endpoint = {endpoint, "", NULL}, .message_size = 1000};
    Publisher *publisher = publisher_create(&params, &(Error){0});
    assert_non_null(publisher);
    return publisher;
}

static Subscriber *join(Publisher *publisher)
{
    Subscriber *subscriber =
        subscriber_create(&(Endpoint){publisher_endpoint(publisher), "", NULL},
                          TOPIC_BIT(TOPIC_REVOLUTION) | TOPIC_BIT(TOPIC_EVENT), &(Error){0});
    assert_non_null(subscriber);
    publisher_wait_for_subscribers(publisher, 1, NULL, NULL);
    return subscriber;
}

static void let_reconnect(void *subscriber)
{
    const Message *message;
    subscriber_receive(subscriber, 0, &message, &(Error){0});
}

/* Sends a message of two points, after `skipped` that are only counted. */
static void send_after(Publisher *publisher, Topic topic, int skipped)
{
    static const float data[] = {1, 2, 3, 4};
    char text[256];
    JsonWriter json;
    for (int i = 0; i <= skipped; i++) {
        json = json_writer(text, sizeof text);
        json_open_object(&json, NULL);
        publisher_begin(publisher, topic, &json);
    }
    ShortString header =
        short_string_of("%s, \"points\": 2, \"channels\": [\"fx\", \"fz\"]}", text);
    publisher_send(publisher, topic, header.text, strlen(header.text), data, sizeof data);
}

static const Message *expect(Subscriber *subscriber, Topic topic, bool new_run, uint64_t missed)
{
    const Message *message;
    assert_int_equal(subscriber_receive(subscriber, PATIENCE_S, &message, &(Error){0}),
                     SUBSCRIBER_MESSAGE);
    assert_int_equal(message->topic, topic);
    assert_int_equal(message->new_run, new_run);
    assert_int_equal(message->missed, missed);
    return message;
}

TEST(missed_messages_are_counted_by_topic_and_across_a_restart)
{
    Publisher *publisher = make_publisher("tcp://127.0.0.1:*");
    ShortString endpoint = short_string_of("%s", publisher_endpoint(publisher));
    Subscriber *subscriber = join(publisher);
    send_after(publisher, TOPIC_REVOLUTION, 100);
    send_after(publisher, TOPIC_EVENT, 5);
    send_after(publisher, TOPIC_REVOLUTION, 7);
    const Message *message = expect(subscriber, TOPIC_REVOLUTION, true, 0);
    assert_near(message_channel(message, "fz")[message->channel_count], 4, 0);
    assert_null(message_channel(message, "fy"));
    expect(subscriber, TOPIC_EVENT, false, 0);
    expect(subscriber, TOPIC_REVOLUTION, false, 7);
    assert_int_equal(subscriber_receive(subscriber, 0.01, &message, &(Error){0}), SUBSCRIBER_IDLE);
    assert_true(subscriber_connected(subscriber));

    publisher_destroy(publisher);
    publisher = make_publisher(endpoint.text);
    publisher_wait_for_subscribers(publisher, 1, let_reconnect, subscriber);
    send_after(publisher, TOPIC_REVOLUTION, 2);
    expect(subscriber, TOPIC_REVOLUTION, true, 2);
    assert_int_equal(subscriber_missed(subscriber, TOPIC_REVOLUTION), 9);
    assert_int_equal(subscriber_missed(subscriber, TOPIC_EVENT), 0);
    subscriber_destroy(subscriber);
    publisher_destroy(publisher);
}

#define GOOD "{\"version\": 1, \"run\": \"a\", \"sequence\": 0, "

TEST(a_bad_message_is_told_and_passed_over)
{
    static const char *const cases[][2] = {
        {"", "no JSON object"},
        {"[]", "no JSON object"},
        {"{\"version\": 2}", "version 1"},
        {"{\"version\": 1}", "incomplete"},
        {GOOD "\"points\": -1, \"channels\": [\"fx\"]}", "out of range"},
        {GOOD "\"points\": 4611686018427387905, \"channels\": [\"fx\"]}", "out of range"},
        {GOOD "\"points\": 1, \"channels\": [1]}", "channels"},
        {GOOD "\"points\": 2, \"channels\": [\"fx\"]}", "4 bytes of data"},
    };
    Publisher *publisher = make_publisher("tcp://127.0.0.1:*");
    Subscriber *subscriber = join(publisher);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        publisher_send(publisher, TOPIC_EVENT, cases[i][0], strlen(cases[i][0]), "data", 4);
        const Message *message;
        Error error;
        assert_int_equal(subscriber_receive(subscriber, PATIENCE_S, &message, &error),
                         SUBSCRIBER_PROBLEM);
        assert_non_null(strstr(error.message, cases[i][1]));
    }
    send_after(publisher, TOPIC_EVENT, 0);
    expect(subscriber, TOPIC_EVENT, true, 0);
    subscriber_destroy(subscriber);
    publisher_destroy(publisher);
}

TEST(a_frame_that_is_too_large_costs_only_the_connection)
{
    Publisher *publisher = make_publisher("tcp://127.0.0.1:*");
    Subscriber *subscriber = join(publisher);
    void *large = calloc(1, MESSAGE_MAX_DATA_BYTES + 1);
    publisher_send(publisher, TOPIC_EVENT, "{}", 2, large, MESSAGE_MAX_DATA_BYTES + 1);
    free(large);
    SubscriberResult result = SUBSCRIBER_IDLE;
    for (int i = 0; i < 10 * PATIENCE_S && result == SUBSCRIBER_IDLE; i++) {
        publisher_wait(publisher, NULL, 0, 0);
        send_after(publisher, TOPIC_EVENT, 0);
        result = subscriber_receive(subscriber, 0.1, &(const Message *){NULL}, &(Error){0});
    }
    assert_int_equal(result, SUBSCRIBER_MESSAGE);
    subscriber_destroy(subscriber);
    publisher_destroy(publisher);
}

RUN_TESTS(cmocka_unit_test(missed_messages_are_counted_by_topic_and_across_a_restart),
          cmocka_unit_test(a_bad_message_is_told_and_passed_over),
          cmocka_unit_test(a_frame_that_is_too_large_costs_only_the_connection))

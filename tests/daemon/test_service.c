/* The whole daemon, on a card that does what no real source can be made to. */
#include <arpa/inet.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/short_string.h"
#include "base/thread.h"
#include "daemon/stream.h"
#include "drivers/driver.h"
#include "tests/support/unit.h"
#include "wire/subscriber.h"

#define RATE_HZ 10000
#define BLOCK 100
#define BLOCKS 60
#define PATIENCE_S 120

typedef struct {
    Source source; /* first, for the driver */
    size_t blocks;
    uint64_t next, lost, gaps;
    _Atomic bool stuck, ending;

    char folder[32];
    ShortString endpoint;
    Settings *settings;
    SettingsLayers layers;
    pthread_t thread;
    bool ok;
    Subscriber *subscriber;
} Bench;

/* Loses from one scan to some seconds before every third block. */
static SourceResult card_read(Source *source, ScanBlock *block, Error *error)
{
    (void)error;
    static const int16_t scans[BLOCK];
    Bench *bench = (Bench *)source;
    if (bench->blocks == BLOCKS) {
        do
            clock_sleep_s(0.01);
        while (bench->stuck);
        return bench->ending ? SOURCE_END : SOURCE_IDLE;
    }
    if (++bench->blocks % 3 == 0) {
        uint64_t lost = (uint64_t)1 << bench->gaps++ % 16;
        bench->lost += lost;
        bench->next += lost;
    }
    *block = (ScanBlock){bench->next, BLOCK, scans};
    bench->next += BLOCK;
    return SOURCE_SCANS;
}

static void *run_daemon(void *context)
{
    Bench *bench = context;
    const StreamOptions options = {.subscribers = 1, .layers = &bench->layers};
    bench->ok = stream_run(&bench->source, bench->settings, &options, &(Error){0});
    return NULL;
}

static void prepare(Bench *bench)
{
    static const Driver driver = {.read = card_read};
    *bench = (Bench){.folder = "/tmp/dynod-test-XXXXXX"};
    assert_non_null(mkdtemp(bench->folder));
    bench->source.driver = &driver;
    bench->source.info = (SourceInfo){.format = "card", .paced = true};
    bench->source.info.layout = (ScanLayout){
        .sample_rate_hz = RATE_HZ, .column_count = 1, .columns = {column_linear(SAMPLE_INT16, 1)}};
    bench->endpoint = short_string_of("ipc://%s/publish", bench->folder);
    ShortString publish = short_string_of("publish.endpoint=%s", bench->endpoint.text);
    const char *assignments[] = {publish.text, "control.endpoint=tcp://127.0.0.1:*",
                                 "channels=({name = \"fx\"; column = 0;})"};
    const SettingsLayers layers = {.assignment_count = 3, .assignments = assignments};
    assert_non_null(bench->settings = settings_create(&layers, &(Error){0}));
}

static void start(Bench *bench)
{
    Error error;
    assert_true(thread_start(&bench->thread, "daemon", run_daemon, bench, &error));
    bench->subscriber = subscriber_create(&(Endpoint){bench->endpoint.text, "", NULL},
                                          TOPIC_BIT(TOPIC_STATUS) | TOPIC_BIT(TOPIC_EVENT), &error);
    assert_non_null(bench->subscriber);
}

static const Message *next_message(Bench *bench)
{
    const Message *message;
    assert_int_equal(subscriber_receive(bench->subscriber, PATIENCE_S, &message, &(Error){0}),
                     SUBSCRIBER_MESSAGE);
    return message;
}

static void await_statuses(Bench *bench, int count)
{
    while (count > 0)
        count -= next_message(bench)->topic == TOPIC_STATUS;
}

static void finish(Bench *bench)
{
    bench->ending = true;
    pthread_join(bench->thread, NULL);
    assert_true(bench->ok);
    subscriber_destroy(bench->subscriber);
    settings_destroy(bench->settings);
    unlink(short_string_of("%s/publish", bench->folder).text);
    unlink(short_string_of("%s/notify", bench->folder).text);
    assert_int_equal(rmdir(bench->folder), 0);
}

TEST(the_loss_that_is_told_is_the_loss_that_was_injected)
{
    static Bench bench;
    prepare(&bench);
    bench.ending = true;
    start(&bench);
    double told = 0, gaps = 0;
    const Message *message;
    do {
        message = next_message(&bench);
        if (!isnan(header_number(message->header, "count"))) {
            told += header_number(message->header, "count");
            gaps++;
        }
    } while (!json_is_true(json_object_get(message->header, "ended")));
    double lost = header_number(message->header, "missing_samples");
    double samples = header_number(message->header, "samples");
    assert_near(header_number(message->header, "dropped_samples"), 0, 0);
    finish(&bench);
    assert_true(bench.lost > 65000);
    assert_near(lost, (double)bench.lost, 0);
    assert_near(told, (double)bench.lost, 0);
    assert_near(gaps, (double)bench.gaps, 0);
    assert_near(samples, (double)bench.next, 0);
}

static int listen_as_systemd(const Bench *bench)
{
    struct sockaddr_un name = {.sun_family = AF_UNIX};
    snprintf(name.sun_path, sizeof name.sun_path, "%s/notify", bench->folder);
    int systemd = socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK, 0);
    assert_int_equal(bind(systemd, (struct sockaddr *)&name, sizeof name), 0);
    setenv("NOTIFY_SOCKET", name.sun_path, true);
    setenv("WATCHDOG_USEC", "10000000", true);
    return systemd;
}

/* Returns how often the watchdog was fed during the next status. */
static int count_feeds(Bench *bench, int systemd)
{
    await_statuses(bench, 1);
    int feeds = 0;
    char text[1024];
    for (ssize_t size; (size = recv(systemd, text, sizeof text - 1, 0)) > 0;) {
        text[size] = '\0';
        feeds += strcmp(text, "WATCHDOG=1") == 0;
    }
    return feeds;
}

TEST(the_watchdog_starves_while_acquisition_is_stuck)
{
    static Bench bench;
    prepare(&bench);
    int systemd = listen_as_systemd(&bench);
    bench.stuck = true;
    start(&bench);
    int starved = 0;
    for (int i = 0; i < PATIENCE_S && starved < 3; i++)
        starved = count_feeds(&bench, systemd) ? 0 : starved + 1;
    assert_int_equal(starved, 3);
    bench.stuck = false;
    int feeds = 0;
    for (int i = 0; i < PATIENCE_S && !feeds; i++)
        feeds = count_feeds(&bench, systemd);
    assert_true(feeds);
    finish(&bench);
    close(systemd);
    unsetenv("NOTIFY_SOCKET");
}

/* The layers do not name control.endpoint, so the port that is taken stands for the default. */
TEST(a_default_control_endpoint_that_is_taken_does_not_stop_the_daemon)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    int taken = socket(AF_INET, SOCK_STREAM, 0);
    assert_int_equal(bind(taken, (struct sockaddr *)&address, sizeof address), 0);
    assert_int_equal(listen(taken, 1), 0);
    getsockname(taken, (struct sockaddr *)&address, &(socklen_t){sizeof address});
    static Bench bench;
    prepare(&bench);
    snprintf(bench.settings->control.endpoint, SETTING_TEXT_SIZE, "tcp://127.0.0.1:%d",
             ntohs(address.sin_port));
    start(&bench);
    await_statuses(&bench, 1);
    finish(&bench);
    close(taken);
}

RUN_TESTS(cmocka_unit_test(the_loss_that_is_told_is_the_loss_that_was_injected),
          cmocka_unit_test(the_watchdog_starves_while_acquisition_is_stuck),
          cmocka_unit_test(a_default_control_endpoint_that_is_taken_does_not_stop_the_daemon))

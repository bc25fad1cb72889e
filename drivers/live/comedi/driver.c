/* A Comedi card as a source that outlives trouble. After an overrun, a stall or an unplugging it
 * starts the card again, and numbers the new scans by the time that has passed. */
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/macros.h"
#include "drivers/driver.h"
#include "drivers/live/comedi/card.h"

#define WAIT_S 0.1
#define RETRY_S 0.5
/* Some drivers would wake us for every scan. */
#define READ_INTERVAL_S 0.005
/* A backlog is passed on this much faster than real time. All at once, it would flood the ring. */
#define CATCH_UP_SPEED 10
/* A card has stalled when it is silent this long, beyond the time that its FIFO takes to fill. */
#define STALL_S 2.0
#define FIFO_SAMPLES 4096
/* The most by which a card's clock is taken to run slower than the computer's. */
#define CLOCK_DRIFT 2e-4
/* How far a card that writes by DMA may run over unread scans before the kernel stops it. */
#define OVERWRITE_BYTES 32768

typedef struct {
    Source source;
    SourceSettings settings;
    CardInfo granted; /* at first, and so for good */
    Card *card;       /* NULL while it is away */
    bool started;     /* ever */
    bool running;
    double due_s;    /* of the next read or attempt to start */
    double silent_s; /* spent waiting in vain; time in which we did not run is not the card's */
    double origin_s; /* the time of scan 0 by the computer's clock */
    double arrival_s;
    uint64_t next;         /* the index of the next scan from the card */
    uint64_t delivered;    /* the index after the last that was passed on */
    uint64_t trusted_from; /* scans before it are dropped */
    bool brimming;         /* the kernel's buffer has been full, and is still half so */
    Error trouble;         /* the last that was reported; empty once scans flow again */
    size_t filled;         /* bytes in the buffer: whole scans already used, and part of the next */
    unsigned char buffer[];
} Comedi;

static double rate_hz(const Comedi *comedi)
{
    return comedi->granted.layout.sample_rate_hz;
}

/* A card that stays away fails in the same way twice a second, which is told once. */
static void report(Comedi *comedi, const char *text)
{
    if (strcmp(text, comedi->trouble.message) == 0)
        return;
    error_set(&comedi->trouble, "%s", text);
    source_notify(&comedi->source, "%s", text);
}

static void let_go(Comedi *comedi)
{
    card_destroy(comedi->card);
    comedi->card = NULL;
    comedi->due_s = clock_now_s() + RETRY_S;
}

/* `cause` is the errno of the read, and EAGAIN for a stall. */
static void interrupt(Comedi *comedi, int cause)
{
    const char *what =
        cause == EPIPE    ? "had an overrun: samples came faster than the computer took them. "
                            "Close other programs, or lower the sample rate. Restarting it"
        : cause == EAGAIN ? "has stalled: it gives no samples. Check its cable and dmesg. "
                            "Restarting it until it does"
        : cause == ENODEV ? "was unplugged, or its driver was removed. Waiting for it to return"
                          : "has stopped, and dmesg may say why. Restarting it";
    report(comedi, short_string_of("the card %s %s", comedi->settings.device, what).text);
    comedi->running = false;
    comedi->source.flow = FLOW_LOSING;
    /* An open descriptor would keep the card from getting its old name back. */
    if (cause == ENODEV)
        let_go(comedi);
}

static bool same_column(const Column *a, const Column *b)
{
    for (size_t i = 0; i < COUNT_OF(a->coefficients); i++)
        if (a->coefficients[i] != b->coefficients[i])
            return false;
    return a->origin == b->origin && a->high_code == b->high_code;
}

/* The pipeline and the open capture were built on what was granted at first. */
static bool check_unchanged(const Comedi *comedi, Error *error)
{
    const CardInfo *before = &comedi->granted, *now = card_info(comedi->card);
    bool same_timing = before->layout.sample_rate_hz == now->layout.sample_rate_hz &&
                       before->layout.channel_skew_us == now->layout.channel_skew_us;
    bool same_codes = before->layout.type == now->layout.type;
    for (size_t i = 0; i < before->layout.column_count; i++)
        same_codes = same_codes && same_column(&before->layout.columns[i], &now->layout.columns[i]);
    if (same_timing && same_codes && strcmp(before->board, now->board) == 0)
        return true;
    return error_set(error,
                     "the card %s came back changed%s. It was: %s. It is: %s. Check that it is the "
                     "right one, and start dynod again",
                     comedi->settings.device, same_codes ? "" : ", with another scale in volts",
                     before->summary.text, now->summary.text);
}

/* The card counts nothing while it is stopped, so only the clock can place the new stream. */
static void begin_stream(Comedi *comedi)
{
    double now_s = clock_now_s();
    if (comedi->started)
        comedi->next = (uint64_t)fmax(round((now_s - comedi->origin_s) * rate_hz(comedi)),
                                      (double)comedi->next + 1);
    comedi->origin_s = now_s - (double)comedi->next / rate_hz(comedi);
    comedi->arrival_s = now_s;
    comedi->silent_s = 0;
    comedi->filled = 0; /* part of a scan from the old stream would shift every channel */
    comedi->trusted_from = 0;
    comedi->brimming = false;
    comedi->started = comedi->running = true;
}

/* Makes one attempt. False only for what no later attempt can mend. */
static bool start(Comedi *comedi, Error *error)
{
    if (!comedi->card && (comedi->card = card_create(&comedi->settings, error)) &&
        !check_unchanged(comedi, error))
        return false;
    if (comedi->card && card_start(comedi->card, error)) {
        begin_stream(comedi);
        return true;
    }
    if (comedi->card)
        error_prefix(error, "%s", comedi->settings.device);
    if (!comedi->started)
        return false;
    error_prefix(error, "still waiting for the card");
    report(comedi, error->message);
    let_go(comedi);
    return true;
}

/* A scan may arrive late but never early, so the earliest arrivals show the origin. Letting it
 * creep forward keeps days of drift between the two clocks out of the length of a gap. */
static void follow_clock(Comedi *comedi, double now_s)
{
    double creep_s = CLOCK_DRIFT * fmin(now_s - comedi->arrival_s, WAIT_S);
    comedi->origin_s =
        fmin(comedi->origin_s + creep_s, now_s - (double)comedi->next / rate_hz(comedi));
    comedi->arrival_s = now_s;
}

/* The oldest scans of a full buffer may have been replaced by new ones, in other columns too. */
static void guard_against_overwrite(Comedi *comedi, double now_s)
{
    double size = (double)scan_size(&comedi->granted.layout);
    double capacity = (double)card_info(comedi->card)->buffer_bytes / size;
    double margin = ceil(fmin(OVERWRITE_BYTES / size, capacity / 4));
    double backlog = (now_s - comedi->origin_s) * rate_hz(comedi) - (double)comedi->next;
    if (backlog < capacity / 2) {
        comedi->brimming = false;
    } else if (backlog > capacity - margin && !comedi->brimming) {
        comedi->brimming = true;
        comedi->trusted_from = comedi->next + (uint64_t)margin;
        source_notify(&comedi->source,
                      "the buffer of %s has filled up, so its oldest %.0f samples are dropped: the "
                      "card may have written over them",
                      comedi->settings.device, margin);
    }
}

static void report_recovery(Comedi *comedi, uint64_t lost)
{
    source_notify(&comedi->source,
                  "the card %s gives samples again. About %" PRIu64 " are lost (%.3f s): that is "
                  "estimated from the computer's clock, and so are times across the gap",
                  comedi->settings.device, lost, (double)lost / rate_hz(comedi));
    comedi->trouble.message[0] = '\0';
}

static SourceResult take_scans(Comedi *comedi, ScanBlock *block)
{
    size_t size = scan_size(&comedi->granted.layout), count = comedi->filled / size;
    double now_s = clock_now_s();
    comedi->silent_s = 0;
    comedi->due_s =
        now_s + (count < SOURCE_BLOCK_SCANS
                     ? READ_INTERVAL_S
                     : fmin((double)count / rate_hz(comedi) / CATCH_UP_SPEED, WAIT_S / 2));
    guard_against_overwrite(comedi, now_s);
    uint64_t first = MAX(comedi->next, comedi->trusted_from), end = comedi->next + count;
    comedi->next = end;
    follow_clock(comedi, now_s);
    if (first >= end)
        return SOURCE_IDLE;
    *block = (ScanBlock){first, end - first, comedi->buffer + (count - (end - first)) * size};
    if (comedi->trouble.message[0])
        report_recovery(comedi, first - comedi->delivered);
    comedi->delivered = end;
    return SOURCE_SCANS;
}

static SourceResult receive(Comedi *comedi, ScanBlock *block)
{
    const ScanLayout *layout = &comedi->granted.layout;
    /* Most reads end inside a scan. */
    size_t size = scan_size(layout), part = comedi->filled % size;
    memmove(comedi->buffer, comedi->buffer + comedi->filled - part, part);
    comedi->filled = part;

    double before_s = clock_now_s();
    ssize_t count =
        card_read(comedi->card, comedi->buffer + part, SOURCE_BLOCK_SCANS * size - part, WAIT_S);
    if (count > 0) {
        comedi->filled += (size_t)count;
        return take_scans(comedi, block);
    }
    int cause = count < 0 ? errno : 0;
    double now_s = clock_now_s();
    double fifo_s = FIFO_SAMPLES / rate_hz(comedi) / (double)layout->column_count;
    comedi->due_s = now_s + READ_INTERVAL_S;
    comedi->silent_s += fmin(now_s - before_s + READ_INTERVAL_S, WAIT_S);
    if (cause != EINTR && (cause != EAGAIN || comedi->silent_s > STALL_S + fifo_s))
        interrupt(comedi, cause);
    return SOURCE_IDLE;
}

static SourceResult read_card(Source *source, ScanBlock *block, Error *error)
{
    Comedi *comedi = (Comedi *)source;
    double early_s = comedi->due_s - clock_now_s();
    clock_sleep_s(fmin(early_s, WAIT_S));
    if (comedi->running)
        return receive(comedi, block);
    return early_s > WAIT_S || start(comedi, error) ? SOURCE_IDLE : SOURCE_FAILED;
}

/* With no list, the card's channels are the columns, up to the highest that is used. */
static SourceSettings with_channel_list(const Settings *settings)
{
    SourceSettings source = settings->source;
    ComediSettings *card = &source.comedi;
    if (card->channel_count > 0)
        return source;
    for (size_t i = 0; i < settings->channels.count; i++) {
        size_t column = settings->channels.entries[i].channel.column;
        card->channel_count = CLAMP(column + 1, card->channel_count, MAX_COLUMNS);
    }
    for (size_t i = 0; i < card->channel_count; i++)
        card->channels[i] = i;
    return source;
}

/* The stream starts at the first read, which may be long after this. */
static Source *open_card(const char *path, const Settings *settings, Error *error)
{
    (void)path;
    SourceSettings wanted = with_channel_list(settings);
    Card *card = card_create(&wanted, error);
    if (!card)
        return NULL;
    const CardInfo *info = card_info(card);
    Comedi *comedi = calloc(1, sizeof *comedi + SOURCE_BLOCK_SCANS * scan_size(&info->layout));
    if (!comedi) {
        card_destroy(card);
        error_out_of_memory(error);
        return NULL;
    }
    comedi->source.info = (SourceInfo){.format = "comedi", .layout = info->layout, .paced = true};
    comedi->settings = wanted;
    comedi->granted = *info;
    comedi->card = card;
    log_info("%s: %s", wanted.device, info->summary.text);
    if (wanted.channel_skew_us != 0 && wanted.channel_skew_us != info->layout.channel_skew_us)
        log_info("the card's skew is used in place of source.channel_skew_us = %g",
                 wanted.channel_skew_us);
    for (size_t i = 0; i < CARD_WARNINGS; i++)
        if (info->warnings[i].text[0])
            source_notify(&comedi->source, "%s: %s", wanted.device, info->warnings[i].text);
    return &comedi->source;
}

static void close_card(Source *source)
{
    card_destroy(((Comedi *)source)->card);
    free(source);
}

const Driver comedi_driver = {
    .open = open_card,
    .read = read_card,
    .close = close_card,
    .keeps_time = true,
};

#include "drivers/live/labamp/frames.h"

#include <inttypes.h>
#include <math.h>

#include "base/macros.h"
#include "drivers/live/labamp/amplifier.h"

#define FRAME_VERSION 1
#define HEAD_SIZE 16
#define EVENT_SIZE 20
#define DATA_HEAD_SIZE 28
#define TIMED_SUBTYPE 1
#define LEVEL_WARNING 1
/* A frame has 512 scans, or 16 KB, unless more are asked for. */
#define MAX_FRAME_BYTES (16 << 20)
/* With no other sign of a loss, times that are out by less are taken to be rounded. */
#define JITTER_SCANS 1.5
/* The device's clock has been set if it gains more than this on ours from one frame to the next. */
#define MAX_GAIN_S 600.0

enum {
    TYPE_EVENT,
    TYPE_DATA
};

void frame_parser_restart(FrameParser *parser)
{
    parser->scans_due = parser->unused = 0;
    parser->sequenced = false;
    parser->interrupted = true;
}

/* The first number is not documented, and it may wrap. */
static void follow_sequence(FrameParser *parser, uint32_t sequence)
{
    uint32_t skipped = sequence - parser->sequence;
    if (parser->sequenced && skipped <= INT32_MAX)
        parser->skipped_frames += skipped;
    parser->sequenced = true;
    parser->sequence = sequence + 1;
}

/* The scans lost before a frame that starts `interval_s` after the last one. The times decide, as
 * sequence numbers need not skip at an overrun. `*estimated` is set where they cannot be believed.
 */
static double scans_lost(const FrameParser *parser, double interval_s, double clock_s,
                         bool *estimated)
{
    double rate_hz = parser->sample_rate_hz, received = (double)(parser->next - parser->first);
    double by_device = interval_s * rate_hz - received;
    double by_computer = (clock_s - parser->arrival_s) * rate_hz - received;
    bool certain = parser->skipped_frames > 0 || parser->interrupted;
    bool suspected = certain || parser->overrun;
    if (!suspected && fabs(by_device) < JITTER_SCANS)
        return 0;
    *estimated = parser->skewed || by_device < (parser->skipped_frames ? 0.5 : -JITTER_SCANS) ||
                 by_device > by_computer + MAX_GAIN_S * rate_hz;
    if (!*estimated)
        return fmax(0, round(by_device));
    if (parser->skipped_frames > 0)
        return fmin((double)parser->skipped_frames * (double)MAX(parser->count, 1),
                    MAX_GAIN_S * rate_hz);
    return suspected ? fmax(1, round(by_computer)) : 0;
}

static FrameResult open_data(FrameParser *parser, const unsigned char *frame, size_t size,
                             double clock_s, Error *error)
{
    double seconds = (double)little_endian(frame + 16, 8);
    double fraction_s = 1e-9 * (double)little_endian(frame + 24, 4);
    bool estimated = false;
    uint64_t lost = 0;
    if (parser->next > 0)
        lost = (uint64_t)scans_lost(parser,
                                    (seconds - parser->seconds) + (fraction_s - parser->fraction_s),
                                    clock_s, &estimated);
    parser->first = parser->next += lost;
    parser->count = parser->scans_due = (size - DATA_HEAD_SIZE) / parser->scan_bytes;
    parser->seconds = seconds;
    parser->fraction_s = fraction_s;
    parser->arrival_s = clock_s;
    parser->skipped_frames = 0;
    parser->interrupted = parser->overrun = parser->skewed = false;
    if (!estimated)
        return FRAME_INCOMPLETE;
    error_set(error,
              "its clock cannot be followed at sample %" PRIu64 ", so the %" PRIu64
              " samples that count as lost there are an estimate",
              parser->next, lost);
    return FRAME_CLOCK_STEP;
}

static FrameResult read_event(FrameParser *parser, const unsigned char *frame, LabampEvent *event)
{
    *event = (LabampEvent){(unsigned)little_endian(frame + 18, 2), frame[16] <= LEVEL_WARNING};
    parser->overrun |= event->code == LABAMP_OVERRUN;
    parser->skewed |= event->code == LABAMP_TIME_SKEW;
    parser->interrupted |= event->code == LABAMP_STOPPED;
    return FRAME_EVENT;
}

/* Returns how much of the frame precedes its scans, or is all that we know of it; 0 if invalid. */
static size_t check_head(const FrameParser *parser, const unsigned char *head, bool is_data,
                         Error *error)
{
    uint64_t version = little_endian(head, 2), size = little_endian(head + 4, 4);
    size_t known = is_data                                    ? DATA_HEAD_SIZE
                   : little_endian(head + 2, 2) == TYPE_EVENT ? EVENT_SIZE
                                                              : HEAD_SIZE;
    if (version != FRAME_VERSION)
        return error_set(error,
                         "a frame starts with the bytes %02x %02x, where version 1 in "
                         "little-endian order has 01 00",
                         head[0], head[1]);
    if (size < known || size > MAX_FRAME_BYTES ||
        (is_data && (size - known) % parser->scan_bytes != 0))
        return error_set(error,
                         "a frame has %" PRIu64 " bytes, which does not fit its kind and "
                         "its channels",
                         size);
    if (is_data && little_endian(head + 14, 2) != TIMED_SUBTYPE)
        return error_set(error, "a frame of data is of a subtype that its manual does not have");
    return known;
}

FrameResult frame_parse(FrameParser *parser, Inlet *inlet, double clock_s, ScanBlock *block,
                        LabampEvent *event, Error *error)
{
    while (parser->scans_due == 0) {
        size_t passed = MIN(parser->unused, inlet_length(inlet));
        inlet_take(inlet, passed);
        parser->unused -= passed;
        const unsigned char *frame = inlet_peek(inlet, HEAD_SIZE);
        if (!frame)
            return FRAME_INCOMPLETE;
        bool is_data = little_endian(frame + 2, 2) == TYPE_DATA &&
                       little_endian(frame + 12, 2) == LABAMP_MEASUREMENT;
        size_t known = check_head(parser, frame, is_data, error);
        if (known == 0)
            return FRAME_INVALID;
        if (!inlet_take(inlet, known))
            return FRAME_INCOMPLETE;
        follow_sequence(parser, (uint32_t)little_endian(frame + 8, 4));
        size_t size = little_endian(frame + 4, 4);
        parser->unused = is_data ? 0 : size - known;
        if (known == EVENT_SIZE)
            return read_event(parser, frame, event);
        if (is_data && open_data(parser, frame, size, clock_s, error) == FRAME_CLOCK_STEP)
            return FRAME_CLOCK_STEP;
    }
    if (!inlet_take_scans(inlet, parser->scan_bytes, parser->scans_due, block))
        return FRAME_INCOMPLETE;
    block->first = parser->next;
    parser->next += block->count;
    parser->scans_due -= block->count;
    return FRAME_SCANS;
}

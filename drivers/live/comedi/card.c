#include "drivers/live/comedi/card.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/macros.h"
#include "drivers/live/comedi/calibration.h"
#include "drivers/live/comedi/device.h"
#include "drivers/live/comedi/quirks.h"
#include "drivers/live/comedi/timing.h"

/* A timer's steps explain a rate this far from the request. Beyond it, the user must choose. */
#define RATE_TOLERANCE 0.02
/* The kernel's buffer is asked to hold this much. */
#define BUFFER_S 30.0
/* On NI cards, the channels with this bit are the minus inputs of differential pairs. */
#define NI_MINUS_INPUT 8

struct Card {
    comedi_t *device;
    unsigned flags;
    comedi_cmd command;
    unsigned entries[MAX_COLUMNS];
    CardInfo info;
};

static const struct {
    const char *name;
    unsigned flag, code;
} references[] = {
    [REFERENCE_DIFFERENTIAL] = {"differential", SDF_DIFF, AREF_DIFF},
    [REFERENCE_GROUND] = {"ground", SDF_GROUND, AREF_GROUND},
    [REFERENCE_COMMON] = {"common", SDF_COMMON, AREF_COMMON},
};

static bool claim_input(Card *card, unsigned subdevice, Error *error)
{
    card->command.subdev = subdevice;
    card->flags = device_input_flags(card->device, subdevice);
    if (!card->flags)
        return error_set(error,
                         "subdevice %u is not an analog input that can stream: set "
                         "source.comedi.subdevice to one that dyno probe lists",
                         subdevice);
    if (comedi_lock(card->device, subdevice) < 0)
        return errno == EBUSY || errno == EACCES ? error_set(error, "the card " BUSY_ADVICE)
                                                 : error_set_errno(error, "cannot lock the card");
    if (comedi_get_read_subdevice(card->device) != (int)subdevice &&
        comedi_set_read_subdevice(card->device, subdevice) < 0)
        return error_set_errno(error, "cannot read from subdevice %u", subdevice);
    return true;
}

/* Drivers accept a reference that their card lacks, so only the flags tell. */
static bool choose_reference(const Card *card, InputReference *reference, Error *error)
{
    ShortString offered = {""};
    for (InputReference i = REFERENCE_DIFFERENTIAL; i <= REFERENCE_COMMON; i++) {
        if (!(card->flags & references[i].flag))
            continue;
        if (*reference == REFERENCE_BEST || *reference == i) {
            *reference = i;
            return true;
        }
        short_string_add_item(&offered, references[i].name);
    }
    if (*reference != REFERENCE_BEST)
        return error_set(error, "source.comedi.reference is \"%s\", but the card offers: %s",
                         references[*reference].name, *offered.text ? offered.text : "no choice");
    *reference = REFERENCE_GROUND;
    return true;
}

static bool choose_range(const Card *card, unsigned channel, double range_v, unsigned *chosen,
                         Error *error)
{
    double best_span_v = INFINITY;
    ShortString offered = {""};
    int count = comedi_get_n_ranges(card->device, card->command.subdev, channel);
    for (unsigned i = 0; (int)i < count; i++) {
        const comedi_range *range =
            comedi_get_range(card->device, card->command.subdev, channel, i);
        if (!range || range->unit != UNIT_volt)
            continue;
        short_string_add_item(&offered, short_string_of("%g to %g V", range->min, range->max).text);
        /* The library scales from microvolts, which leaves a limit an ulp or so off. */
        bool holds = fmin(-range->min, range->max) >= range_v * (1 - 1e-9);
        if (holds && range->max - range->min < best_span_v) {
            best_span_v = range->max - range->min;
            *chosen = i;
        }
    }
    return isfinite(best_span_v) ||
           error_set(error, "no range holds +-%g V: lower source.comedi.range_v. The card has: %s",
                     range_v, *offered.text ? offered.text : "none in volts");
}

static bool check_channel(const Card *card, unsigned channel, InputReference reference,
                          Error *error)
{
    int count = comedi_get_n_channels(card->device, card->command.subdev);
    if ((int)channel >= count)
        return error_set(error,
                         "there is no channel %u, as the card has 0 to %d: check channels and "
                         "source.comedi.channels",
                         channel, count - 1);
    if (reference == REFERENCE_DIFFERENTIAL && (channel & NI_MINUS_INPUT) &&
        strcmp(comedi_get_driver_name(card->device), "ni_pcimio") == 0)
        return error_set(error,
                         "channel %u is the minus input of differential channel %u: list others "
                         "in source.comedi.channels, or set source.comedi.reference",
                         channel, channel - NI_MINUS_INPUT);
    return true;
}

static bool list_channels(Card *card, const ComediSettings *settings, InputReference reference,
                          Error *error)
{
    if (settings->channel_count == 0)
        return error_set(error, "nothing says which inputs to read: give the setting channels, as "
                                "in channels = ( { name = \"fx\"; column = 0; newtons_per_volt = "
                                "100; } );");
    for (size_t i = 0; i < settings->channel_count; i++) {
        unsigned channel = (unsigned)settings->channels[i], range = 0;
        if (!check_channel(card, channel, reference, error) ||
            !choose_range(card, channel, settings->range_v, &range, error))
            return false;
        if (i > 0 && channel <= settings->channels[i - 1] &&
            quirks_of(card->device)->sorts_channels)
            return error_set(error,
                             "this card reads each channel once and in rising order, whatever "
                             "it is asked: list source.comedi.channels so, and choose each "
                             "axis by its column in the setting channels");
        card->entries[i] = CR_PACK(channel, range, references[reference].code);
    }
    card->command.chanlist = card->entries;
    card->command.chanlist_len = (unsigned)settings->channel_count;
    return true;
}

/* A card lowers a rate that is beyond it, and then reports success. */
static bool agree_on_rate(Card *card, double wanted_hz, Error *error)
{
    comedi_cmd fastest = card->command;
    unsigned count = card->command.chanlist_len;
    if (wanted_hz == 0)
        return error_set(error, "no sample rate is given: set source.sample_rate_hz to one that "
                                "dyno probe allows");
    if (!timing_negotiate(card->device, &card->command, wanted_hz))
        return error_set(error,
                         "the card cannot stream these %u channels on its own clock. Some cards "
                         "need source.comedi.channels to count up from 0 with none left out",
                         count);
    double granted_hz = timing_rate_hz(&card->command);
    if (fabs(granted_hz / wanted_hz - 1) <= RATE_TOLERANCE)
        return true;
    if (timing_negotiate(card->device, &fastest, TIMING_FASTEST_HZ) &&
        timing_rate_hz(&fastest) < wanted_hz)
        return error_set(error,
                         "source.sample_rate_hz is %.9g, but with %u channel%s the card's limit is "
                         "%.7g Hz, or %.7g samples a second in all. Lower the rate, or see in dyno "
                         "probe what fewer channels allow",
                         wanted_hz, count, count == 1 ? "" : "s", timing_rate_hz(&fastest),
                         timing_rate_hz(&fastest) * count);
    return error_set(error,
                     "source.sample_rate_hz is %.9g, but the nearest that the card's timer can "
                     "make is %.7g Hz: ask for that",
                     wanted_hz, granted_hz);
}

/* A card that writes by DMA needs one block of memory, and with no IOMMU the kernel has none above
 * 4 MiB. A request that fails also frees the buffer that was there. */
static bool size_buffer(Card *card, Error *error)
{
    const ScanLayout *layout = &card->info.layout;
    unsigned subdevice = card->command.subdev;
    int size = comedi_get_buffer_size(card->device, subdevice);
    int limit = comedi_get_max_buffer_size(card->device, subdevice);
    double needed = BUFFER_S * layout->sample_rate_hz * (double)scan_size(layout);
    int wanted = (int)fmin(fmax(needed, size), limit);
    int request = wanted;
    while (wanted != size && request > 0 &&
           comedi_set_buffer_size(card->device, subdevice, (unsigned)request) < 0 && request > size)
        request = MAX(size, (int)exp2(ceil(log2(request)) - 1));
    size = comedi_get_buffer_size(card->device, subdevice);
    if (size <= 0)
        return error_set(error, "the kernel has no buffer for the card: free some memory");
    card->info.buffer_bytes = (size_t)size;
    double buffer_s = BUFFER_S * size / needed;
    short_string_add(&card->info.summary, ", buffer %.1f s", buffer_s);
    if (size < wanted)
        card->info.warnings[CARD_WARNING_BUFFER] = short_string_of(
            "the kernel grants a buffer of only %.1f s, not %.1f s. That matters only if dynod is "
            "held up for longer, and samples are then counted as lost",
            buffer_s, BUFFER_S * wanted / needed);
    return true;
}

/* Returns what the summary should say of it. */
static const char *settle_skew(Card *card, double given_us)
{
    double *skew_us = &card->info.layout.channel_skew_us;
    const CardQuirks *quirks = quirks_of(card->device);
    if (!isnan(*skew_us = timing_skew_us(&card->command)))
        return "";
    *skew_us = given_us != 0 ? given_us : quirks->skew_us;
    if (given_us != 0)
        return " (as set)";
    if (quirks->multiplexed && *skew_us == 0 && card->command.chanlist_len > 1)
        card->info.warnings[CARD_WARNING_SKEW] =
            short_string_of("the card converts its channels in turn, but does not say how fast, so "
                            "the axes are out "
                            "of phase: give source.channel_skew_us");
    return *skew_us == 0 ? " (assumed, as the card states none)" : " (usual for this card)";
}

static void describe(Card *card, const SourceSettings *settings, InputReference reference)
{
    ScanLayout *layout = &card->info.layout;
    const char *skew_origin = settle_skew(card, settings->channel_skew_us);
    layout->sample_rate_hz = timing_rate_hz(&card->command);
    layout->type = card->flags & SDF_LSAMPL ? SAMPLE_UINT32 : SAMPLE_UINT16;
    layout->column_count = card->command.chanlist_len;
    const comedi_range *range = comedi_get_range(
        card->device, card->command.subdev, CR_CHAN(card->entries[0]), CR_RANGE(card->entries[0]));
    card->info.summary = short_string_of(
        "%s, %zu x %.7g Hz, skew %g us%s, %g to %g V, %s reference", card->info.board,
        layout->column_count, layout->sample_rate_hz, layout->channel_skew_us, skew_origin,
        range->min, range->max, references[reference].name);
}

static bool set_up(Card *card, const SourceSettings *settings, Error *error)
{
    CardInfo *info = &card->info;
    InputReference reference = settings->comedi.reference;
    snprintf(info->board, sizeof info->board, "%s", comedi_get_board_name(card->device));
    bool ok = claim_input(card, (unsigned)settings->comedi.subdevice, error) &&
              choose_reference(card, &reference, error) &&
              list_channels(card, &settings->comedi, reference, error) &&
              agree_on_rate(card, settings->sample_rate_hz, error) &&
              calibration_apply(card->device, &card->command, settings, info->layout.columns,
                                &info->warnings[CARD_WARNING_CALIBRATION], error);
    if (ok)
        describe(card, settings, reference);
    return (ok && size_buffer(card, error)) ||
           error_prefix(error, "%s (%s)", settings->device, info->board);
}

Card *card_create(const SourceSettings *settings, Error *error)
{
    Card *card = calloc(1, sizeof *card);
    if (!card) {
        error_out_of_memory(error);
        return NULL;
    }
    if (!(card->device = device_open(settings->device, error)) || !set_up(card, settings, error)) {
        card_destroy(card);
        return NULL;
    }
    return card;
}

void card_destroy(Card *card)
{
    /* Closing also ends our stream and frees our lock. */
    if (card && card->device)
        comedi_close(card->device);
    free(card);
}

const CardInfo *card_info(const Card *card)
{
    return &card->info;
}

bool card_start(Card *card, Error *error)
{
    comedi_cmd command = card->command;
    comedi_cancel(card->device, command.subdev);
    return comedi_command(card->device, &command) >= 0 ||
           error_set_errno(error, "the card does not start, and dmesg may say why");
}

ssize_t card_read(Card *card, void *bytes, size_t size, double timeout_s)
{
    struct pollfd wait = {.fd = comedi_fileno(card->device), .events = POLLIN};
    /* At a low rate samples linger in the card. Drivers that cannot fetch them early refuse. */
    if (poll(&wait, 1, (int)(timeout_s * 1e3)) == 0)
        comedi_poll(card->device, card->command.subdev);
    /* Only a read tells the truth: poll is silent on an unplugging and hides an overrun, and asking
     * for the buffer's contents can swallow the EPIPE. */
    return read(wait.fd, bytes, size);
}

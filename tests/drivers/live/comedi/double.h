/* A card for what the kernel's test driver cannot do. It stands in for the calls of libcomedi that
 * reach the kernel, and for read, poll and the clock, so that time is exact and costs nothing. The
 * calibration parser is the library's own. Each code tells its channel and its true time. */
#pragma once

#include <comedilib.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/macros.h"
#include "dsp/random.h"

#define FAKE_CHANNELS 8
#define FAKE_BURST_S 0.008

static struct {
    /* What the card is. */
    const char *board, *driver;
    bool has_trims, bursts;
    unsigned untrimmed;   /* the channels that the calibration lacks, as bits */
    unsigned shortest_ns; /* of a scan; with `floors`, it runs at multiples of this alone */
    bool floors;
    int flags;
    lsampl_t top;
    unsigned tick_ns, fastest_ns;
    unsigned scan_sources, convert_sources;
    double clock_error; /* how much faster it runs than it says */
    int buffer_bytes, largest_buffer;
    size_t largest_read;
    const char *usual_calibration;

    /* What is wrong with it. */
    bool absent, silent, refuses_to_start;
    bool holds_back;   /* gives nothing until comedi_poll */
    int failure;       /* the errno of the read that follows */
    size_t failure_in; /* this many more bytes */

    double now_s, epoch_s, start_s;
    int descriptor;
    bool open, running, fetched;
    comedi_cmd command;
    unsigned entries[FAKE_CHANNELS];
    uint64_t first_scan, sent_bytes;
    size_t starts, reads;
    unsigned trimmed;
} fake;

static inline uint32_t fake_code(uint64_t scan, unsigned channel)
{
    return (uint32_t)((scan * FAKE_CHANNELS + channel) & fake.top);
}

static inline double fake_rate_hz(void)
{
    const comedi_cmd *c = &fake.command;
    unsigned period_ns =
        c->scan_begin_src == TRIG_TIMER ? c->scan_begin_arg : c->convert_arg * c->chanlist_len;
    return 1e9 * (1 + fake.clock_error) /
           (period_ns - (fake.floors ? period_ns % fake.shortest_ns : 0));
}

static inline size_t fake_width(void)
{
    return fake.flags & SDF_LSAMPL ? 4 : 2;
}

static inline size_t fake_waiting_bytes(void)
{
    if (fake.silent || (fake.holds_back && !fake.fetched))
        return 0;
    double scans = floor((fake.now_s - fake.start_s) * fake_rate_hz());
    return (size_t)scans * fake.command.chanlist_len * fake_width() - fake.sent_bytes;
}

static inline int fake_fail(int cause)
{
    errno = cause;
    return -1;
}

#pragma GCC diagnostic ignored "-Wunused-parameter"
#pragma GCC diagnostic ignored "-Wmissing-prototypes"
/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names. */

int __wrap_clock_gettime(clockid_t clock, struct timespec *now)
{
    *now = (struct timespec){(time_t)fake.now_s, (long)(1e9 * fmod(fake.now_s, 1))};
    return 0;
}

int __wrap_nanosleep(const struct timespec *duration, struct timespec *left)
{
    fake.now_s += (double)duration->tv_sec + 1e-9 * (double)duration->tv_nsec + 1e-6;
    return 0;
}

int __wrap_poll(struct pollfd *descriptors, nfds_t count, int timeout_ms)
{
    bool ready = !fake.absent && (!fake.running || fake_waiting_bytes() > 0);
    bool soon = !fake.absent && !fake.silent && !fake.holds_back;
    fake.now_s += ready ? 0 : soon ? FAKE_BURST_S : 1e-3 * timeout_ms;
    return ready || soon;
}

ssize_t __wrap_read(int descriptor, void *buffer, size_t size)
{
    fake.reads++;
    if (fake.absent)
        return fake_fail(ENODEV);
    if (!fake.running)
        return fake_fail(EINVAL);
    if (fake.failure && fake.failure_in == 0) {
        fake.running = false;
        int cause = fake.failure;
        fake.failure = 0;
        return fake_fail(cause);
    }
    size = MIN(size, fake_waiting_bytes());
    if (fake.largest_read) {
        size_t limit =
            (size_t)random_uniform(random_stream(1, 0), fake.reads, 1, (double)fake.largest_read);
        size = MIN(size, limit);
    }
    if (fake.failure) {
        size = MIN(size, fake.failure_in);
        fake.failure_in -= size;
    }
    for (size_t i = 0; i < size; i++, fake.sent_bytes++) {
        uint64_t sample = fake.sent_bytes / fake_width();
        uint32_t code = fake_code(fake.first_scan + sample / fake.command.chanlist_len,
                                  CR_CHAN(fake.entries[sample % fake.command.chanlist_len]));
        ((unsigned char *)buffer)[i] = (unsigned char)(code >> fake.sent_bytes % fake_width() * 8);
    }
    fake.fetched = false;
    return size ? (ssize_t)size : fake_fail(EAGAIN);
}

/* NOLINTEND(bugprone-reserved-identifier) */

comedi_t *comedi_open(const char *fn)
{
    errno = ENOENT;
    if (fake.absent)
        return NULL;
    fake.open = true;
    fake.descriptor = open("/dev/null", O_RDONLY);
    return (comedi_t *)&fake;
}

int comedi_close(comedi_t *it)
{
    fake.open = fake.running = false;
    return close(fake.descriptor);
}

static inline bool fake_correct(unsigned *value, unsigned right)
{
    bool wrong = *value != right;
    *value = right;
    return wrong;
}

static inline unsigned fake_round(unsigned time_ns)
{
    return (time_ns + fake.tick_ns / 2) / fake.tick_ns * fake.tick_ns;
}

int comedi_command_test(comedi_t *it, comedi_cmd *cmd)
{
    if (!(cmd->scan_begin_src & fake.scan_sources) || !(cmd->convert_src & fake.convert_sources))
        return 1;
    if (fake.bursts && (cmd->scan_begin_src == TRIG_FOLLOW) == (cmd->convert_src == TRIG_NOW))
        return 2;
    if (cmd->convert_src == TRIG_TIMER) {
        if (fake_correct(&cmd->convert_arg, MAX(cmd->convert_arg, fake.fastest_ns)))
            return 3;
        if (fake_correct(&cmd->convert_arg, fake_round(cmd->convert_arg)))
            return 4;
    }
    unsigned period_ns = MAX(fake_round(cmd->scan_begin_arg), cmd->convert_arg * cmd->chanlist_len);
    period_ns = MAX(period_ns, fake.shortest_ns);
    return cmd->scan_begin_src == TRIG_TIMER && fake_correct(&cmd->scan_begin_arg, period_ns) ? 4
                                                                                              : 0;
}

int comedi_command(comedi_t *it, comedi_cmd *cmd)
{
    if (fake.absent || fake.running || fake.refuses_to_start)
        return fake_fail(fake.absent ? ENODEV : fake.running ? EBUSY : EIO);
    fake.command = *cmd;
    memcpy(fake.entries, cmd->chanlist, cmd->chanlist_len * sizeof *cmd->chanlist);
    if (fake.starts++ == 0)
        fake.epoch_s = fake.now_s;
    fake.start_s = fake.now_s;
    fake.first_scan = (uint64_t)round((fake.now_s - fake.epoch_s) * fake_rate_hz());
    fake.sent_bytes = 0;
    fake.running = true;
    return 0;
}

comedi_range *comedi_get_range(comedi_t *it, unsigned subdevice, unsigned chan, unsigned range)
{
    static comedi_range ranges[] = {
        {-10, 10, UNIT_volt}, {0, 5, UNIT_volt}, {-2, 2, UNIT_mA}, {-5, 5, UNIT_volt}};
    return &ranges[range];
}

/* clang-format off */
int comedi_cancel(comedi_t *it, unsigned subdevice) { return fake.running = false; }
int comedi_poll(comedi_t *dev, unsigned subdevice) { return fake.fetched = true; }
int comedi_lock(comedi_t *it, unsigned subdevice) { return 0; }
int comedi_fileno(comedi_t *it) { return fake.descriptor; }
int comedi_get_n_subdevices(comedi_t *it) { return 1 + fake.has_trims; }
int comedi_get_read_subdevice(comedi_t *dev) { return 0; }
int comedi_get_subdevice_type(comedi_t *it, unsigned subdevice)
{ return subdevice ? COMEDI_SUBD_CALIB : COMEDI_SUBD_AI; }
int comedi_get_subdevice_flags(comedi_t *it, unsigned subdevice) { return fake.flags; }
int comedi_get_n_channels(comedi_t *it, unsigned subdevice) { return FAKE_CHANNELS; }
int comedi_get_n_ranges(comedi_t *it, unsigned subdevice, unsigned chan) { return 4; }
lsampl_t comedi_get_maxdata(comedi_t *it, unsigned subdevice, unsigned chan) { return fake.top; }
const char *comedi_get_board_name(comedi_t *it) { return fake.board; }
const char *comedi_get_driver_name(comedi_t *it) { return fake.driver; }
int comedi_get_buffer_size(comedi_t *it, unsigned subdevice) { return fake.buffer_bytes; }
int comedi_get_max_buffer_size(comedi_t *it, unsigned subdevice) { return 20 << 20; }
int comedi_set_buffer_size(comedi_t *it, unsigned subdevice, unsigned len)
{ return (fake.buffer_bytes = (int)len <= fake.largest_buffer ? (int)len : 0) ? 0 : -1; }
char *comedi_get_default_calibration_path(comedi_t *dev) { return strdup(fake.usual_calibration); }
int comedi_apply_parsed_calibration(comedi_t *dev, unsigned subdev, unsigned channel,
                                    unsigned range, unsigned aref,
                                    const comedi_calibration_t *calibration)
{ fake.trimmed |= 1U << channel; return fake.untrimmed >> channel & 1 ? -1 : 0; }
/* clang-format on */

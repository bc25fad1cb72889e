#include "drivers/files/raw/raw.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/lines.h"
#include "drivers/files/common/recognise.h"
#include "drivers/files/raw/noise.h"

#define IDLE_S 0.1
#define LEAST_TELLING_BYTES 64
#define NATIVE_ORDER (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? BYTES_BIG : BYTES_LITTLE)

typedef struct {
    Source source;
    char *name;
    int descriptor; /* our own */
    bool piped;
    bool swapped;
    bool ended;
    double file_bytes; /* 0 for a pipe */
    uint64_t next;     /* index of the next scan */
    size_t filled;     /* bytes in the buffer: the scans of the last block, and part of the next */
    NoiseCheck noise;
    unsigned char buffer[];
} Raw;

static bool is_integer(SampleType type)
{
    return type != SAMPLE_FLOAT32 && type != SAMPLE_FLOAT64;
}

static bool describe(const SourceSettings *settings, const char *name, bool needs_rate,
                     ScanLayout *layout, Error *error)
{
    const RawSettings *raw = &settings->raw;
    char missing[256];
    snprintf(missing, sizeof missing, "%s%s%s", raw->columns ? "" : " --set source.raw.columns=4",
             settings->sample_rate_hz != 0 ? "" : " --set source.sample_rate_hz=RATE",
             raw->volts_per_count != 0 || !is_integer(raw->type)
                 ? ""
                 : " --set source.raw.volts_per_count=0.00030517578125");
    bool described = raw->columns && (raw->volts_per_count != 0 || !is_integer(raw->type));
    if (missing[0] && (needs_rate || !described))
        return error_set(
            error,
            "%s is taken as raw samples, which do not describe themselves: check "
            "source.raw.type and source.raw.byte_order, and give your own values for%s",
            name, missing);

    Column column = column_linear(raw->type, raw->volts_per_count != 0 ? raw->volts_per_count : 1);
    strcpy(column.unit, "V");
    /* Cards that give unsigned codes put 0 V at mid-scale. */
    if (column.low_code == 0)
        column.origin = (column.high_code + 1) / 2;
    *layout = (ScanLayout){.sample_rate_hz = settings->sample_rate_hz,
                           .channel_skew_us = settings->channel_skew_us,
                           .type = raw->type,
                           .column_count = raw->columns};
    for (size_t i = 0; i < raw->columns; i++)
        layout->columns[i] = column;
    return true;
}

void raw_close(Source *source)
{
    Raw *raw = (Raw *)source;
    if (raw->descriptor >= 0)
        close(raw->descriptor);
    free(raw->name);
    free(raw);
}

static bool attach(Raw *raw, const char *path, Error *error)
{
    raw->descriptor =
        path ? open(path, O_RDONLY | O_CLOEXEC) : fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
    struct stat status;
    if (raw->descriptor < 0 || fstat(raw->descriptor, &status) != 0)
        return error_set_errno(error, "cannot open %s", raw->name);
    if (isatty(raw->descriptor))
        return error_set(error, "%s is a terminal: pipe the samples in from another program",
                         raw->name);
    raw->file_bytes = S_ISREG(status.st_mode) ? (double)status.st_size : 0;
    return true;
}

Source *raw_open(const char *path, const Settings *settings, Error *error)
{
    const char *name = path ? path : "standard input";
    ScanLayout layout;
    if (!describe(&settings->source, name, !path, &layout, error))
        return NULL;
    Raw *raw = calloc(1, sizeof *raw + SOURCE_BLOCK_SCANS * scan_size(&layout));
    if (!raw) {
        error_out_of_memory(error);
        return NULL;
    }
    raw->source.info = (SourceInfo){.format = "raw", .layout = layout};
    raw->swapped = settings->source.raw.byte_order != NATIVE_ORDER;
    raw->piped = !path;
    raw->descriptor = -1;
    raw->name = strdup(name);
    if (raw->name ? attach(raw, path, error) : error_out_of_memory(error))
        return &raw->source;
    raw_close(&raw->source);
    return NULL;
}

static void swap_bytes(unsigned char *bytes, size_t size, size_t width)
{
    for (unsigned char *code = bytes; code < bytes + size; code += width)
        for (size_t low = 0, high = width - 1; low < high; low++, high--) {
            unsigned char kept = code[low];
            code[low] = code[high];
            code[high] = kept;
        }
}

static SourceResult finish(Raw *raw, size_t scan_bytes, Error *error)
{
    raw->ended = true;
    if (raw->next == 0) {
        error_set(error, "%s holds no samples: it ends after %zu bytes, and one scan takes %zu",
                  raw->name, raw->filled, scan_bytes);
        return SOURCE_FAILED;
    }
    if (raw->filled == 0)
        return SOURCE_END;
    raw->source.inventory.cut = true;
    error_set(error,
              "%s ends %zu of %zu bytes into a scan, which is left out: either it was cut short, "
              "or source.raw.columns or source.raw.type is wrong",
              raw->name, raw->filled, scan_bytes);
    return SOURCE_NOTICE;
}

/* Reads until the buffer holds a whole scan. Only a pipe is ever idle. */
static SourceResult fill(Raw *raw, size_t scan_bytes, Error *error)
{
    double deadline_s = clock_now_s() + IDLE_S;
    while (raw->filled < scan_bytes) {
        struct pollfd input = {.fd = raw->descriptor, .events = POLLIN};
        int ready = poll(&input, 1, (int)ceil(1e3 * fmax(0, deadline_s - clock_now_s())));
        if (ready == 0)
            return SOURCE_IDLE;
        ssize_t size = ready < 0 ? -1
                                 : read(raw->descriptor, raw->buffer + raw->filled,
                                        SOURCE_BLOCK_SCANS * scan_bytes - raw->filled);
        if (size == 0)
            return finish(raw, scan_bytes, error);
        if (size > 0) {
            raw->filled += (size_t)size;
        } else if (errno != EINTR && errno != EAGAIN) {
            error_set_errno(error, "cannot read %s", raw->name);
            return SOURCE_FAILED;
        }
    }
    return SOURCE_SCANS;
}

/* A file was recognised before it came here, but a pipe was not. Its first bytes may be too few to
 * be sure by, so this only warns. */
static void warn_of_text(Raw *raw)
{
    if (raw->filled >= LEAST_TELLING_BYTES &&
        text_encoding(raw->buffer, raw->filled) == TEXT_BYTES &&
        text_recognise(raw->buffer, raw->filled, &(RawSettings){0}))
        source_notify(&raw->source,
                      "%s looks like text, but is read as raw samples: give a text file to "
                      "dyno replay or dyno process",
                      raw->name);
}

SourceResult raw_read(Source *source, ScanBlock *block, Error *error)
{
    Raw *raw = (Raw *)source;
    if (raw->ended)
        return SOURCE_END;
    size_t scan_bytes = scan_size(&source->info.layout), rest = raw->filled % scan_bytes;
    memmove(raw->buffer, raw->buffer + raw->filled - rest, rest);
    raw->filled = rest;
    SourceResult result = fill(raw, scan_bytes, error);
    if (result != SOURCE_SCANS)
        return result;

    if (raw->piped && raw->next == 0)
        warn_of_text(raw);
    *block = (ScanBlock){raw->next, raw->filled / scan_bytes, raw->buffer};
    if (raw->swapped)
        swap_bytes(raw->buffer, block->count * scan_bytes,
                   sample_type_size(source->info.layout.type));
    raw->next += block->count;
    if (raw->file_bytes > 0)
        source->info.progress = fmin(1, (double)(raw->next * scan_bytes) / raw->file_bytes);
    size_t column;
    if (noise_check_process(&raw->noise, &source->info.layout, block, source->info.progress == 1,
                            &column))
        source_notify(source,
                      "%s is read as raw samples, but column %zu looks like noise over the whole "
                      "range: check source.raw.type and source.raw.byte_order, and that it holds "
                      "raw samples at all",
                      raw->name, column);
    return SOURCE_SCANS;
}

const Driver raw_driver = {.open = raw_open, .read = raw_read, .close = raw_close};

/* What a driver implements. Its own state is a struct that starts with a Source, and
 * drivers/source.c lists it, or drivers/files/formats.c if it reads files. */
#pragma once

#include "base/error.h"
#include "config/settings.h"
#include "drivers/inventory.h"
#include "drivers/rate_check.h"
#include "drivers/source_info.h"

#define MAX_NOTICES 32

typedef struct {
    /* Whether a file that starts with these bytes is in this format. NULL for a live driver, and
     * for a format that has no mark. */
    bool (*recognise)(const unsigned char *head, size_t size);
    /* Fills in the Source's info. `path` is NULL for a live driver. Keeps neither argument.
     * drivers/source.c then applies the settings that hold for every source: the sample rate if the
     * driver left it at 0, the channel skew and the full scale. */
    Source *(*open)(const char *path, const Settings *settings, Error *error);
    /* For a source that learns its layout only from whoever connects, and else NULL. Its `open`
     * leaves the layout empty. See source_await_offer. */
    bool (*await_offer)(Source *source);
    void (*answer_offer)(Source *source, const Error *refusal);
    SourceResult (*read)(Source *source, ScanBlock *block, Error *error);
    void (*close)(Source *source);
    bool keeps_time; /* by a clock other than this computer's, so its rate is checked */
} Driver;

/* How a live source stands. Scans make it normal again. */
typedef enum {
    FLOW_NORMAL,
    FLOW_PAUSED, /* the user has been told why no scans come, and none are known to be lost */
    FLOW_LOSING, /* the same, but its time runs on */
} SourceFlow;

/* The state of drivers/watch.c. */
typedef struct {
    uint64_t end;     /* the index after the last scan */
    double arrival_s; /* of that scan, or else the time of the first read */
    double returned_s;
    double away_s, silent_s; /* since the arrival: spent outside a read, and inside */
    bool silence_told;
    RateCheck rate;
    double next_rate_warning_s;
} SourceWatch;

struct Source {
    const Driver *driver; /* set by whoever opens it */
    SourceInfo info;
    bool states_skew;    /* set by a file's driver when source.channel_skew_us must not apply */
    Inventory inventory; /* of a file */
    bool zeroed;         /* set by a driver with each block: see source_was_zeroed */
    bool live, pending;  /* set by drivers/source.c */
    SourceFlow flow;
    uint64_t announced; /* the end of the scans that were promised on a connection that broke */
    SourceWatch watch;
    size_t notice_count;
    Error notices[MAX_NOTICES];
};

/* Applies the settings that hold for every source to one that has just been opened, and whose
 * `driver` is set. If that fails, it closes the source and returns NULL. */
Source *source_apply_settings(Source *source, const char *path, const Settings *settings,
                              Error *error);

/* Queues a SOURCE_NOTICE for the next read. A driver queues only a few at a time, and none in a
 * call that returns SOURCE_END or SOURCE_FAILED. */
void source_notify(Source *source, const char *format, ...) PRINTF_LIKE(2, 3);

extern const Driver comedi_driver, labamp_driver, sim_driver, stdin_driver, tcp_driver;
extern const Driver capture_driver, hdf5_driver, labview_driver, mat_driver, npy_driver, raw_driver,
    tdms_driver, text_driver, uff_driver, xlsx_driver;

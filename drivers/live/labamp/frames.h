/* The frames of a LabAmp's stream, as numbered scans and events. Nothing here allocates. */
#pragma once

#include "base/error.h"
#include "drivers/live/inlet.h"

typedef enum {
    LABAMP_CLOSED,
    LABAMP_OVERRUN,
    LABAMP_TIME_SKEW,
    LABAMP_RECONFIGURED,
    LABAMP_STOPPED,
} LabampEventCode;

typedef struct {
    unsigned code; /* may be one that has no name */
    bool serious;  /* an error or a warning, rather than a status */
} LabampEvent;

typedef enum {
    FRAME_INCOMPLETE, /* it takes more bytes */
    FRAME_SCANS,
    FRAME_EVENT,
    FRAME_CLOCK_STEP, /* the times have jumped for no loss, or they cannot size a loss */
    FRAME_INVALID,    /* the connection is of no more use */
} FrameResult;

/* Set the first two, and leave the rest zero. It outlasts a connection. */
typedef struct {
    size_t scan_bytes;
    double sample_rate_hz;

    uint64_t next;              /* the index of the next scan */
    uint64_t scans_due, unused; /* of the open frame: scans, or bytes to pass over */
    bool sequenced;             /* on this connection */
    uint32_t sequence;          /* that is due */
    /* The latest data frame. */
    uint64_t first, count;
    double seconds, fraction_s; /* by the device's clock */
    double arrival_s;           /* by ours */
    /* Since then. */
    uint64_t skipped_frames;
    bool interrupted, overrun, skewed;
} FrameParser;

/* `clock_s` is this computer's time. */
FrameResult frame_parse(FrameParser *parser, Inlet *inlet, double clock_s, ScanBlock *block,
                        LabampEvent *event, Error *error);
/* What comes next is from a new connection. */
void frame_parser_restart(FrameParser *parser);

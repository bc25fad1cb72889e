/* Captures as a source, and what they tell beyond what every source does. */
#pragma once

#include "drivers/files/capture/header.h"
#include "drivers/source_info.h"

typedef enum {
    LOSS_NONE,
    LOSS_GAP,      /* the scans never reached the file, which says so */
    LOSS_DAMAGE,   /* the file should hold them */
    LOSS_OPEN_END, /* the capture's end is missing, so `end` is unknown */
} LossKind;

typedef struct {
    LossKind kind;
    uint64_t first, end; /* `end` is the first scan that is not lost */
} Loss;

/* NULL if the source is not a capture. */
const CaptureHeader *capture_header_of(const Source *source);
/* What the latest SOURCE_NOTICE of a capture was about. */
Loss capture_latest_loss(const Source *source);

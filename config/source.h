/* The values of the group `source`. config/source_rows.c has a row for each. */
#pragma once

#include "config/text_size.h"
#include "dsp/input/scan.h"

#define MAX_ALLOWED_SENDERS 16
#define ALLOWED_SENDER_SIZE 64

typedef enum {
    DRIVER_COMEDI,
    DRIVER_STDIN,
    DRIVER_SIM,
    DRIVER_TCP,
    DRIVER_LABAMP,
} SourceDriver;

typedef enum {
    BYTES_LITTLE,
    BYTES_BIG,
} ByteOrder;

/* Interleaved samples with no header. */
typedef struct {
    SampleType type;
    ByteOrder byte_order;
    size_t columns;         /* 0: not given */
    double volts_per_count; /* 0: not given, which for floats means 1 */
} RawSettings;

typedef enum {
    REFERENCE_BEST, /* differential, if the card can */
    REFERENCE_DIFFERENTIAL,
    REFERENCE_GROUND,
    REFERENCE_COMMON,
} InputReference;

typedef struct {
    size_t subdevice;
    size_t channel_count; /* 0: column k is the card's channel k */
    size_t channels[MAX_COLUMNS];
    double range_v;
    InputReference reference;
    char calibration_file[SETTING_TEXT_SIZE];
} ComediSettings;

typedef struct {
    char host[SETTING_TEXT_SIZE];
    bool reset;
} LabampSettings;

typedef struct {
    SourceDriver driver;
    char device[SETTING_TEXT_SIZE];
    char listen[SETTING_TEXT_SIZE];
    size_t allow_count;
    char allow[MAX_ALLOWED_SENDERS][ALLOWED_SENDER_SIZE];
    double sample_rate_hz; /* 0: not given */
    double channel_skew_us;
    double full_scale_v;          /* values at or beyond it are clipped; 0: not given */
    char part[SETTING_TEXT_SIZE]; /* of a file that holds several; empty: not given */
    RawSettings raw;
    ComediSettings comedi;
    LabampSettings labamp;
} SourceSettings;

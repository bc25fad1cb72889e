/* What a capture says about itself, to and from JSON. */
#pragma once

#include <time.h>

#include "config/settings.h"
#include "dsp/input/scan.h"

#define CAPTURE_TIME_SIZE 40

typedef struct {
    ScanLayout layout;
    char start_time[CAPTURE_TIME_SIZE]; /* of scan 0, from capture_format_time */
    uint64_t stream_sample;             /* the index that scan 0 had in the live stream */
    char *settings;                     /* from capture_settings_text */
} CaptureHeader;

/* In UTC, as in 2026-03-01T14:05:09.250000Z. */
void capture_format_time(struct timespec time, char text[CAPTURE_TIME_SIZE]);
/* The settings that a capture carries. The caller frees the text. */
char *capture_settings_text(const Settings *settings, Error *error);

/* The caller frees the text. */
char *capture_header_print(const CaptureHeader *header, Error *error);
/* On success, the caller frees header->settings. */
bool capture_header_parse(const char *text, size_t size, CaptureHeader *header, Error *error);

/* What a Kistler LabAmp 5165A or 5167A says of itself, and its operation mode. This follows the
 * maker's manuals of 2017. Errors and warnings speak of the device as "it". */
#pragma once

#include "base/short_string.h"
#include "drivers/live/labamp/rest.h"
#include "dsp/input/scan.h"

/* The device has only this one. */
#define LABAMP_MEASUREMENT 1
#define LABAMP_MAX_INPUTS 8
/* The inputs, and six virtual channels. */
#define LABAMP_MAX_SIGNALS 14
#define LABAMP_MAX_WARNINGS 12

typedef struct {
    char model[32], serial_number[32], software_version[32];
    char mode[16];                        /* RESET or MEASURE; empty on a 5165A, which has none */
    ScanLayout layout;                    /* a column clips at the ends of its input's range */
    char sources[LABAMP_MAX_SIGNALS][32]; /* such as Sensor-3 or Virtual-Channel-2 */
    bool used[LABAMP_MAX_INPUTS];         /* the inputs, from 0, on which the columns may depend */
    size_t warning_count;                 /* of what would spoil the forces */
    ShortString warnings[LABAMP_MAX_WARNINGS];
} Amplifier;

/* Starts the description, and fails unless this is a LabAmp that can stream. */
bool amplifier_identify(RestClient *client, Amplifier *amplifier, Error *error);
/* Completes it. Like the last, it changes nothing on the device. */
bool amplifier_read_setup(RestClient *client, Amplifier *amplifier, Error *error);
/* Switches to MEASURE, or else to RESET. */
bool amplifier_set_mode(RestClient *client, bool measure, Error *error);
/* The same over a connection of its own. */
bool labamp_switch(const char *host, bool measure, Error *error);

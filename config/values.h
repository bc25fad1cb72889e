/* The value of every setting, in a struct for each group. config/table.c has a row for each. */
#pragma once

#include "config/source.h"
#include "config/text_size.h"
#include "dsp/cutting/law.h"
#include "dsp/cutting/spindle.h"
#include "dsp/params.h"
#include "dsp/simulation/params.h"

typedef struct {
    /* Its role may be any name of config/plate.h, and its newtons_per_volt is 0 when not given. */
    Channel channel;
    char column_name[64]; /* when not empty, it stands for channel.column */
} ChannelSetting;

typedef struct {
    size_t count; /* 0: go by the names of the source's columns */
    ChannelSetting entries[MAX_CHANNELS];
} ChannelSettings;

/* An eight-channel plate. All are 0 when not given. */
typedef struct {
    double a_mm, b_mm; /* from its centre to the sensors, along x and y */
    double origin_mm[AXES];
} PlateSettings;

typedef struct {
    char endpoint[SETTING_TEXT_SIZE];
} EndpointSettings;

typedef enum {
    RECORD_DEFAULT, /* by the trigger if there is one, and else continuously */
    RECORD_TRIGGER,
    RECORD_CONTINUOUS,
    RECORD_MANUAL,
} RecordMode;

typedef struct {
    char directory[SETTING_TEXT_SIZE]; /* empty: nothing is recorded */
    RecordMode mode;
    double before_s, after_s;
    double split_s;
} RecordSettings;

typedef struct {
    char secret_key_file[SETTING_TEXT_SIZE];
    char client_keys_directory[SETTING_TEXT_SIZE];
    char server_key_file[SETTING_TEXT_SIZE];
    bool allow_unencrypted;
} SecuritySettings;

typedef struct {
    size_t count;
    char **paths;
} FileList;

/* A copy borrows `sensor.measured` and `files`, which last until settings_destroy. */
typedef struct {
    SourceSettings source;
    ChannelSettings channels;
    PlateSettings plate;
    Sensor sensor;
    CompensationParams compensation;
    DetectionParams detection;
    Operation operation; /* the groups `tool` and `cut` */
    Spindle spindle;
    RevolutionParams revolutions;
    Material model;
    SimulationParams simulation;
    RecordSettings record;
    EndpointSettings publish, control, worker;
    SecuritySettings security;
    FileList files; /* no setting: each file that was read, those of @include too */
} Settings;

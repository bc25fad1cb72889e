/* The value of every setting, in a struct for each group. config/table.c has a row for each. */
#pragma once

#include "dsp/cutting/law.h"
#include "dsp/params.h"
#include "dsp/simulation/params.h"

#define SETTING_TEXT_SIZE 512

typedef enum {
    DRIVER_COMEDI,
    DRIVER_STDIN,
    DRIVER_SIM,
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
    SourceDriver driver;
    char device[SETTING_TEXT_SIZE];
    double sample_rate_hz; /* 0: not given */
    double channel_skew_us;
    double full_scale_v; /* values at or beyond it are clipped; 0: not given */
    RawSettings raw;
    ComediSettings comedi;
} SourceSettings;

typedef struct {
    Channel channel;      /* its newtons_per_volt is 0 when not given */
    char column_name[64]; /* when not empty, it stands for channel.column */
} ChannelSetting;

typedef struct {
    size_t count; /* 0: go by the names of the source's columns */
    ChannelSetting entries[MAX_CHANNELS];
} ChannelSettings;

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
    Sensor sensor;
    CompensationParams compensation;
    DetectionParams detection;
    Operation operation; /* the groups `tool` and `cut` */
    RevolutionParams revolutions;
    Material model;
    SimulationParams simulation;
    RecordSettings record;
    EndpointSettings publish, control, worker;
    SecuritySettings security;
    FileList files; /* no setting: each file that was read, those of @include too */
} Settings;

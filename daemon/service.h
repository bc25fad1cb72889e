/* What dynod has and a replay has not, as the DSP thread sees it: the recorder, commands, and news
 * for systemd. */
#pragma once

#include "daemon/acquisition.h"
#include "daemon/processor.h"

#define ZERO_MESSAGE "taking the next 0.1 s as zero force"

typedef struct Service Service;

/* All that these point to must outlive the service. */
typedef struct {
    const SourceInfo *source; /* NULL while it is pending */
    const Settings *settings;
    const SettingsLayers *layers;
    const ProcessorEnds *ends;
    Processor **processor; /* the stream's, which new settings replace */
    /* These two get the context of the sink. The first tells where the stream stands. */
    void (*status)(void *context, StreamStatus *status);
    /* Has the zero taken anew just before the next scan. */
    void (*zero)(void *context);
} ServiceParams;

Service *service_create(const ServiceParams *params, Error *error);
/* Acquisition must have ended. */
void service_destroy(Service *service);

/* While the source is pending, there are only these two. The first answers a command, if one waits.
 * The second ends that time, once the ends have their layout. */
void service_stand_by(Service *service, const Wire *wire, const StreamStatus *status);
bool service_attach(Service *service, const SourceInfo *source, Error *error);

/* For the acquisition thread to write to. */
Recorder *service_recorder(Service *service);
/* Readable when service_attend has a command to carry out. */
int service_descriptor(const Service *service);

/* Once the acquisition thread runs: makes it real-time, or else warns. */
void service_favour(const Service *service, Acquisition *acquisition);
/* Call it between blocks, with the index of the next sample. */
void service_attend(Service *service, uint64_t sample);
/* Of a cut that has ended. */
void service_take_cut(Service *service, const CutSummary *cut);
/* Adds the service's part to a status. */
void service_describe(Service *service, StreamStatus *status);
/* Call it at least once a second, with whether the acquisition thread has moved since. */
void service_report(Service *service, const StreamStatus *status, bool progressing);
/* Once acquisition has ended: takes no more commands, and completes the recording. */
bool service_finish(Service *service, Error *error);

/* The messages of docs/worker.md. */
#pragma once

#include "dsp/monitor/monitor.h"
#include "wire/message.h"
#include "wire/publisher.h"

/* Where messages go, and the stream that they are about. */
typedef struct {
    Publisher *publisher;
    char source_run[MESSAGE_RUN_SIZE]; /* empty until a daemon is heard */
    double sample_rate_hz;             /* NaN until then */
} Outlet;

typedef enum {
    WORKER_WAITING,
    WORKER_RUNNING,
    WORKER_STOPPED,
} WorkerState;

typedef struct {
    WorkerState state;
    const Law *law;
    MonitorStatus monitor;
    uint64_t received, missed, rejected;
    double load;
} WorkerStatus;

void send_prediction(const Outlet *outlet, const Observation *observation,
                     const Findings *findings);
/* The alarm also goes to the log. */
void send_alarm(const Outlet *outlet, const Revolution *revolution, const Alarm *alarm);
void send_status(const Outlet *outlet, const WorkerStatus *status);

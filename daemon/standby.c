#include "daemon/standby.h"

#include <math.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/notify.h"
#include "base/stop.h"

static void ignore_warning(void *context, const char *text)
{
    (void)context;
    (void)text;
}

/* A trial, so that a layout which the settings do not fit is the sender's error and not our end.
 * Its warnings come again when it is done in earnest. */
static bool suits(const ScanLayout *layout, const Settings *settings, Publisher *publisher,
                  Error *error)
{
    const ProcessorEnds ends = {.layout = *layout, .publisher = publisher};
    log_divert_warnings(ignore_warning, NULL);
    Processor *processor = processor_create(&ends, settings, error);
    RecordPlan *plan = processor ? record_plan_create(settings, layout, error) : NULL;
    log_divert_warnings(NULL, NULL);
    bool suitable = plan;
    record_plan_destroy(plan);
    processor_destroy(processor);
    return suitable || error_prefix(error, "the header does not suit dynod's settings");
}

bool standby_run(Source *source, const Settings *settings, Publisher *publisher, Service *service,
                 size_t subscribers, Error *error)
{
    const PipelineParams params = {.layout.sample_rate_hz = NAN,
                                   .sensor = settings->sensor,
                                   .compensation = settings->compensation,
                                   .operation = settings->operation};
    Wire *wire = wire_create(publisher, &params, &(PipelineInfo){.band_hz = NAN}, error);
    if (!wire)
        return false;
    StreamStatus status = {.state = STREAM_WAITING,
                           .source_format = source_info(source)->format,
                           .load = NAN,
                           .recorder.free_bytes = NAN};
    double status_due_s = 0;
    while (source_is_pending(source) && !stop_requested()) {
        publisher_wait(publisher, NULL, 0, 0);
        service_stand_by(service, wire, &status);
        if (clock_now_s() >= status_due_s) {
            status_due_s = clock_now_s() + STATUS_INTERVAL_S;
            const Subscriptions *joined = publisher_subscriptions(publisher);
            if (subscriptions_count(joined) >= subscribers &&
                subscriptions_wants(joined, TOPIC_STATUS))
                wire_send_status(wire, &status);
            notify_alive();
            notify_status("waiting for a sender");
        }
        Error refusal;
        if (source_await_offer(source, settings))
            source_answer_offer(source,
                                suits(&source_info(source)->layout, settings, publisher, &refusal)
                                    ? NULL
                                    : &refusal);
    }
    if (source_is_pending(source)) {
        notify_stopping();
        status.state = STREAM_STOPPED;
        wire_send_status(wire, &status);
        log_info("stopped before any sender was admitted");
    }
    wire_destroy(wire);
    return true;
}

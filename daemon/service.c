#include "daemon/service.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "base/notify.h"
#include "daemon/control/control.h"
#include "daemon/realtime.h"

struct Service {
    ServiceParams params;
    Recorder *recorder;
    Mailbox *mailbox;
    Control *control;
    uint64_t sample;
    /* What waits for the end of a cut. */
    Change *change;
    RequestKind change_kind;
    bool zero_wanted, zero_ends_cut;
    ShortString shown; /* by systemctl */
};

Service *service_create(const ServiceParams *params, Error *error)
{
    Service *service = calloc(1, sizeof *service);
    if (!service) {
        error_out_of_memory(error);
        return NULL;
    }
    service->params = *params;
    ControlParams control = {params->settings, params->layers, params->ends, NULL, !params->source};
    if ((!params->source ||
         (service->recorder = recorder_create(params->source, params->settings, error))) &&
        (service->mailbox = control.mailbox = mailbox_create(error)) &&
        (service->control = control_create(&control, error)))
        return service;
    service_destroy(service);
    return NULL;
}

void service_destroy(Service *service)
{
    if (!service)
        return;
    if (service->mailbox)
        mailbox_close(service->mailbox);
    control_destroy(service->control);
    mailbox_destroy(service->mailbox);
    recorder_destroy(service->recorder);
    free(service);
}

void service_stand_by(Service *service, const Wire *wire, const StreamStatus *status)
{
    Order *order = mailbox_take(service->mailbox);
    if (!order)
        return;
    order->ok = order->kind == REQUEST_STATUS || error_set(&order->text, NO_SENDER_MESSAGE);
    if (order->ok)
        wire_describe_status(wire, status, order->status);
    mailbox_give_back(service->mailbox);
}

bool service_attach(Service *service, const SourceInfo *source, Error *error)
{
    if (!(service->recorder = recorder_create(source, service->params.settings, error)))
        return false;
    control_end_standby(service->control);
    return true;
}

Recorder *service_recorder(Service *service)
{
    return service->recorder;
}

int service_descriptor(const Service *service)
{
    return mailbox_descriptor(service->mailbox);
}

static bool is_simulated(const Service *service)
{
    return service->params.settings->source.driver == DRIVER_SIM;
}

void service_favour(const Service *service, Acquisition *acquisition)
{
    /* A simulator that runs fast never rests, and would take a core from everybody else. */
    bool racing = is_simulated(service) && service->params.settings->simulation.speed > 1;
    bool raised = racing || realtime_raise_priority(acquisition_thread(acquisition));
    bool locked = realtime_lock_memory();
    if (raised && locked)
        return;
    log_warning("running without %s%s%s, which matters only on a very busy computer: to have %s, "
                "run dynod as a service, or raise ulimit%s%s",
                raised ? "" : "real-time priority", raised || locked ? "" : " and ",
                locked ? "" : "locked memory", raised || locked ? "it" : "them",
                raised ? "" : " -r", locked ? "" : " -l");
}

static Processor *processor_of(const Service *service)
{
    return *service->params.processor;
}

static bool is_cutting(const Service *service)
{
    return pipeline_status(processor_of(service)->pipeline).cutting;
}

static void tell(const Service *service, const News *news)
{
    wire_send_news(processor_of(service)->wire, news);
    if (news->warning)
        log_warning("%s", news->message);
    else
        log_info("%s", news->message);
}

static void pass_on_recorder_events(Service *service)
{
    for (RecorderEvent event; recorder_next_event(service->recorder, &event);)
        tell(service,
             &(News){event.name, event.warning, event.sample, event.text.message, event.file});
}

static void replace_processor(Service *service, Change *change)
{
    Processor *old = processor_of(service);
    pipeline_take_over(change->processor->pipeline, old->pipeline);
    publisher_set_message_size(service->params.ends->publisher, change->processor->message_size);
    *service->params.processor = change->processor;
    change->processor = old;
}

/* `text` gets what happened, also on success. */
static bool make_change(Service *service, Error *text)
{
    Change *change = service->change;
    service->change = NULL;
    bool made = recorder_apply(service->recorder, change->plan, text);
    if (made) {
        change->plan = NULL;
        replace_processor(service, change);
        error_set(text, "changed %s%s", change->names.text,
                  is_simulated(service) ? "; the simulator goes on as it was started" : "");
    } else {
        error_prefix(text, "the settings stay as they were");
    }
    tell(service, &(News){made ? "settings_changed" : "settings_refused", !made, service->sample,
                          text->message, NULL});
    control_settle(change, made ? CHANGE_MADE : CHANGE_FAILED);
    return made;
}

/* A capture must show the zero at the very scan where the pipeline takes it. So it waits until
 * processing has caught up with acquisition, which it does many times a second. */
static void try_zero(Service *service)
{
    if ((is_cutting(service) && !service->zero_ends_cut) ||
        !recorder_mark_zero(service->recorder, service->sample))
        return;
    service->zero_wanted = service->zero_ends_cut = false;
    service->params.zero(service->params.ends->sink.context);
}

/* Whether the order must wait, which it then says. */
static bool defer(const Service *service, Order *order, const char *what)
{
    PipelineStatus status = pipeline_status(processor_of(service)->pipeline);
    order->pending = status.cutting && !order->now;
    if (order->pending) {
        error_set(&order->text, "cut %" PRIu64 " is under way, so %s waits for its end", status.cut,
                  what);
        log_info("%s", order->text.message);
    }
    return order->pending;
}

static bool obey_zero(Service *service, Order *order)
{
    if (!processor_of(service)->zeroes)
        return error_set(&order->text, "no zero is taken off, as detection.zero is false");
    service->zero_wanted = true;
    service->zero_ends_cut |= order->now;
    if (!defer(service, order, "the zero"))
        error_set(&order->text, ZERO_MESSAGE);
    return true;
}

static bool obey_change(Service *service, Order *order)
{
    service->change = order->change;
    service->change_kind = order->kind;
    return defer(service, order,
                 short_string_of("the change of %s", order->change->names.text).text) ||
           make_change(service, &order->text);
}

static bool obey(Service *service, Order *order)
{
    StreamStatus status;
    switch (order->kind) {
    case REQUEST_STATUS:
        service->params.status(service->params.ends->sink.context, &status);
        wire_describe_status(processor_of(service)->wire, &status, order->status);
        return true;
    case REQUEST_RECORD_START:
        error_set(&order->text, "recording starts");
        return recorder_start(service->recorder, &order->text);
    case REQUEST_RECORD_STOP:
        error_set(&order->text, "recording stops");
        return recorder_stop(service->recorder, &order->text);
    case REQUEST_ZERO:
        return obey_zero(service, order);
    case REQUEST_RESET:
    case REQUEST_MEASURE: /* which the control thread carries out, if we let it */
        return order->now || !is_cutting(service) ||
               error_set(&order->text, "a cut is under way, whose forces this would spoil: wait "
                                       "for its end, or add --now");
    default:
        return obey_change(service, order);
    }
}

void service_attend(Service *service, uint64_t sample)
{
    service->sample = sample;
    pass_on_recorder_events(service);
    if (service->change && !is_cutting(service))
        make_change(service, &(Error){0});
    Order *order = mailbox_take(service->mailbox);
    if (order) {
        order->ok = obey(service, order);
        mailbox_give_back(service->mailbox);
    }
    if (service->zero_wanted)
        try_zero(service);
}

void service_take_cut(Service *service, const CutSummary *cut)
{
    if (cut->flags & FLAG_SENSOR_CHANGED)
        control_follow_modes(service->control, cut->sensor_shift);
}

void service_describe(Service *service, StreamStatus *status)
{
    status->recorder = recorder_status(service->recorder);
    status->pending = service->change        ? request_name(service->change_kind)
                      : service->zero_wanted ? request_name(REQUEST_ZERO)
                                             : NULL;
}

void service_report(Service *service, const StreamStatus *status, bool progressing)
{
    if (progressing)
        notify_alive();
    const RecorderStatus *recorder = &status->recorder;
    ShortString line = short_string_of("%s, %s; cuts: %" PRIu64 ", missing samples: %" PRIu64,
                                       status->state == STREAM_WAITING ? "waiting for subscribers"
                                       : status->measured_rate_hz == 0 ? "no samples are coming"
                                       : status->pipeline.cutting      ? "cutting"
                                                                       : "in air",
                                       recorder->recording ? "recording" : "not recording",
                                       status->pipeline.cut, status->missing_samples);
    if (recorder->problem.message[0])
        short_string_add(&line, "; %s", recorder->problem.message);
    if (strcmp(line.text, service->shown.text) != 0 && notify_status(line.text))
        service->shown = line;
}

bool service_finish(Service *service, Error *error)
{
    if (service->change)
        log_warning("the change of %s was never made", service->change->names.text);
    service->change = NULL;
    service->zero_wanted = false;
    mailbox_close(service->mailbox);
    bool ok = recorder_finish(service->recorder, error);
    pass_on_recorder_events(service);
    uint64_t lost = recorder_status(service->recorder).unrecorded_samples;
    if (lost > 0)
        log_warning("the captures lack %" PRIu64 " samples that could not be written", lost);
    return ok;
}

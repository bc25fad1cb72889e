#include "daemon/wire.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "base/macros.h"
#include "dsp/sync/teeth.h"

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "floats go out as they are in memory");

#define USUAL_HEADER_SIZE 1152
/* Queues are limited in messages, so these are kept to about the size of a revolution's. */
#define MAX_SAMPLES_POINTS 128

/* Headers start with what never changes, which is written once. */
typedef struct {
    char text[WIRE_HEADER_SIZE];
    JsonWriter opening;
} Heading;

typedef struct {
    const char *const *names; /* by axis */
    const Force *force;
    const bool *has;
} NamedForces;

struct Wire {
    Publisher *publisher;
    PipelineInfo info;
    double sample_rate_hz;
    size_t flutes;
    bool has_trigger;
    Heading headings[TOPIC_STATUS + 1];
    float data[]; /* room for three series */
};

static const char *const axis_names[AXES] = {"x", "y", "z"};

size_t wire_message_size(size_t revolution_points, bool with_moments)
{
    size_t points = MAX(revolution_points * (1 + with_moments),
                        (2 + with_moments) * (size_t)MAX_SAMPLES_POINTS);
    return USUAL_HEADER_SIZE + points * AXES * sizeof(float);
}

static void put_channels(JsonWriter *json, const char *key, const NamedForces *series, size_t count)
{
    json_open_array(json, key);
    for (size_t s = 0; s < count; s++)
        for (size_t axis = 0; axis < AXES; axis++)
            if (series[s].has[axis])
                json_put_string(json, NULL, series[s].names[axis]);
    json_close_array(json);
}

static void put_sensor(JsonWriter *json, const Sensor *sensor)
{
    json_open_object(json, "sensor");
    for (size_t axis = 0; axis < AXES; axis++) {
        json_open_array(json, axis_names[axis]);
        for (size_t i = 0; i < sensor->axes[axis].count; i++) {
            const Mode *mode = &sensor->axes[axis].modes[i];
            json_open_object(json, NULL);
            json_put_number(json, "frequency_hz", sensor_mode_hz(sensor, axis, i), MEASURED_DIGITS);
            json_put_number(json, "damping", mode->damping, MEASURED_DIGITS);
            json_put_number(json, "static_gain", mode->static_gain, MEASURED_DIGITS);
            json_close_object(json);
        }
        json_close_array(json);
    }
    json_close_object(json);
}

static void write_opening(Wire *wire, Topic topic, const PipelineParams *params)
{
    static const char *const methods[] = {[COMPENSATION_INVERSE] = "inverse",
                                          [COMPENSATION_LOWPASS] = "lowpass",
                                          [COMPENSATION_NONE] = "none"};
    Heading *heading = &wire->headings[topic];
    JsonWriter *json = &heading->opening;
    *json = json_writer(heading->text, sizeof heading->text);
    json_open_object(json, NULL);
    json_put_number(json, "sample_rate_hz", wire->sample_rate_hz, TIME_DIGITS);
    if (topic != TOPIC_REVOLUTION && topic != TOPIC_STATUS)
        return;
    json_put_string(json, "compensation", methods[params->compensation.method]);
    if (topic == TOPIC_STATUS)
        json_put_bool(json, "sensor_known", sensor_is_known(&params->sensor, NULL));
    json_put_number(json, "band_hz", wire->info.band_hz, MEASURED_DIGITS);
    if (params->compensation.method == COMPENSATION_LOWPASS)
        json_put_count(json, "lowpass_order", params->compensation.lowpass_order);
    json_open_object(json, "settings");
    describe_operation(json, &params->operation);
    if (topic == TOPIC_STATUS)
        put_sensor(json, &params->sensor);
    json_close_object(json);
}

Wire *wire_create(Publisher *publisher, const PipelineParams *params, const PipelineInfo *info,
                  Error *error)
{
    size_t points = MAX(params->revolutions.points, MAX_SAMPLES_POINTS);
    Wire *wire = calloc(1, sizeof *wire + 3 * points * AXES * sizeof(float));
    if (!wire) {
        error_out_of_memory(error);
        return NULL;
    }
    wire->publisher = publisher;
    wire->info = *info;
    wire->sample_rate_hz = params->layout.sample_rate_hz;
    wire->flutes = params->operation.tool.flutes;
    for (size_t i = 0; i < params->channels.count; i++)
        wire->has_trigger |= params->channels.channels[i].role == ROLE_TRIGGER;
    for (Topic topic = 0; topic <= TOPIC_STATUS; topic++)
        write_opening(wire, topic, params);
    return wire;
}

void wire_destroy(Wire *wire)
{
    free(wire);
}

/* False when nobody wants the message. */
static bool begin_message(Wire *wire, Topic topic, JsonWriter *json)
{
    *json = wire->headings[topic].opening;
    return publisher_begin(wire->publisher, topic, json);
}

static void end_message(Wire *wire, Topic topic, JsonWriter *json, size_t points,
                        const NamedForces *series, size_t count)
{
    json_put_count(json, "points", points);
    put_channels(json, "channels", series, count);
    json_close_object(json);
    assert(!json->overflowed);
    size_t values = 0;
    for (size_t point = 0; point < points; point++)
        for (size_t s = 0; s < count; s++)
            for (size_t axis = 0; axis < AXES; axis++)
                if (series[s].has[axis])
                    wire->data[values++] = series[s].force[point][axis];
    publisher_send(wire->publisher, topic, json->text, json->length, wire->data,
                   values * sizeof(float));
}

void wire_send_revolution(Wire *wire, const Revolution *revolution)
{
    JsonWriter json;
    if (!begin_message(wire, TOPIC_REVOLUTION, &json))
        return;
    json_put_count(&json, "cut", revolution->cut);
    json_put_count(&json, "revolution", revolution->number);
    json_put_number(&json, "time_s", revolution->time_s, TIME_DIGITS);
    json_put_number(&json, "duration_s", revolution->duration_s, TIME_DIGITS);
    json_put_number(&json, "rpm", 60 / revolution->duration_s, MEASURED_DIGITS);
    describe_flags(&json, revolution->flags);
    json_put_string(&json, "angle_zero", angle_zero_name(revolution->angle_zero));
    json_put_number(&json, "first_tooth_deg", revolution->first_tooth_deg, MEASURED_DIGITS);
    describe_angles(&json, revolution->angle_sd_deg, revolution->toolpath);
    ToothPeak teeth[MAX_FLUTES];
    if (wire->flutes)
        teeth_peaks(revolution->force, revolution->points, revolution->first_tooth_deg,
                    wire->flutes, teeth);
    describe_teeth(&json, teeth, wire->flutes, wire->info.has_axis);
    const NamedForces series[] = {{force_channels, revolution->force, wire->info.has_axis},
                                  {moment_channels, revolution->moment, wire->info.has_moment}};
    end_message(wire, TOPIC_REVOLUTION, &json, revolution->points, series, COUNT_OF(series));
}

void wire_send_samples(Wire *wire, Pipeline *pipeline, const ForceBlock *block)
{
    const Force *readings = NULL;
    for (size_t done = 0; done < block->count; done += MAX_SAMPLES_POINTS) {
        JsonWriter json;
        if (!begin_message(wire, TOPIC_SAMPLES, &json))
            continue;
        if (!readings)
            readings = pipeline_readings(pipeline, block);
        uint64_t sample = block->first + done;
        json_put_count(&json, "sample", sample);
        json_put_number(&json, "time_s", (double)sample / wire->sample_rate_hz, TIME_DIGITS);
        describe_flags(&json, block->flags);
        const NamedForces series[] = {
            {force_channels, block->force + done, wire->info.has_axis},
            {raw_channels, readings + done, wire->info.has_axis},
            {moment_channels, block->moment ? block->moment + done : NULL, wire->info.has_moment}};
        end_message(wire, TOPIC_SAMPLES, &json, MIN(block->count - done, MAX_SAMPLES_POINTS),
                    series, COUNT_OF(series));
    }
}

void wire_send_event(Wire *wire, const Event *event)
{
    JsonWriter json;
    if (!begin_message(wire, TOPIC_EVENT, &json))
        return;
    describe_event(&json, event);
    const CutSummary *summary = event->kind == EVENT_CUT_END ? event->summary : NULL;
    if (summary) {
        json_open_object(&json, "summary");
        describe_cut(&json, summary, wire->info.has_axis);
        json_close_object(&json);
    }
    if (summary && summary->revolutions > 0) {
        const NamedForces series[] = {
            {force_channels, summary->mean, wire->info.has_axis},
            {spread_channels, summary->spread, wire->info.has_axis},
            {moment_channels, summary->mean_moment, wire->info.has_moment}};
        end_message(wire, TOPIC_EVENT, &json, summary->points, series, COUNT_OF(series));
    } else {
        end_message(wire, TOPIC_EVENT, &json, 0, NULL, 0);
    }
}

static void put_text_or_null(JsonWriter *json, const char *key, const char *text)
{
    json_put_string(json, key, text[0] ? text : NULL);
}

void wire_send_news(Wire *wire, const News *news)
{
    JsonWriter json;
    if (!begin_message(wire, TOPIC_EVENT, &json))
        return;
    json_put_string(&json, "event", news->name);
    json_put_bool(&json, "warning", news->warning);
    json_put_count(&json, "sample", news->sample);
    json_put_number(&json, "time_s", (double)news->sample / wire->sample_rate_hz, TIME_DIGITS);
    json_put_string(&json, "cut", NULL);
    json_put_string(&json, "message", news->message);
    if (news->file)
        put_text_or_null(&json, "file", news->file);
    end_message(wire, TOPIC_EVENT, &json, 0, NULL, 0);
}

static void put_pipeline_status(const Wire *wire, JsonWriter *json, const PipelineStatus *status)
{
    if (wire->has_trigger)
        json_put_bool(json, "trigger_on", status->gate_open);
    else
        json_put_string(json, "trigger_on", NULL);
    json_put_bool(json, "zeroed", status->zeroed);
    json_put_bool(json, "cutting", status->cutting);
    json_put_bool(json, "locked", status->locked);
    json_put_number(json, "rpm", status->locked ? status->rpm : NAN, MEASURED_DIGITS);
    if (status->cut)
        json_put_count(json, "cut", status->cut);
    else
        json_put_string(json, "cut", NULL);
    json_put_count(json, "clipped_samples", status->clipped_samples);
}

static void put_recorder(JsonWriter *json, const RecorderStatus *status)
{
    json_open_object(json, "recorder");
    json_put_string(json, "mode", status->mode);
    json_put_bool(json, "recording", status->recording);
    put_text_or_null(json, "file", status->file);
    json_put_number(json, "free_bytes", status->free_bytes, TIME_DIGITS);
    json_put_count(json, "unrecorded_samples", status->unrecorded_samples);
    put_text_or_null(json, "problem", status->problem.message);
    json_close_object(json);
}

static void put_status(const Wire *wire, JsonWriter *json, const StreamStatus *status)
{
    static const char *const states[] = {[STREAM_WAITING] = "waiting",
                                         [STREAM_RUNNING] = "running",
                                         [STREAM_FINISHED] = "finished",
                                         [STREAM_STOPPED] = "stopped",
                                         [STREAM_FAILED] = "failed"};
    json_put_string(json, "state", states[status->state]);
    json_put_bool(json, "ended", status->state > STREAM_RUNNING);
    json_put_string(json, "error", status->error);
    json_put_string(json, "source_format", status->source_format);
    json_put_bool(json, "replay", status->replay);
    put_channels(json, "axes", &(NamedForces){axis_names, NULL, wire->info.has_axis}, 1);
    json_put_number(json, "time_s", (double)status->samples / wire->sample_rate_hz, TIME_DIGITS);
    json_put_count(json, "samples", status->samples);
    json_put_count(json, "missing_samples", status->missing_samples);
    json_put_count(json, "dropped_samples", status->dropped_samples);
    json_put_number(json, "measured_rate_hz", status->measured_rate_hz, MEASURED_DIGITS);
    json_put_number(json, "buffer_fill", status->buffer_fill, GAUGE_DIGITS);
    json_put_number(json, "load", status->load, GAUGE_DIGITS);
    put_pipeline_status(wire, json, &status->pipeline);
    json_put_bool(json, "clipping", status->clipping);
    if (status->replay)
        json_put_string(json, "recorder", NULL);
    else
        put_recorder(json, &status->recorder);
    json_put_string(json, "pending", status->pending);
    json_put_string(json, "endpoint", publisher_endpoint(wire->publisher));
    json_put_count(json, "subscribers",
                   subscriptions_count(publisher_subscriptions(wire->publisher)));
    json_open_object(json, "published");
    for (Topic topic = 0; topic <= TOPIC_STATUS; topic++)
        json_put_count(json, topic_name(topic), publisher_count(wire->publisher, topic));
    json_close_object(json);
}

void wire_send_status(Wire *wire, const StreamStatus *status)
{
    JsonWriter json;
    if (!begin_message(wire, TOPIC_STATUS, &json))
        return;
    put_status(wire, &json, status);
    end_message(wire, TOPIC_STATUS, &json, 0, NULL, 0);
}

void wire_describe_status(const Wire *wire, const StreamStatus *status, JsonWriter *json)
{
    json_put_members(json, &wire->headings[TOPIC_STATUS].opening);
    publisher_describe(wire->publisher, TOPIC_STATUS, json);
    put_status(wire, json, status);
}

#include "tools/worker/messages.h"

#include <assert.h>
#include <math.h>

#include "base/log.h"
#include "base/short_string.h"
#include "wire/describe.h"

/* False when nobody wants the message. */
static bool begin(const Outlet *outlet, Topic topic, char text[DESCRIPTION_SIZE], JsonWriter *json)
{
    *json = json_writer(text, DESCRIPTION_SIZE);
    json_open_object(json, NULL);
    if (!publisher_begin(outlet->publisher, topic, json))
        return false;
    json_put_string(json, "source_run", *outlet->source_run ? outlet->source_run : NULL);
    json_put_number(json, "sample_rate_hz", outlet->sample_rate_hz, TIME_DIGITS);
    return true;
}

static void finish(const Outlet *outlet, Topic topic, JsonWriter *json, const void *data,
                   size_t points)
{
    static const char *const channels[FORECAST_CHANNELS] = {"fx", "fy", "fz", "ft", "fr"};
    json_put_count(json, "points", points);
    json_open_array(json, "channels");
    for (size_t i = 0; points && i < FORECAST_CHANNELS; i++)
        json_put_string(json, NULL, channels[i]);
    json_close_array(json);
    json_close_object(json);
    assert(!json->overflowed);
    publisher_send(outlet->publisher, topic, json->text, json->length, points ? data : "",
                   points * FORECAST_CHANNELS * sizeof(float));
}

static void put(JsonWriter *json, const char *key, double value)
{
    json_put_number(json, key, value, MEASURED_DIGITS);
}

static void put_place(JsonWriter *json, const Revolution *revolution)
{
    json_put_count(json, "cut", revolution->cut);
    json_put_count(json, "revolution", revolution->number);
    json_put_number(json, "time_s", revolution->time_s, TIME_DIGITS);
}

void send_prediction(const Outlet *outlet, const Observation *observation, const Findings *findings)
{
    const Revolution *revolution = &observation->revolution;
    const Forecast *forecast = &findings->forecast;
    char text[DESCRIPTION_SIZE];
    JsonWriter json;
    if (!begin(outlet, TOPIC_PREDICTION, text, &json))
        return;
    put_place(&json, revolution);
    json_put_number(&json, "duration_s", revolution->duration_s, TIME_DIGITS);
    put(&json, "rpm", 60 / revolution->duration_s);
    describe_flags(&json, revolution->flags);
    describe_axes(&json, "rmse_n", forecast->rmse_n, observation->has_axis);
    put(&json, "force_ratio", forecast->ratio);
    put(&json, "tangential_n", forecast->tangential_n);
    put(&json, "radial_n", forecast->radial_n);
    put(&json, "torque_nm", forecast->torque_nm);
    put(&json, "power_w", forecast->power_w);
    put(&json, "runout_mm", forecast->runout_mm);
    json_put_bool(&json, "runout_is_lower_bound", forecast->runout_is_lower_bound);
    json_put_bool(&json, "runout_is_rough", forecast->runout_is_rough);
    put(&json, "offset_deg", forecast->offset_deg);
    json_put_number(&json, "nonrepeating", findings->nonrepeating, GAUGE_DIGITS);
    finish(outlet, TOPIC_PREDICTION, &json, forecast->force_n,
           forecast->force_n ? revolution->points : 0);
}

static ShortString explain(const Alarm *alarm)
{
    switch (alarm->kind) {
    case ALARM_BROKEN_TOOTH:
        return alarm->tooth
                   ? short_string_of("tooth %zu has broken or chipped: %.0f %% of its force is "
                                     "left. Stop and inspect the tool",
                                     alarm->tooth, 100 * alarm->remaining)
                   : short_string_of("a tooth has broken or chipped: the teeth suddenly share "
                                     "the force differently. Stop and inspect the tool");
    case ALARM_CHATTER:
        return short_string_of(
            "chatter at %.0f Hz; change the speed, or take a lighter cut%s", alarm->frequency_hz,
            alarm->may_be_aliased ? ". The true frequency may be higher: at this "
                                    "speed revolutions.points is too low for the band"
                                  : "");
    case ALARM_CHATTER_END:
        return short_string_of("the chatter has ended");
    case ALARM_FORCE_RISING:
        break;
    }
    return short_string_of(
        "the force has risen steadily against the model, by %.0f %%; the tool may be "
        "worn or clogged",
        100 * alarm->rise);
}

static void put_details(JsonWriter *json, const Alarm *alarm)
{
    if (alarm->kind == ALARM_BROKEN_TOOTH) {
        put(json, "tooth", alarm->tooth ? (double)alarm->tooth : NAN);
        json_put_number(json, "remaining", alarm->remaining, GAUGE_DIGITS);
    } else if (alarm->kind == ALARM_CHATTER) {
        put(json, "frequency_hz", alarm->frequency_hz);
        json_put_bool(json, "may_be_aliased", alarm->may_be_aliased);
    } else if (alarm->kind == ALARM_FORCE_RISING) {
        json_put_number(json, "rise", alarm->rise, GAUGE_DIGITS);
    }
}

void send_alarm(const Outlet *outlet, const Revolution *revolution, const Alarm *alarm)
{
    static const char *const names[] = {[ALARM_BROKEN_TOOTH] = "broken_tooth",
                                        [ALARM_CHATTER] = "chatter",
                                        [ALARM_CHATTER_END] = "chatter_end",
                                        [ALARM_FORCE_RISING] = "force_rising"};
    bool warning = alarm->kind != ALARM_CHATTER_END;
    ShortString message = explain(alarm);
    (warning ? log_warning : log_info)("cut %ju, at %.3f s: %s", (uintmax_t)revolution->cut,
                                       revolution->time_s, message.text);
    char text[DESCRIPTION_SIZE];
    JsonWriter json;
    if (!begin(outlet, TOPIC_EVENT, text, &json))
        return;
    json_put_string(&json, "event", names[alarm->kind]);
    json_put_bool(&json, "warning", warning);
    json_put_string(&json, "message", message.text);
    json_put_number(&json, "sample", round(revolution->time_s * outlet->sample_rate_hz),
                    TIME_DIGITS);
    put_place(&json, revolution);
    put_details(&json, alarm);
    finish(outlet, TOPIC_EVENT, &json, NULL, 0);
}

void send_status(const Outlet *outlet, const WorkerStatus *status)
{
    static const char *const states[] = {
        [WORKER_WAITING] = "waiting", [WORKER_RUNNING] = "running", [WORKER_STOPPED] = "stopped"};
    char text[DESCRIPTION_SIZE];
    JsonWriter json;
    if (!begin(outlet, TOPIC_STATUS, text, &json))
        return;
    json_put_string(&json, "state", states[status->state]);
    json_put_bool(&json, "ended", status->state == WORKER_STOPPED);
    json_put_string(&json, "law", status->law ? status->law->name : NULL);
    json_put_string(&json, "problem", status->monitor.problem);
    json_put_count(&json, "received_revolutions", status->received);
    json_put_count(&json, "missed_revolutions", status->missed);
    json_put_count(&json, "rejected_revolutions", status->rejected);
    json_put_bool(&json, "chatter", !isnan(status->monitor.chatter_hz));
    put(&json, "chatter_hz", status->monitor.chatter_hz);
    json_put_bool(&json, "broken_tooth", status->monitor.broken_tooth);
    json_put_bool(&json, "force_rising", status->monitor.force_rising);
    json_put_number(&json, "load", status->load, GAUGE_DIGITS);
    finish(outlet, TOPIC_STATUS, &json, NULL, 0);
}

#include "drivers/live/labamp/amplifier.h"

#include <math.h>
#include <string.h>

#include "base/lines.h"
#include "base/macros.h"
#include "drivers/files/common/units.h"

#define PROTOCOL_VERSION 1
#define SHORT_TIME_CONSTANT 2

typedef enum {
    FAULT_LOW_PASS,
    FAULT_HIGH_PASS,
    FAULT_NOTCH,
    FAULT_TIME_CONSTANT,
    FAULT_UNREAD,
    FAULT_COUNT,
} InputFault;

/* Each is followed by the inputs that it holds for, and then by its advice. */
static const struct {
    const char *what, *advice;
} input_faults[FAULT_COUNT] = {
    [FAULT_LOW_PASS] = {"a low-pass filter is on",
                        "It rounds off and delays the force: switch it off, or tap with it on"},
    [FAULT_HIGH_PASS] = {"a high-pass filter is on", "It removes the mean force: switch it off"},
    [FAULT_NOTCH] = {"a notch filter is on", "It removes force near its frequency: switch it off"},
    [FAULT_TIME_CONSTANT] = {"the time constant is short",
                             "The mean force leaks away during a cut: choose the long one"},
    [FAULT_UNREAD] = {"the filters cannot be read", "See on its web page that they are off"},
};

/* An object with the parameter's `value`, until the next request. NULL if the device has none. */
static const json_t *parameter(RestClient *client, const char *path)
{
    if (rest_is_unreachable(client))
        return NULL;
    const json_t *reply =
        rest_post(client, "/api/param/get", json_pack("{s[s]}", "params", path), &(Error){0});
    const json_t *list = rest_member(reply, "params");
    for (size_t i = 0; i < json_array_size(list); i++)
        if (strcmp(rest_text(json_array_get(list, i), "name"), path) == 0)
            return json_array_get(list, i);
    return NULL;
}

/* NaN if the device has none. */
static double input_parameter(RestClient *client, size_t input, const char *name)
{
    return rest_number(
        parameter(client, short_string_of("/measChannel/%zu/%s", input + 1, name).text), "value");
}

/* The manual's headings have the first path, and its examples the second. */
static const json_t *ask_mode(RestClient *client, const char *mode, Error *error)
{
    const char *const folders[] = {"/api/$/operationMode", "/api/$/status/operationMode"};
    const json_t *reply = NULL;
    for (size_t i = 0; i < COUNT_OF(folders) && !reply && !(i && rest_is_unreachable(client)); i++)
        reply = rest_post(client, short_string_of("%s/%s", folders[i], mode ? "set" : "get").text,
                          json_pack("{ss*}", "mode", mode), i ? &(Error){0} : error);
    return reply;
}

bool amplifier_set_mode(RestClient *client, bool measure, Error *error)
{
    if (ask_mode(client, measure ? "MEASURE" : "RESET", error))
        return true;
    if (rest_number(parameter(client, "/deviceSetup/remoteControl"), "value") == 1)
        return error_set(error, "it takes reset and measure from its remote-control input: use "
                                "that, or switch remote control off on its web page");
    if (strncmp(rest_text(parameter(client, "/deviceInformation/type"), "value"), "5165", 4) == 0)
        return error_set(error, "a 5165A has no reset: it is always measuring");
    return false;
}

bool labamp_switch(const char *host, bool measure, Error *error)
{
    RestClient *client = rest_create(host, error);
    bool done = client && amplifier_set_mode(client, measure, error);
    rest_destroy(client);
    return done || error_prefix(error, "the LabAmp %s", host);
}

/* Only the 5167A's manual has this service, so a device that will not say is given a try. */
static bool check_licence(RestClient *client, Error *error)
{
    const json_t *features =
        rest_member(rest_post(client, "/api/$/license/get", json_object(), error), "features");
    for (size_t i = 0; i < json_array_size(features); i++) {
        const json_t *feature = json_array_get(features, i);
        if (strcmp(rest_text(feature, "name"), "DAQ") == 0 &&
            (json_is_false(rest_member(feature, "enabled")) ||
             rest_number(feature, "enabled") == 0))
            return error_set(error, "it has no licence for the option DAQ, so it cannot stream: "
                                    "ask Kistler for one, or wire its analog outputs to a card");
    }
    return !rest_is_unreachable(client);
}

bool amplifier_identify(RestClient *client, Amplifier *amplifier, Error *error)
{
    *amplifier = (Amplifier){0};
    const json_t *reply = rest_get(client, "/api/about", error);
    if (!reply)
        return false;
    const json_t *about = rest_member(reply, "about");
    text_copy_label(amplifier->serial_number, sizeof amplifier->serial_number,
                    rest_text(about, "serialNumber"));
    text_copy_label(amplifier->software_version, sizeof amplifier->software_version,
                    rest_text(about, "softwareVersion"));
    if (!(reply = rest_get(client, "/api/daq/stream/protocol-version", error)))
        return false;
    if (rest_number(reply, "version") != PROTOCOL_VERSION)
        return error_set(error, "it streams in version %g of the protocol, and dynod knows only %d",
                         rest_number(reply, "version"), PROTOCOL_VERSION);
    text_copy_label(amplifier->model, sizeof amplifier->model,
                    rest_text(parameter(client, "/deviceInformation/type"), "value"));
    return check_licence(client, error);
}

static bool read_signal(const json_t *signal, Amplifier *amplifier, Error *error)
{
    double place = rest_number(signal, "offset") / sizeof(float);
    if (strcasecmp(rest_text(signal, "dataType"), "FLOAT32") != 0 || place != floor(place) ||
        place < 0 || place >= (double)amplifier->layout.column_count ||
        amplifier->layout.columns[(size_t)place].coefficients[1] != 0)
        return error_set(error, "its signals are not float32 side by side, as its manual has them");
    const char *symbol = rest_text(signal, "unit");
    const Unit *unit = unit_find(cell_trimmed(symbol, symbol + strlen(symbol)));
    Column *column = &amplifier->layout.columns[(size_t)place];
    *column = column_linear(SAMPLE_FLOAT32, unit ? unit->scale : 1);
    text_copy_label(column->name, sizeof column->name, rest_text(signal, "name"));
    text_copy_label(column->unit, sizeof column->unit, unit ? unit->base : symbol);
    text_copy_label(amplifier->sources[(size_t)place], sizeof amplifier->sources[0],
                    rest_text(signal, "source"));
    return true;
}

static bool read_signals(RestClient *client, Amplifier *amplifier, Error *error)
{
    const json_t *reply = rest_post(client, "/api/daq/measurement/metadata/get",
                                    json_pack("{si}", "measurementId", LABAMP_MEASUREMENT), error);
    if (!reply)
        return false;
    /* The manual's reference has the first place, and its guide the second. */
    const json_t *metadata = rest_member(reply, "metadata");
    const json_t *provider = rest_member(metadata, "signalProvider");
    if (!provider)
        provider = rest_member(rest_member(metadata, "measurement"), "signalProvider");
    const json_t *signals = rest_member(provider, "signals");
    ScanLayout *layout = &amplifier->layout;
    *layout = (ScanLayout){.sample_rate_hz = rest_number(provider, "samplingRate"),
                           .type = SAMPLE_FLOAT32,
                           .column_count = json_array_size(signals)};
    if (!(layout->sample_rate_hz >= MIN_SAMPLE_RATE_HZ &&
          layout->sample_rate_hz <= MAX_SAMPLE_RATE_HZ) ||
        layout->column_count > LABAMP_MAX_SIGNALS)
        return error_set(error, "it does not describe its stream as its manual says it would");
    if (layout->column_count == 0)
        return error_set(error, "it streams no channel: enable them for DAQ on its web page");
    for (size_t i = 0; i < layout->column_count; i++)
        if (!read_signal(json_array_get(signals, i), amplifier, error))
            return false;
    return true;
}

static void warn(Amplifier *amplifier, ShortString text)
{
    if (amplifier->warning_count < LABAMP_MAX_WARNINGS)
        amplifier->warnings[amplifier->warning_count++] = text;
}

/* NULL if the input is not streamed itself. */
static Column *column_of_input(Amplifier *amplifier, size_t input)
{
    for (size_t i = 0; i < amplifier->layout.column_count; i++)
        if (strcmp(amplifier->sources[i], short_string_of("Sensor-%zu", input + 1).text) == 0)
            return &amplifier->layout.columns[i];
    return NULL;
}

/* Returns InputFaults as bits. */
static unsigned read_input(RestClient *client, size_t input, Column *column)
{
    static const char *const filters[] = {[FAULT_LOW_PASS] = "filter/lp/enabled",
                                          [FAULT_HIGH_PASS] = "filter/hp/enabled",
                                          [FAULT_NOTCH] = "filter/notch/enabled"};
    double filtered = input_parameter(client, input, "filter/enabled");
    unsigned faults = isnan(filtered) ? 1U << FAULT_UNREAD : 0;
    for (size_t i = 0; filtered == 1 && i < COUNT_OF(filters); i++) {
        double enabled = input_parameter(client, input, filters[i]);
        faults |= isnan(enabled) ? 1U << FAULT_UNREAD : enabled == 1 ? 1U << i : 0;
    }
    /* A 5167A has charge inputs alone, and so no such choice. */
    bool charge = !(input_parameter(client, input, "sensor/type/selected") > 0);
    if (charge &&
        input_parameter(client, input, "sensor/type/charge/timeConstant") == SHORT_TIME_CONSTANT)
        faults |= 1U << FAULT_TIME_CONSTANT;
    if (!column)
        return faults;
    double range =
        charge ? input_parameter(client, input, "sensor/type/charge/physicalRange") : NAN;
    if (!(range > 0))
        return faults;
    /* The range's end must clip, even after it was rounded to single precision. */
    column->high_code = range * (1 - 1e-7);
    column->low_code = -column->high_code;
    return faults;
}

static void read_inputs(RestClient *client, Amplifier *amplifier)
{
    /* Which inputs a virtual channel sums is not documented, so any may be among them. */
    bool has_virtual = false;
    for (size_t i = 0; i < amplifier->layout.column_count; i++)
        has_virtual |= strncmp(amplifier->sources[i], "Sensor-", strlen("Sensor-")) != 0;
    double count = rest_number(
        rest_post(client, "/api/$/system/channels", json_object(), &(Error){0}), "input");
    ShortString affected[FAULT_COUNT] = {0}, unbounded = {0};
    for (size_t input = 0; input < LABAMP_MAX_INPUTS; input++) {
        Column *column = column_of_input(amplifier, input);
        amplifier->used[input] = column || (has_virtual && (double)input < count);
        unsigned faults = amplifier->used[input] ? read_input(client, input, column) : 0;
        for (size_t i = 0; i < FAULT_COUNT; i++)
            if (faults >> i & 1)
                short_string_add_item(&affected[i], short_string_of("%zu", input + 1).text);
    }
    for (size_t i = 0; i < FAULT_COUNT; i++)
        if (affected[i].text[0])
            warn(amplifier, short_string_of("%s, on channel %s. %s", input_faults[i].what,
                                            affected[i].text, input_faults[i].advice));
    for (size_t i = 0; i < amplifier->layout.column_count; i++)
        if (isinf(amplifier->layout.columns[i].high_code))
            short_string_add_item(&unbounded, amplifier->layout.columns[i].name);
    if (unbounded.text[0])
        warn(amplifier, short_string_of("the range of %s is not known, so a brief overload may go "
                                        "unflagged. For a plate, stream the sensor channels and "
                                        "sum them in the setting channels",
                                        unbounded.text));
}

bool amplifier_read_setup(RestClient *client, Amplifier *amplifier, Error *error)
{
    if (!read_signals(client, amplifier, error))
        return false;
    read_inputs(client, amplifier);
    if (strncmp(amplifier->model, "5165", 4) == 0)
        warn(amplifier, short_string_of("a 5165A is made for dynamic signals, and its time "
                                        "constant may let the mean force leak away"));
    else if (!rest_is_unreachable(client))
        text_copy_label(amplifier->mode, sizeof amplifier->mode,
                        rest_text(ask_mode(client, NULL, error), "mode"));
    if (strcmp(amplifier->mode, "RESET") == 0)
        warn(amplifier, short_string_of("it is in reset, and reads no force: run dyno ctl measure, "
                                        "or set source.labamp.reset"));
    return !rest_is_unreachable(client) ||
           error_set(error, "it has stopped answering: check its power and its cable");
}

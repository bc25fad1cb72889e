#include "drivers/live/labamp/measurement.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <unistd.h>

#include "drivers/live/inlet.h"

#define CONNECT_WITHIN_S 5

bool measurement_prepare(RestClient *client, Amplifier *amplifier, Error *error)
{
    /* A configuration has no effect while the measurement is enabled. */
    return rest_post(client, "/api/daq/measurement/enabled/set",
                     json_pack("{si sb}", "measurementId", LABAMP_MEASUREMENT, "enabled", false),
                     error) &&
           rest_post(client, "/api/daq/measurement/configuration/set",
                     json_pack("{si s{ss} s{ss} ss sb}", "measurementId", LABAMP_MEASUREMENT,
                               "startTrigger", "triggerUpon", "request", "stopTrigger",
                               "triggerUpon", "request", "signalProvider", "daq-provider",
                               "enabled", true),
                     error) &&
           amplifier_read_setup(client, amplifier, error);
}

static int connect_to_stream(const char *address, double port, Error *error)
{
    struct sockaddr_in remote = {.sin_family = AF_INET};
    if (!(port >= 1 && port <= UINT16_MAX) || inet_pton(AF_INET, address, &remote.sin_addr) != 1) {
        error_set(error, "it names no port for its stream");
        return -1;
    }
    remote.sin_port = htons((uint16_t)port);
    int descriptor = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    const struct timeval timeout = {.tv_sec = CONNECT_WITHIN_S};
    if (descriptor >= 0 &&
        setsockopt(descriptor, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout) == 0 &&
        connect(descriptor, (struct sockaddr *)&remote, sizeof remote) == 0 &&
        fcntl(descriptor, F_SETFL, O_NONBLOCK) == 0) {
        keepalive_enable(descriptor);
        return descriptor;
    }
    error_set_errno(error, "cannot connect to its stream, on a port that it chooses and that no "
                           "firewall may block");
    if (descriptor >= 0)
        close(descriptor);
    return -1;
}

static json_t *name_measurement(void)
{
    return json_pack("{si}", "measurementId", LABAMP_MEASUREMENT);
}

int measurement_begin(RestClient *client, LabampStream *stream, Error *error)
{
    const json_t *reply = rest_post(client, "/api/daq/stream/register", json_object(), error);
    if (!reply)
        return -1;
    stream->client_id = json_string(rest_text(reply, "clientId"));
    /* We ask for no port, since the manual gives two outcomes for one that is taken. */
    reply = rest_post(
        client, "/api/daq/stream/open",
        json_pack("{sO s[i]}", "clientId", stream->client_id, "measurementIds", LABAMP_MEASUREMENT),
        error);
    if (!reply)
        return -1;
    stream->stream_id = json_deep_copy(rest_member(reply, "streamId"));
    /* What is measured before the connection is made is lost. */
    int descriptor = connect_to_stream(rest_address(client), rest_number(reply, "port"), error);
    if (descriptor < 0)
        return -1;
    stream->started = rest_post(client, "/api/daq/measurement/start", name_measurement(), error);
    if (stream->started)
        return descriptor;
    close(descriptor);
    return -1;
}

/* Refusals do not matter: a device that has restarted has forgotten all this. */
void measurement_end(RestClient *client, LabampStream *stream)
{
    Error ignored;
    if (stream->started)
        rest_post(client, "/api/daq/measurement/stop", name_measurement(), &ignored);
    if (stream->stream_id && !rest_is_unreachable(client))
        rest_post(
            client, "/api/daq/stream/close",
            json_pack("{sO sO}", "clientId", stream->client_id, "streamId", stream->stream_id),
            &ignored);
    if (stream->client_id && !rest_is_unreachable(client))
        rest_post(client, "/api/daq/stream/unregister",
                  json_pack("{sO}", "clientId", stream->client_id), &ignored);
    json_decref(stream->client_id);
    json_decref(stream->stream_id);
    *stream = (LabampStream){0};
}

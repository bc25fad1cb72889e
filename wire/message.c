#include "wire/message.h"

#include <stdlib.h>
#include <string.h>

#include "base/macros.h"

bool message_topic(Bytes frame, Topic *topic)
{
    for (*topic = 0; *topic < TOPIC_COUNT; ++*topic) {
        const char *name = topic_name(*topic);
        if (frame.size == strlen(name) && memcmp(frame.bytes, name, frame.size) == 0)
            return true;
    }
    return false;
}

static bool read_channels(Message *message, const json_t *channels, Error *error)
{
    message->channel_count = json_array_size(channels);
    bool valid = json_is_array(channels) && message->channel_count <= MESSAGE_MAX_CHANNELS;
    for (size_t i = 0; valid && i < message->channel_count; i++)
        valid = json_is_string(json_array_get(channels, i));
    return valid ||
           error_set(error, "its channels are no list of up to %d names", MESSAGE_MAX_CHANNELS);
}

static bool read_header(Message *message, Bytes text, Error *error)
{
    if (text.size > MESSAGE_MAX_HEADER_BYTES)
        return error_set(error, "its header has more than %zu bytes", MESSAGE_MAX_HEADER_BYTES);
    message->header = json_loadb(text.bytes, text.size, JSON_REJECT_DUPLICATES, NULL);
    if (!json_is_object(message->header))
        return error_set(error, "its header is no JSON object");
    if (header_number(message->header, "version") != WIRE_VERSION)
        return error_set(error, "it is not of version %d: use the same release at both ends",
                         WIRE_VERSION);
    json_int_t sequence, points;
    json_t *channels;
    json_error_t problem;
    if (json_unpack_ex(message->header, &problem, 0, "{s:s, s:I, s:I, s:o}", "run", &message->run,
                       "sequence", &sequence, "points", &points, "channels", &channels) != 0)
        return error_set(error, "its header is incomplete: %s", problem.text);
    if (!message->run[0] || strlen(message->run) >= MESSAGE_RUN_SIZE || sequence < 0 ||
        points < 0 || (uint64_t)points > MESSAGE_MAX_DATA_BYTES / sizeof(float))
        return error_set(error, "its run, sequence or points are out of range");
    message->sequence = (uint64_t)sequence;
    message->points = (size_t)points;
    return read_channels(message, channels, error);
}

static bool read_data(Message *message, Bytes data, Error *error)
{
    if (data.size > MESSAGE_MAX_DATA_BYTES ||
        data.size != message->points * message->channel_count * sizeof(float))
        return error_set(error, "its %zu bytes of data are not %zu points of %zu channels",
                         data.size, message->points, message->channel_count);
    /* A frame need not be aligned. */
    if (!(message->data = malloc(MAX(data.size, 1))))
        return error_out_of_memory(error);
    memcpy(message->data, data.bytes, data.size);
    return true;
}

bool message_parse(Message *message, Topic topic, Bytes header, Bytes data, Error *error)
{
    *message = (Message){.topic = topic};
    return (read_header(message, header, error) && read_data(message, data, error)) ||
           error_prefix(error, "passed over a message of the topic %s", topic_name(topic));
}

void message_release(Message *message)
{
    json_decref(message->header);
    free(message->data);
    *message = (Message){0};
}

const float *message_channel(const Message *message, const char *name)
{
    const json_t *channels = json_object_get(message->header, "channels");
    for (size_t i = 0; message->points && i < message->channel_count; i++)
        if (strcmp(json_string_value(json_array_get(channels, i)), name) == 0)
            return message->data + i;
    return NULL;
}

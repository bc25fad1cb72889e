/* A header, a NUL and data are either refused with a message, or agree with each other. */
#include <string.h>

#include "tests/fuzz/fuzz.h"
#include "wire/message.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Bytes header = {data, strnlen((const char *)data, size)};
    size_t start = header.size + (header.size < size);
    Bytes values = {data + start, size - start};
    Message message;
    Error error = {0};
    if (message_parse(&message, TOPIC_REVOLUTION, header, values, &error)) {
        assert(message.points * message.channel_count * sizeof(float) == values.size);
        assert(memcmp((const void *)message.data, values.bytes, values.size) == 0);
        assert(strlen(message.run) < MESSAGE_RUN_SIZE);
        const float *column = message_channel(&message, "fz");
        assert(!column || column < message.data + message.channel_count);
    } else {
        assert(error.message[0]);
    }
    message_release(&message);
    return 0;
}

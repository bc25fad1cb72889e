#include "tools/dashboard/reply.h"

#include <math.h>

#include "base/number.h"

#define DIGITS 15

static void put_key(Reply *reply, const char *key)
{
    if (key)
        fprintf(reply->out, "%s\"%s\":", reply->needs_comma ? "," : "", key);
    reply->needs_comma = true;
}

void reply_open(Reply *reply, const char *key)
{
    put_key(reply, key);
    fputc('{', reply->out);
    reply->needs_comma = false;
}

void reply_close(Reply *reply)
{
    fputc('}', reply->out);
    reply->needs_comma = true;
}

void reply_put_json(Reply *reply, const char *key, const json_t *value)
{
    put_key(reply, key);
    json_dumpf(value ? value : json_null(), reply->out,
               JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(DIGITS));
}

void reply_put_number(Reply *reply, const char *key, double value)
{
    char text[NUMBER_SIZE + 1] = "null";
    if (isfinite(value))
        *number_write_rounded(text, value, DIGITS) = '\0';
    put_key(reply, key);
    fputs(text, reply->out);
}

void reply_put_floats(Reply *reply, const char *key, const float *values, size_t count)
{
    put_key(reply, key);
    fputc('[', reply->out);
    for (size_t i = 0; i < count; i++) {
        char text[NUMBER_SIZE + 1] = ",null";
        if (isfinite(values[i]))
            *number_write_float(text + 1, values[i]) = '\0';
        fputs(i ? text : text + 1, reply->out);
    }
    fputc(']', reply->out);
}

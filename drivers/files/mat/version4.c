#include "drivers/files/mat/version4.h"

#include <ctype.h>
#include <string.h>

#include "base/macros.h"
#include "drivers/files/common/window.h"

enum {
    TYPE,
    ROWS,
    COLUMNS,
    IS_COMPLEX,
    NAME_BYTES,
    FIELDS
};
#define FIELD_BYTES 4
#define MAX_VALUES (UINT64_C(1) << 40)

static bool is_name(const char *name, size_t size)
{
    size_t length = strnlen(name, size);
    for (size_t i = 0; i < length; i++)
        if (!isprint((unsigned char)name[i]))
            return false;
    return length > 0 && length < size && isalpha((unsigned char)*name);
}

/* The decimal digits of the type are the byte order, 0, the kind of number, and the kind of matrix.
 */
static uint64_t element_bytes(const unsigned char *head, size_t size, bool big_endian)
{
    static const unsigned value_bytes[10] = {8, 4, 4, 2, 2, 1};
    uint64_t fields[FIELDS], name_start = FIELDS * FIELD_BYTES;
    for (size_t i = 0; i < FIELDS; i++)
        fields[i] = bytes_unsigned(head + i * FIELD_BYTES, FIELD_BYTES, big_endian);
    uint64_t type = fields[TYPE], values = fields[ROWS] * fields[COLUMNS];
    unsigned each = value_bytes[type / 10 % 10];
    bool valid = type / 100 == (big_endian ? 10 : 0) && each > 0 && type % 10 <= 2 &&
                 values < MAX_VALUES && fields[IS_COMPLEX] <= 1 &&
                 name_start + fields[NAME_BYTES] <= MIN(size, VERSION4_HEADER_BYTES) &&
                 is_name((const char *)head + name_start, fields[NAME_BYTES]);
    return valid ? name_start + fields[NAME_BYTES] + values * each * (1 + fields[IS_COMPLEX]) : 0;
}

uint64_t version4_element_bytes(const unsigned char *head, size_t size)
{
    return size > FIELDS * FIELD_BYTES
               ? element_bytes(head, size, false) + element_bytes(head, size, true)
               : 0;
}

#include "drivers/files/common/window.h"

#include <assert.h>
#include <endian.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/macros.h"

bool input_open(Input *input, const char *path, Error *error)
{
    *input = (Input){.name = path, .descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK)};
    struct stat status;
    if (input->descriptor < 0 || fstat(input->descriptor, &status) != 0)
        return error_set_errno(error, "cannot open %s", path);
    input->size = (uint64_t)status.st_size;
    return S_ISREG(status.st_mode) || error_set(error, "%s is not a plain file", path);
}

void input_close(Input *input)
{
    if (input->name && input->descriptor >= 0)
        close(input->descriptor);
    *input = (Input){0};
}

static bool holds(const Window *window, uint64_t offset, size_t size)
{
    return offset >= window->start && size <= window->size &&
           offset - window->start <= window->size - size;
}

const unsigned char *window_at(Window *window, uint64_t offset, size_t size, Error *error)
{
    assert(size <= WINDOW_BYTES);
    const Input *input = window->input;
    if (!holds(window, offset, size) && offset <= input->size) {
        ssize_t count = pread(input->descriptor, window->bytes, WINDOW_BYTES, (off_t)offset);
        window->start = offset;
        window->size = (size_t)MAX(count, 0);
        if (count < 0) {
            error_set_errno(error, "cannot read %s", input->name);
            return NULL;
        }
    }
    if (holds(window, offset, size))
        return window->bytes + (offset - window->start);
    error_set(error, "%s is cut short: it ends within what starts at byte %" PRIu64, input->name,
              offset);
    return NULL;
}

uint64_t bytes_unsigned(const unsigned char *bytes, size_t size, bool big_endian)
{
    if (size == sizeof(uint64_t)) {
        uint64_t word;
        memcpy(&word, bytes, sizeof word);
        return big_endian ? be64toh(word) : le64toh(word);
    }
    uint64_t value = 0;
    for (size_t i = 0; i < size; i++)
        value = value << 8 | bytes[big_endian ? i : size - 1 - i];
    return value;
}

double bytes_number(const unsigned char *bytes, NumberType type)
{
    assert(type.size > 0);
    uint64_t bits = bytes_unsigned(bytes, type.size, type.big_endian);
    if (type.kind == 'u')
        return (double)bits;
    if (type.kind == 'i') {
        uint64_t sign = UINT64_C(1) << (8 * type.size - 1);
        return (double)(int64_t)((bits ^ sign) - sign);
    }
    union {
        uint64_t bits;
        double value;
    } wide = {bits};
    union {
        uint32_t bits;
        float value;
    } narrow = {(uint32_t)bits};
    return type.size == sizeof wide ? wide.value : narrow.value;
}

bool window_numbers(Window *window, Run run, uint64_t first, size_t count, double *values,
                    size_t spacing, Error *error)
{
    for (size_t i = 0; i < count;) {
        uint64_t offset = run.offset + (first + i) * run.stride;
        if (!window_at(window, offset, run.type.size, error))
            return false;
        for (uint64_t at = offset - window->start; i < count && at + run.type.size <= window->size;
             at += run.stride)
            values[spacing * i++] = bytes_number(window->bytes + at, run.type);
    }
    return true;
}

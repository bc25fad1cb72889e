/* NumPy's .npy: a vector, a matrix, or a vector of records whose fields are the channels. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "drivers/files/common/arrays.h"

#define MARK "\x93NUMPY"
#define MARK_BYTES (sizeof MARK - 1)
#define WORD_SIZE 128

typedef struct {
    Arrays arrays;
    Run runs[MAX_COLUMNS];
} NpyReader;

typedef struct {
    uint64_t data_offset;
    size_t field_count; /* 1 for a plain array */
    bool has_fields;
    char names[MAX_COLUMNS][WORD_SIZE];
    NumberType types[MAX_COLUMNS];
    bool fortran_order;
    uint64_t rows, columns;
} Header;

/* The header is a Python dictionary. Each of these moves `text` past what it takes. */
static bool take(const char **text, const char *token)
{
    *text += strspn(*text, " ,:");
    bool found = strncmp(*text, token, strlen(token)) == 0;
    *text += found ? strlen(token) : 0;
    return found;
}

static bool take_word(const char **text, char *word)
{
    if (!take(text, "'") && !take(text, "\""))
        return false;
    const char *end = strchr(*text, (*text)[-1]);
    if (!end)
        return false;
    snprintf(word, WORD_SIZE, "%.*s", (int)(end - *text), *text);
    *text = end + 1;
    return true;
}

static bool take_type(const char **text, NumberType *type, Error *error)
{
    char word[WORD_SIZE];
    if (!take_word(text, word))
        return false;
    if (strlen(word) != 3 || !strchr("<>|", word[0]) || !strchr("fiub", word[1]) ||
        !strchr(word[1] == 'f' ? "48" : "1248", word[2]))
        return error_set(error, "it holds neither integers nor real numbers of 32 or 64 bits: "
                                "save it with astype(float)");
    *type = (NumberType){word[1], (unsigned char)(word[2] - '0'), word[0] == '>'};
    if (type->kind == 'b')
        type->kind = 'u';
    return true;
}

static bool take_fields(const char **text, Header *header, Error *error)
{
    header->has_fields = take(text, "[");
    header->field_count = !header->has_fields;
    if (!header->has_fields)
        return take_type(text, &header->types[0], error);
    for (size_t k = 0; k < MAX_COLUMNS && take(text, "("); header->field_count = ++k)
        if (!take_word(text, header->names[k]) || !take_type(text, &header->types[k], error) ||
            !take(text, ")"))
            return false;
    return header->field_count > 0 && take(text, "]");
}

/* Dimensions of 1 do not count. */
static bool take_shape(const char **text, Header *header, Error *error)
{
    uint64_t *sides[] = {&header->rows, &header->columns};
    header->rows = header->columns = 1;
    if (!take(text, "("))
        return false;
    for (size_t count = 0; !take(text, ")");) {
        if (!is_digit(**text))
            return false;
        char *end;
        uint64_t side = strtoull(*text, &end, 10);
        *text = end + (*end == 'L');
        if (side != 1 && count == COUNT_OF(sides))
            return error_set(error, "it has more than two dimensions: save samples by channels");
        if (side != 1)
            *sides[count++] = side;
    }
    return true;
}

static bool parse_header(const char *text, Header *header, Error *error)
{
    error_set(error, "its header is damaged, or describes records that are not plain numbers");
    bool good = take(&text, "{"), has_type = false, has_order = false, has_shape = false;
    for (char key[WORD_SIZE]; good && take_word(&text, key);) {
        if (strcmp(key, "descr") == 0) {
            good = has_type = take_fields(&text, header, error);
        } else if (strcmp(key, "shape") == 0) {
            good = has_shape = take_shape(&text, header, error);
        } else {
            header->fortran_order = take(&text, "True");
            good = has_order = strcmp(key, "fortran_order") == 0 &&
                               (header->fortran_order || take(&text, "False"));
        }
    }
    return good && has_type && has_order && has_shape && take(&text, "}");
}

static bool read_header(Arrays *arrays, Header *header, Error *error)
{
    const unsigned char *bytes = window_at(&arrays->window, MARK_BYTES, 6, error);
    if (!bytes)
        return false;
    size_t length_bytes = bytes[0] == 1 ? 2 : 4, start = MARK_BYTES + 2 + length_bytes;
    uint64_t length = bytes_unsigned(bytes + 2, length_bytes, false);
    if (bytes[0] < 1 || bytes[0] > 3 || length > WINDOW_BYTES)
        return error_set(error, "%s: its header is damaged, or of a version after 3", arrays->name);
    bytes = window_at(&arrays->window, start, length, error);
    if (!bytes)
        return false;
    char text[WINDOW_BYTES + 1];
    *(char *)mempcpy(text, bytes, length) = '\0';
    header->data_offset = start + length;
    return parse_header(text, header, error) || error_prefix(error, "%s", arrays->name);
}

static bool check_size(Arrays *arrays, const Header *header, uint64_t item_bytes, Error *error)
{
    uint64_t claimed, present = arrays->input.size - header->data_offset;
    if (__builtin_mul_overflow(header->rows, header->columns, &claimed) ||
        __builtin_mul_overflow(claimed, item_bytes, &claimed) || claimed > present)
        return error_set(error,
                         "%s is cut short or damaged: its header claims %" PRIu64 " by %" PRIu64
                         " values, but only %" PRIu64 " bytes follow",
                         arrays->name, header->rows, header->columns, present);
    if (MIN(header->rows, header->columns) > (header->has_fields ? 1 : MAX_COLUMNS))
        return error_set(error,
                         "%s holds an array of %" PRIu64 " by %" PRIu64
                         ": save samples by channels, with at most %d channels",
                         arrays->name, header->rows, header->columns, MAX_COLUMNS);
    if (claimed < present)
        arrays_leave_out(
            arrays,
            short_string_of("the %" PRIu64 " bytes after its first array", present - claimed).text,
            "another array, or no samples");
    return true;
}

static bool npy_inspect(Arrays *arrays, Error *error)
{
    Header header = {0};
    if (!read_header(arrays, &header, error))
        return false;
    uint64_t item_bytes = 0;
    for (size_t k = 0; k < header.field_count; k++)
        item_bytes += header.types[k].size;
    if (!check_size(arrays, &header, item_bytes, error))
        return false;

    bool by_rows = arrays_rows_are_channels(arrays, header.rows, header.columns);
    bool interleaved = header.has_fields || by_rows == header.fortran_order;
    size_t width = MIN(header.rows, header.columns);
    arrays->length = MAX(header.rows, header.columns);
    uint64_t offset = header.data_offset;
    for (size_t k = 0; k < width * header.field_count; k++) {
        NumberType type = header.types[header.has_fields ? k : 0];
        arrays_add_column(arrays, "", header.names[k], "", type);
        ((NpyReader *)arrays)->runs[k] =
            (Run){type, offset, item_bytes * (interleaved ? width : 1)};
        offset += type.size * (interleaved ? 1 : arrays->length);
    }
    return true;
}

static bool npy_fetch(Arrays *arrays, uint64_t first, size_t count, Error *error)
{
    size_t width = arrays->source.info.layout.column_count;
    for (size_t k = 0; k < width; k++)
        if (!window_numbers(&arrays->window, ((NpyReader *)arrays)->runs[k], first, count,
                            arrays->scans + k, width, error))
            return false;
    return true;
}

static bool npy_recognise(const unsigned char *head, size_t size)
{
    return size >= MARK_BYTES && memcmp(head, MARK, MARK_BYTES) == 0;
}

static Source *npy_open(const char *path, const Settings *settings, Error *error)
{
    static const ArrayFormat format = {"npy", sizeof(NpyReader), npy_inspect, npy_fetch, NULL,
                                       NULL};
    return arrays_open(&format, path, settings, error);
}

const Driver npy_driver = {
    .recognise = npy_recognise, .open = npy_open, .read = arrays_read, .close = arrays_close};

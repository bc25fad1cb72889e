/* Finds a file's driver from its first bytes. */
#include <string.h>
#include <sys/stat.h>

#include "base/macros.h"
#include "drivers/driver.h"

#define HEAD_BYTES 16384

/* In the order in which they are asked. What none of them knows is raw samples. */
static const Driver *const file_drivers[] = {&capture_driver, &text_driver};

/* Files that we do not read, and that would pass for raw samples. */
static const struct {
    const char *mark, *kind;
} foreign_formats[] = {
    {"PK\x03\x04", "an Excel workbook or a ZIP archive"},
    {"\xd0\xcf\x11\xe0\xa1\xb1", "an Excel workbook or another Office document"},
    {"\x1f\x8b\x08\x08", "compressed with gzip"},
    {"MATLAB ", "a MAT file"},
    {"\x89HDF\r\n", "an HDF5 file"},
    {"\x93NUMPY", "a NumPy array"},
    {"TDSm", "a TDMS file"},
    {"RIFF", "a WAV file"},
    {"%PDF-", "a PDF document"},
};

static bool read_head(const char *path, unsigned char *head, size_t *size, Error *error)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return error_set_errno(error, "cannot open %s", path);
    if (S_ISDIR(status.st_mode))
        return error_set(error, "%s is a directory: name a recording in it", path);
    if (!S_ISREG(status.st_mode))
        return error_set(error,
                         "%s is a pipe or a device: save the recording to a file, or give the "
                         "samples to dynod with source.driver = \"stdin\"",
                         path);
    FILE *file = fopen(path, "rbe");
    if (!file)
        return error_set_errno(error, "cannot open %s", path);
    *size = fread(head, 1, HEAD_BYTES, file);
    bool good = !ferror(file) || error_set_errno(error, "cannot read %s", path);
    fclose(file);
    return good && (*size > 0 || error_set(error, "%s is empty", path));
}

/* A Universal File opens with a line of -1 and then the number of a data set. It looks like a
 * table, but its samples run along the rows. */
static bool is_universal_file(const unsigned char *head, size_t size)
{
    static const char *const sets[] = {"    15", "    18", "    58", "   151", "   164", "  2411"};
    char start[128] = "";
    memcpy(start, head, MIN(size, sizeof start - 1));
    if (strncmp(start, "    -1", 6) != 0)
        return false;
    const char *second = start + 6 + strspn(start + 6, " ");
    second += strspn(second, "\r\n");
    for (size_t i = 0; i < COUNT_OF(sets); i++)
        if (strncmp(second, sets[i], strlen(sets[i])) == 0)
            return true;
    return false;
}

static const char *foreign_kind(const unsigned char *head, size_t size)
{
    for (size_t i = 0; i < COUNT_OF(foreign_formats); i++) {
        size_t length = strlen(foreign_formats[i].mark);
        if (size >= length && memcmp(head, foreign_formats[i].mark, length) == 0)
            return foreign_formats[i].kind;
    }
    return is_universal_file(head, size) ? "a Universal File (UFF)" : NULL;
}

const Driver *driver_for_file(const char *path, const Settings *settings, Error *error)
{
    unsigned char head[HEAD_BYTES];
    size_t size = 0;
    if (!read_head(path, head, &size, error))
        return NULL;
    const char *kind = foreign_kind(head, size);
    if (kind) {
        error_set(error, "%s is %s, which cannot be read: save the samples as CSV", path, kind);
        return NULL;
    }
    for (size_t i = 0; i < COUNT_OF(file_drivers); i++)
        if (file_drivers[i]->recognise(head, size, settings))
            return file_drivers[i];
    return &raw_driver;
}

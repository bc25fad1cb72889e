#include "tools/study/stamp.h"

#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "base/short_string.h"
#include "tools/common/output_file.h"

static const char *locate(char path[PATH_MAX], const Stamp *stamp, const char *name)
{
    snprintf(path, PATH_MAX, "%s/%s", stamp->folder, name);
    return path;
}

static void add_bytes(Stamp *stamp, const void *bytes, size_t size)
{
    stamp->inputs = (uint32_t)crc32_z(stamp->inputs, bytes, size);
}

Stamp stamp_start(const char *folder, const char *const *results)
{
    Stamp stamp = {folder, results, 0};
    stamp_add_text(&stamp, DYNOD_VERSION);
    return stamp;
}

void stamp_add_text(Stamp *stamp, const char *text)
{
    add_bytes(stamp, text, strlen(text) + 1);
}

bool stamp_add_file(Stamp *stamp, const char *path, Error *error)
{
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return error_set(error, "%s is no plain file", path);
    FILE *file = fopen(path, "rbe");
    if (!file)
        return error_set_errno(error, "cannot read %s", path);
    char chunk[1 << 16];
    for (size_t length; (length = fread(chunk, 1, sizeof chunk, file)) > 0;)
        add_bytes(stamp, chunk, length);
    bool ok = !ferror(file) || error_set_errno(error, "cannot read %s", path);
    fclose(file);
    return ok;
}

static bool compose(const Stamp *stamp, ShortString *line, Error *error)
{
    char path[PATH_MAX];
    Stamp results = {0};
    for (const char *const *name = stamp->results; *name; name++)
        if (!stamp_add_file(&results, locate(path, stamp, *name), error))
            return false;
    *line = short_string_of("inputs %08" PRIx32 " results %08" PRIx32 "\n", stamp->inputs,
                            results.inputs);
    return true;
}

bool stamp_exists(const Stamp *stamp)
{
    char path[PATH_MAX];
    return access(locate(path, stamp, STAMP_FILE), F_OK) == 0;
}

bool stamp_holds(const Stamp *stamp)
{
    char path[PATH_MAX];
    ShortString due;
    Stamp found = {0}, expected = {0};
    if (!stamp_add_file(&found, locate(path, stamp, STAMP_FILE), &(Error){0}) ||
        !compose(stamp, &due, &(Error){0}))
        return false;
    add_bytes(&expected, due.text, strlen(due.text));
    return found.inputs == expected.inputs;
}

bool stamp_write(const Stamp *stamp, Error *error)
{
    char path[PATH_MAX];
    ShortString line;
    if (!compose(stamp, &line, error))
        return false;
    OutputFile *file = output_file_create(locate(path, stamp, STAMP_FILE), true, error);
    if (file)
        fputs(line.text, output_file_stream(file));
    bool ok = file && output_file_commit(file, error);
    output_file_destroy(file);
    return ok;
}

#include "drivers/files/formats.h"

#include <string.h>
#include <sys/stat.h>

#include "base/macros.h"
#include "config/shortcuts.h"
#include "drivers/files/capture/reader.h"
#include "drivers/files/common/contents.h"
#include "drivers/files/common/kinds.h"
#include "drivers/files/common/recognise.h"
#include "drivers/files/labview/labview.h"
#include "drivers/source.h"

#define HEAD_BYTES 16384

/* Formats with a mark, in the order in which they are asked. */
static const Driver *const marked_drivers[] = {&capture_driver, &npy_driver, &tdms_driver,
                                               &mat_driver,     &uff_driver, &xlsx_driver,
                                               &hdf5_driver};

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

static const Driver *refuse(const char *path, const char *kind, Error *error)
{
    error_set(error, "%s is %s", path, kind);
    return NULL;
}

const Driver *driver_for_file(const char *path, const Settings *settings, Error *error)
{
    unsigned char head[HEAD_BYTES];
    size_t size = 0;
    if (!read_head(path, head, &size, error))
        return NULL;
    for (size_t i = 0; i < COUNT_OF(marked_drivers); i++)
        if (marked_drivers[i]->recognise(head, size))
            return marked_drivers[i];
    const char *kind = foreign_kind_by_mark(head, size);
    if (kind)
        return refuse(path, kind, error);
    if (capture_has_second_header(path))
        return &capture_driver;
    if (labview_recognise_file(path))
        return &labview_driver;
    if (text_recognise(head, size, &settings->source.raw))
        return &text_driver;
    kind = foreign_kind_by_name(path);
    return kind ? refuse(path, kind, error) : &raw_driver;
}

/* Asks for the columns too, so that one more try is enough. */
static void refuse_without_rate(const Source *source, const char *path, const Settings *settings,
                                Error *error)
{
    ShortString columns = settings_columns_flag(settings, &source->info.layout);
    ShortString flags = short_string_of("--rate HZ%s%s", *columns.text ? " " : "", columns.text);
    error_set(error,
              "%s does not state its sample rate: give it as source.sample_rate_hz, or in place of "
              "HZ in\n  %s%s",
              path, shortcuts_command_with(flags.text).text,
              *columns.text
                  ? "\nThere, --columns says which column holds which force, counting from 0"
                  : "");
}

Source *formats_open(const char *path, const Settings *settings, bool needs_rate, Error *error)
{
    const Driver *driver = driver_for_file(path, settings, error);
    Source *source = driver ? driver->open(path, settings, error) : NULL;
    if (!source)
        return NULL;
    source->driver = driver;
    double *rate_hz = &source->info.layout.sample_rate_hz;
    bool lacks_rate = *rate_hz == 0 && settings->source.sample_rate_hz == 0;
    source->inventory.rate_lent = lacks_rate && !needs_rate;
    if (source->inventory.rate_lent)
        *rate_hz = MIN_SAMPLE_RATE_HZ;
    if (settings->source.part[0] && !source->inventory.part[0])
        contents_refuse_part(source, path, settings->source.part, error);
    else if (lacks_rate && needs_rate && shortcuts_apply())
        refuse_without_rate(source, path, settings, error);
    else
        return source_apply_settings(source, path, settings, error);
    source_close(source);
    return NULL;
}

Source *source_open_file(const char *path, const Settings *settings, Error *error)
{
    return formats_open(path, settings, true, error);
}

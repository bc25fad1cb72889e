#include "tools/calibrate/input.h"

#include <float.h>
#include <jansson.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/lines.h"
#include "base/log.h"
#include "base/macros.h"
#include "config/changes.h"

#define FOLDER_VERSION 1
#define MAX_SUMMARY_BYTES ((off_t)256 << 20)
#define MAX_CELLS 64

static bool locate(char path[PATH_MAX], const char *folder, const char *file, Error *error)
{
    struct stat status;
    if (snprintf(path, PATH_MAX, "%s/%s", folder, file) >= PATH_MAX)
        return error_set(error, "the path %.80s... is too long", folder);
    if (stat(path, &status) != 0)
        return error_set(
            error,
            "%s is no folder from dyno process, as it has no %s. Give the --out of "
            "dyno process, or with several recordings its subfolders, as in results/*/",
            folder, file);
    return (S_ISREG(status.st_mode) && status.st_size <= MAX_SUMMARY_BYTES) ||
           error_set(error, "%s is no plain file of up to 256 MiB", path);
}

/* The settings at `path`, under the layers that were given. */
static Settings *read_settings(const char *path, const SettingsLayers *given, Error *error)
{
    const char **files = calloc(given->file_count + 1, sizeof *files);
    if (!files) {
        error_out_of_memory(error);
        return NULL;
    }
    files[0] = path;
    for (size_t i = 0; i < given->file_count; i++)
        files[i + 1] = given->files[i];
    SettingsLayers layers = *given;
    layers.files = files;
    layers.file_count++;
    Settings *settings = settings_create(&layers, error);
    free(files);
    return settings;
}

/* The layers can say what was cut, but cannot change how it was processed. */
static bool take_settings(ProcessedCut *common, const SettingsLayers *layers, Error *error)
{
    char path[PATH_MAX];
    Settings *own = NULL, *given = NULL;
    bool done = locate(path, common->folder, "settings.cfg", error) &&
                (own = read_settings(path, &(SettingsLayers){0}, error)) &&
                (given = read_settings(path, layers, error));
    if (done) {
        common->operation = given->operation;
        common->operation.cut.feed_direction = own->operation.cut.feed_direction;
        common->changes = changes_of_operation(&own->operation, &given->operation);
        common->lowpass = own->compensation.method == COMPENSATION_LOWPASS;
        common->compensated =
            common->lowpass ||
            (own->compensation.method == COMPENSATION_INVERSE &&
             sensor_is_known(&own->sensor, (bool[AXES]){[AXIS_X] = true, [AXIS_Y] = true}));
        common->zero_known = !own->detection.zero || !given->detection.zero;
    }
    settings_destroy(given);
    settings_destroy(own);
    return done;
}

static bool lists(const json_t *list, const char *word)
{
    for (size_t i = 0; i < json_array_size(list); i++) {
        const char *text = json_string_value(json_array_get(list, i));
        if (text && strcmp(text, word) == 0)
            return true;
    }
    return false;
}

static double number_of(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

static bool add_cut(ProcessedCuts *cuts, const ProcessedCut *common, const json_t *entry,
                    bool alone, Error *error)
{
    double number = number_of(entry, "cut"), rpm = number_of(entry, "rpm");
    if (number < 1 || number > UINT32_MAX || rpm < 1)
        return error_set(error, "%s/summary.json has a cut with no number or speed",
                         common->folder);
    if (cuts->count == MAX_CUTS)
        return error_set(error, "a calibration takes at most %d cuts, and %s brings more", MAX_CUTS,
                         common->folder);
    const json_t *flags = json_object_get(entry, "flags");
    ProcessedCut *cut = &cuts->cuts[cuts->count++];
    *cut = *common;
    cut->number = (uint64_t)number;
    cut->name = alone ? short_string_of("%s", cut->folder)
                      : short_string_of("%s, cut %.0f", cut->folder, number);
    cut->rpm = rpm;
    cut->zero_known |= !lists(flags, "unzeroed");
    cut->clipped = lists(flags, "clipped");
    return (cut->mean = calloc(cut->points, sizeof *cut->mean)) || error_out_of_memory(error);
}

static bool add_cuts(ProcessedCuts *cuts, ProcessedCut *common, const json_t *summary, Error *error)
{
    const char *folder = common->folder;
    double points = number_of(summary, "points"), band_hz = number_of(summary, "band_hz");
    if (number_of(summary, "version") != FOLDER_VERSION || points < 3 || points > MAX_POINTS ||
        band_hz <= 0)
        return error_set(error, "%s/summary.json is not that of dyno process, version %d", folder,
                         FOLDER_VERSION);
    const json_t *axes = json_object_get(summary, "axes"), *list = json_object_get(summary, "cuts");
    common->exact_hz = band_hz * (common->lowpass ? LOWPASS_EXACT : 1);
    common->points = (size_t)points;
    for (size_t axis = 0; axis < AXES; axis++)
        common->has_axis[axis] = lists(axes, (char[]){"xyz"[axis], 0});
    size_t before = cuts->count;
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *entry = json_array_get(list, i);
        if (common->number != ALL_CUTS && (double)common->number != number_of(entry, "cut"))
            continue;
        if (number_of(entry, "averaged") < 1)
            log_warning("%s, cut %zu has no mean revolution, and is left out", folder, i + 1);
        else if (!add_cut(cuts, common, entry, json_array_size(list) == 1, error))
            return false;
    }
    return cuts->count > before ||
           error_set(error, "%s has no cut with revolutions; leave it out", folder);
}

static bool read_summary(ProcessedCuts *cuts, ProcessedCut *common, Error *error)
{
    char path[PATH_MAX];
    if (!locate(path, common->folder, "summary.json", error))
        return false;
    json_error_t problem;
    json_t *summary = json_load_file(path, 0, &problem);
    bool done = summary ? add_cuts(cuts, common, summary, error)
                        : error_set(error, "%s:%d: %s; run dyno process again", path, problem.line,
                                    problem.text);
    json_decref(summary);
    return done;
}

/* The columns of means.csv that are read: the three axes, and then the cut. */
static const char *const column_names[AXES + 1] = {"fx_n", "fy_n", "fz_n", "cut"};

typedef struct {
    ProcessedCut *cuts;
    size_t cut_count, rows[MAX_CUTS];
    size_t columns[AXES + 1];
} Means;

/* In place. Cells that the line lacks are empty. */
static void split(char *text, const char *cells[MAX_CELLS])
{
    for (size_t i = 0; i < MAX_CELLS; i++)
        cells[i] = text ? strsep(&text, ",") : "";
}

static bool take_heading(Means *means, const char *const *cells, Error *error)
{
    for (size_t i = 0; i < COUNT_OF(column_names); i++) {
        size_t *column = &means->columns[i];
        while (*column < MAX_CELLS && strcmp(cells[*column], column_names[i]) != 0)
            ++*column;
        if (*column == MAX_CELLS)
            return error_set(error, "there is no column %s", column_names[i]);
    }
    return true;
}

static bool take_row(Means *means, const char *const *cells, Error *error)
{
    double number, value;
    if (!number_from_text(cells[means->columns[AXES]], &number))
        return error_set(error, "the cut has no number");
    size_t c = 0;
    while (c < means->cut_count && (double)means->cuts[c].number != number)
        c++;
    if (c == means->cut_count)
        return true;
    ProcessedCut *cut = &means->cuts[c];
    if (means->rows[c] == cut->points)
        return error_set(error, "cut %.0f has more than %zu rows", number, cut->points);
    for (size_t axis = 0; axis < AXES; axis++) {
        if (!cut->has_axis[axis])
            continue;
        if (!number_from_text(cells[means->columns[axis]], &value) || fabs(value) > FLT_MAX)
            return error_set(error, "%s is no finite number", column_names[axis]);
        cut->mean[means->rows[c]][axis] = (float)value;
    }
    means->rows[c]++;
    return true;
}

static bool take_lines(Means *means, LineReader *reader, const char *path, Error *error)
{
    for (Line line; line_reader_next(reader, &line, error);) {
        if (!line.text)
            return true;
        if (!line.length && line.number > 1)
            continue;
        const char *cells[MAX_CELLS];
        split(line.text, cells);
        if (!(line.number == 1 ? take_heading : take_row)(means, cells, error))
            return error_set(error, "%s:%ju: %s; run dyno process again", path,
                             (uintmax_t)line.number, short_string_of("%s", error->message).text);
    }
    return false;
}

static bool read_means(ProcessedCut *cuts, size_t count, Error *error)
{
    char path[PATH_MAX];
    if (!locate(path, cuts->folder, "means.csv", error))
        return false;
    FILE *file = fopen(path, "rb");
    if (!file)
        return error_set_errno(error, "cannot read %s", path);
    Means means = {.cuts = cuts, .cut_count = count};
    LineReader *reader = line_reader_create(file, path, error);
    bool done = reader && take_lines(&means, reader, path, error);
    line_reader_destroy(reader);
    fclose(file);
    for (size_t c = 0; done && c < count; c++)
        if (means.rows[c] != cuts[c].points)
            return error_set(error, "%s has %zu rows of cut %ju, not %zu; run dyno process again",
                             path, means.rows[c], (uintmax_t)cuts[c].number, cuts[c].points);
    return done;
}

bool processed_cuts_read(ProcessedCuts *cuts, const char *folder, uint64_t number,
                         const SettingsLayers *layers, Error *error)
{
    size_t first = cuts->count;
    ProcessedCut common = {.folder = folder, .number = number};
    bool ok = take_settings(&common, layers, error) && read_summary(cuts, &common, error) &&
              read_means(cuts->cuts + first, cuts->count - first, error);
    if (!ok)
        processed_cuts_truncate(cuts, first);
    return ok;
}

void processed_cuts_truncate(ProcessedCuts *cuts, size_t count)
{
    while (cuts->count > count)
        free(cuts->cuts[--cuts->count].mean);
}

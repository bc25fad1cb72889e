#include "tools/view/stored_results.h"

#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "base/macros.h"
#include "base/shell.h"
#include "drivers/source.h"
#include "tools/view/notes.h"
#include "tools/view/stored_revolutions.h"
#include "wire/header.h"

#define MAX_SETTINGS_BYTES (4 << 20)

typedef struct {
    char text[PATH_MAX];
} ResultPath;

typedef struct {
    const char *folder;
    StoreWriter *writer;
    json_t *summary;
    Settings *settings;
    double sample_rate_hz;
    bool has_axis[AXES];
} StoredResults;

/* dyno process writes no links, and one could lead out of the folder. */
static bool find_file(const char *folder, const char *name, ResultPath *path, Error *error)
{
    struct stat about;
    snprintf(path->text, sizeof path->text, "%s/%s", folder, name);
    return (lstat(path->text, &about) == 0 && S_ISREG(about.st_mode)) ||
           error_set(error, "%s is missing, or is a link: run dyno process again", path->text);
}

bool stored_results_are_in(const char *folder)
{
    ResultPath path;
    Error ignored;
    return find_file(folder, "summary.json", &path, &ignored) &&
           find_file(folder, "means.csv", &path, &ignored);
}

bool stored_results_is_index(const char *path)
{
    static const char heading[] = "recording,folder,cut,";
    char start[sizeof heading] = "";
    FILE *file = strcmp(basename(path), "cuts.csv") == 0 ? fopen(path, "re") : NULL;
    bool is_index = file && fgets(start, sizeof start, file) && strcmp(start, heading) == 0;
    if (file)
        fclose(file);
    return is_index;
}

static bool read_summary(StoredResults *results, Error *error)
{
    ResultPath path;
    json_error_t problem;
    if (!find_file(results->folder, "summary.json", &path, error))
        return false;
    if (!(results->summary = json_load_file(path.text, 0, &problem)))
        return error_set(error, "%s:%d: %s", path.text, problem.line, problem.text);
    if (header_number(results->summary, "version") > 1)
        return error_set(error, "%s is of a newer version of dyno: update this one", path.text);
    const json_t *axes = json_object_get(results->summary, "axes");
    for (size_t i = 0; i < json_array_size(axes); i++) {
        const char *name = json_string_value(json_array_get(axes, i));
        if (name && *name >= 'x' && *name <= 'z')
            results->has_axis[*name - 'x'] = true;
    }
    results->sample_rate_hz = header_number(results->summary, "sample_rate_hz");
    return (json_array_size(axes) && results->sample_rate_hz >= MIN_SAMPLE_RATE_HZ &&
            results->sample_rate_hz <= MAX_SAMPLE_RATE_HZ) ||
           error_set(error, "%s lacks the axes or the sample rate: run dyno process again",
                     path.text);
}

/* As text that a recording carries, which cannot include other files. */
static Settings *read_settings(const char *folder, Error *error)
{
    ResultPath path;
    if (!find_file(folder, "settings.cfg", &path, error))
        return NULL;
    FILE *file = fopen(path.text, "re");
    if (!file) {
        error_set_errno(error, "cannot open %s", path.text);
        return NULL;
    }
    Settings *settings = NULL;
    char *text = calloc(MAX_SETTINGS_BYTES + 1, 1);
    if (!text)
        error_out_of_memory(error);
    else if (fread(text, 1, MAX_SETTINGS_BYTES, file) == MAX_SETTINGS_BYTES || ferror(file))
        error_set(error, "cannot read all of %s", path.text);
    else
        settings =
            settings_create(&(SettingsLayers){.embedded = text, .embedded_name = path.text}, error);
    free(text);
    fclose(file);
    return settings;
}

static bool note_command(const StoredResults *results, Error *error)
{
    char *text = NULL;
    ResultPath settings;
    FILE *out = open_memstream(&text, &(size_t){0});
    if (!out)
        return error_out_of_memory(error);
    snprintf(settings.text, sizeof settings.text, "%s/settings.cfg", results->folder);
    fputs("dyno process", out);
    shell_put_path(header_text(results->summary, "recording"), out);
    fputs(" --config", out);
    shell_put_path(settings.text, out);
    fputs(header_is_true(results->summary, "two_pass") ? " --two-pass" : "", out);
    bool ok = fclose(out) == 0 || error_out_of_memory(error);
    if (ok)
        store_add_text(results->writer, "command", text);
    free(text);
    return ok;
}

static void note_summary(const StoredResults *results)
{
    const Settings *settings = results->settings;
    PipelineParams params = {.layout.sample_rate_hz = results->sample_rate_hz,
                             .sensor = settings->sensor,
                             .compensation = settings->compensation,
                             .operation = settings->operation};
    note_about(results->writer, &params, "results", results->has_axis,
               header_number(results->summary, "band_hz"));
    note_learnt_sensor(results->writer,
                       header_number(json_object_get(results->summary, "sensor"), "force_change"));
    const json_t *warnings = json_object_get(results->summary, "warnings");
    for (size_t i = 0; i < json_array_size(warnings); i++)
        if (json_is_string(json_array_get(warnings, i)))
            note_warning(results->writer, NAN, json_string_value(json_array_get(warnings, i)));
    const json_t *cuts = json_object_get(results->summary, "cuts");
    for (size_t i = 0; i < json_array_size(cuts); i++) {
        JsonWriter *json = note_open_cut(results->writer, i + 1);
        if (!json)
            break;
        const char *key;
        json_t *value;
        json_object_foreach(json_array_get(cuts, i), key, value)
        {
            if (strcmp(key, "kind") != 0)
                json_put_tree(json, key, value);
        }
        json_close_object(json);
    }
}

/* The columns are fx_n, fy_n and fz_n where they have names, and else the last three. */
static bool find_columns(const ScanLayout *layout, const char *path, size_t columns[AXES],
                         Error *error)
{
    if (layout->column_count < AXES)
        return error_set(error, "%s lacks a column: run dyno process again", path);
    for (size_t axis = 0; axis < AXES; axis++) {
        columns[axis] = layout->column_count - AXES + axis;
        for (size_t i = 0; i < layout->column_count; i++)
            if (strncmp(layout->columns[i].name, (char[]){'f', "xyz"[axis]}, 2) == 0)
                columns[axis] = i;
    }
    return true;
}

static bool read_forces(const StoredResults *results, Source *source, const char *path,
                        Error *error)
{
    const ScanLayout *layout = &source_info(source)->layout;
    size_t columns[AXES] = {0};
    if (!find_columns(layout, path, columns, error))
        return false;
    while (store_report_progress(results->writer, source_info(source)->progress, error)) {
        ScanBlock scans;
        SourceResult result = source_read(source, &scans, error);
        if (result == SOURCE_END || result == SOURCE_FAILED)
            return result == SOURCE_END && store_end_samples(results->writer, error);
        if (result != SOURCE_SCANS)
            continue;
        Force forces[SOURCE_BLOCK_SCANS];
        for (size_t i = 0; i < scans.count; i++) {
            forces[i] = (Force){0};
            for (size_t axis = 0; axis < AXES; axis++)
                if (results->has_axis[axis])
                    forces[i][axis] =
                        (float)column_value(&layout->columns[columns[axis]],
                                            scan_code(layout, scans.scans, i, columns[axis]));
        }
        store_add_forces(results->writer, &(ForceBlock){scans.first, scans.count, .force = forces},
                         NULL, NULL);
    }
    return false;
}

static bool load_forces(const StoredResults *results, Error *error)
{
    ResultPath path;
    if (!find_file(results->folder, "forces.npy", &path, error) &&
        !find_file(results->folder, "forces.mat", &path, error) &&
        !find_file(results->folder, "forces.csv", &path, error))
        return false;
    Settings *settings = settings_create(&(SettingsLayers){0}, error);
    if (!settings)
        return false;
    settings->source.sample_rate_hz = results->sample_rate_hz;
    Source *source = source_open_file(path.text, settings, error);
    bool ok = source && read_forces(results, source, path.text, error);
    source_close(source);
    settings_destroy(settings);
    return ok;
}

bool stored_results_load(const char *folder, StoreWriter *writer, const Store *store, Error *error)
{
    StoredResults results = {.folder = folder, .writer = writer};
    bool ok = read_summary(&results, error) && (results.settings = read_settings(folder, error)) &&
              note_command(&results, error);
    if (ok) {
        const RevolutionParams *revolutions = &results.settings->revolutions;
        ResultPath table;
        note_summary(&results);
        ok = store_begin(writer, results.sample_rate_hz, results.has_axis, revolutions->points,
                         error) &&
             load_forces(&results, error) &&
             find_file(folder, "revolution_table.csv", &table, error) &&
             stored_revolutions_load(table.text, revolutions, writer, store, error);
    }
    settings_destroy(results.settings);
    json_decref(results.summary);
    return ok;
}

#include <gsl/gsl_errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "config/command.h"
#include "dsp/modal/outliers.h"
#include "tools/common/folder.h"
#include "tools/common/inputs.h"
#include "tools/common/report/report.h"
#include "tools/frf/from_cut.h"
#include "tools/frf/impact.h"

#define DEFAULT_LIVE_HITS 10

/* The summary comes last, as it marks a whole result. */
static const struct {
    const char *name;
    bool (*write)(const ImpactTest *test, FILE *out, Error *error);
} outputs[] = {
    {SENSOR_FILE, impact_write_sensor},
    {"frf.csv", impact_write_csv},
    {"frf.uff", impact_write_uff},
    {REPORT_FILE, impact_write_report},
    {FRF_SUMMARY_FILE, impact_write_summary},
};

typedef struct {
    const Arguments *arguments;
    bool live, tables, from_cut;
    bool changes; /* whether the result differs from the sensor that was given */
    size_t hits_wanted, first_axis;
    SensorModel model; /* SENSOR_DEFAULT: whichever proves better */
    Folder *folder;
    ImpactTest test;
    const char *sources[MAX_HITS];
} FrfJob;

static bool whole_number(const Arguments *arguments, const char *name, double min, double max,
                         size_t *count, Error *error)
{
    double value = (double)*count;
    if (!arguments_number(arguments, name, min, max, &value, error))
        return false;
    *count = (size_t)value;
    return value == floor(value) || error_set_usage(error, "--%s must be a whole number", name);
}

static bool parse_choices(FrfJob *job, Error *error)
{
    const char *model = arguments_option(job->arguments, "sensor-model");
    const char *axis = arguments_option(job->arguments, "axis");
    if (model && strcmp(model, "modes") != 0 && strcmp(model, "measured") != 0)
        return error_set_usage(error, "--sensor-model must be modes or measured, not \"%s\"",
                               model);
    if (model)
        job->model = strcmp(model, "modes") == 0 ? SENSOR_MODES : SENSOR_MEASURED;
    while (axis && job->first_axis < AXES && strcasecmp(axis, axis_name(job->first_axis)) != 0)
        job->first_axis++;
    if (job->first_axis == AXES)
        return error_set_usage(error, "--axis must be x, y or z, not \"%s\"", axis);
    if (axis && !job->tables)
        return error_set_usage(error, "--axis goes with --table; a hit shows its own axis");
    return job->live || !arguments_option(job->arguments, "hits") ||
           error_set_usage(error, "--hits goes with --live");
}

static bool parse_options(FrfJob *job, Error *error)
{
    const Arguments *arguments = job->arguments;
    ImpactTest *test = &job->test;
    size_t count = arguments_operand_count(arguments);
    job->live = arguments_option(arguments, "live");
    job->tables = arguments_option(arguments, "table");
    job->from_cut = arguments_option(arguments, "from-cut");
    static const char *const of_taps[] = {"live",    "table", "sensor-model", "max-modes",
                                          "from-hz", "to-hz", "unit-gain"};
    for (size_t i = 0; job->from_cut && i < COUNT_OF(of_taps); i++)
        if (arguments_option(arguments, of_taps[i]))
            return error_set_usage(error, "--%s is for taps, and does not go with --from-cut",
                                   of_taps[i]);
    if (job->from_cut && !count)
        return error_set_usage(error, "name the recordings of the cuts");
    if (job->live ? count || job->tables : !count)
        return error_set_usage(error, "name the recordings of the taps, or else give --live");
    if (!arguments_option(arguments, "out"))
        return error_set_usage(error, "say where the results go, as in --out taps");
    for (size_t i = 0; i < count; i++)
        job->sources[i] = arguments_operand(arguments, i);
    if (job->live)
        job->sources[count++] = "live";
    else
        job->tables |= table_is_uff(job->sources[0]);
    test->sources = job->sources;
    test->source_count = count;

    job->hits_wanted = DEFAULT_LIVE_HITS;
    test->params.unit_gain = arguments_option(arguments, "unit-gain");
    FitLimits *limits = &test->params.limits;
    *limits = (FitLimits){0, INFINITY, MAX_MODES};
    /* A hit that is there twice would vouch for itself when it is left out. */
    return inputs_check_distinct(arguments, error) && parse_choices(job, error) &&
           whole_number(arguments, "hits", 1, 100, &job->hits_wanted, error) &&
           whole_number(arguments, "max-modes", 0, MAX_MODES, &limits->max_modes, error) &&
           arguments_number(arguments, "from-hz", 0, MAX_SAMPLE_RATE_HZ, &limits->from_hz, error) &&
           arguments_number(arguments, "to-hz", 1, MAX_SAMPLE_RATE_HZ, &limits->to_hz, error) &&
           (limits->from_hz < limits->to_hz ||
            error_set_usage(error, "--from-hz must be below --to-hz"));
}

/* Before any tap is taken, so that none is taken in vain. */
static bool claim_folder(FrfJob *job, const Settings *settings, Error *error)
{
    job->folder = folder_create(arguments_option(job->arguments, "out"),
                                arguments_option(job->arguments, "force"), error);
    if (!job->folder)
        return false;
    for (size_t i = 0; i < COUNT_OF(outputs); i++)
        folder_claim(job->folder, outputs[i].name);
    return folder_protect(job->folder, (const char *const *)settings->files.paths,
                          settings->files.count, error) &&
           folder_protect(job->folder, job->sources, arguments_operand_count(job->arguments),
                          error) &&
           folder_check_claims(job->folder, error);
}

static bool read_tables(FrfJob *job, Error *error)
{
    Frf *frf = &job->test.identified.frf;
    size_t next = job->first_axis;
    for (size_t i = 0; i < job->test.source_count; i++)
        if (!table_read(&job->test, job->sources[i], &next, error))
            return false;
    for (size_t i = 0; i < AXES; i++)
        for (size_t j = 0; j < AXES; j++)
            if (frf->entries[i][j] && !frf_has_axis(frf, j))
                return error_set(
                    error,
                    "there is an FRF of %s for a force along %s, but none of %s itself, "
                    "in which the modes are found; give that too",
                    axis_name(i), axis_name(j), axis_name(j));
    return true;
}

static bool judge_hits(ImpactTest *test, Error *error)
{
    Hits *hits = &test->hits;
    hits_drop_specks(hits);
    hits_judge(hits);
    if (!hits->count)
        return error_set(error, "no hits were found: nothing on the hammer channel stands clear of "
                                "its noise. Check that it is the right column and that the hammer "
                                "has power, and hit harder");
    if (!outliers_reject(hits, error))
        return false;
    size_t rejected = 0;
    for (size_t h = 0; h < hits->count; h++)
        if (hits->items[h].verdict) {
            puts(taps_describe(test, h).text);
            rejected++;
        }
    return rejected < hits->count ||
           error_set(error, "every hit was rejected, the first because %s. Then tap again",
                     verdict_advice(hits->items[0].verdict));
}

static bool read_input(FrfJob *job, Error *error)
{
    ImpactTest *test = &job->test;
    SettingsLayers layers = arguments_layers(job->arguments);
    if (!(test->settings = settings_create(&layers, error)) ||
        !claim_folder(job, test->settings, error))
        return false;
    if (job->from_cut)
        return from_cut_run(job->sources, test->source_count, &layers, job->folder, &job->changes,
                            error);
    if (job->tables)
        return read_tables(job, error);
    if (job->live)
        return taps_take_live(test, job->hits_wanted, error) && judge_hits(test, error);
    /* A recording may carry settings of its own. */
    settings_destroy(test->settings);
    test->settings = NULL;
    for (size_t i = 0; i < test->source_count; i++)
        if (!taps_read(test, i, &layers, error))
            return false;
    return judge_hits(test, error);
}

static bool analyse_hits(ImpactTest *test, Error *error)
{
    Spectra *spectra = spectra_create(&test->hits, error);
    bool good = spectra && frf_estimate(&test->identified.frf, spectra, &test->hits, NULL, error) &&
                identify_sensor(&test->identified, &test->params, error);
    Error cause;
    if (good && !(test->has_validation = validation_run(&test->validation, spectra, &test->hits,
                                                        &test->params, &test->identified, &cause)))
        impact_warn(test, "there is no proof, since with some hits left out, %s", cause.message);
    spectra_destroy(spectra);
    return good;
}

static bool analyse(FrfJob *job, Error *error)
{
    ImpactTest *test = &job->test;
    test->params.known = &test->settings->sensor;
    test->params.band_hz = test->settings->compensation.band_hz;
    if (!(job->tables ? identify_sensor(&test->identified, &test->params, error)
                      : analyse_hits(test, error)))
        return false;
    test->identified.sensor.model = job->model ? job->model
                                    : test->has_validation
                                        ? validation_better_model(&test->validation)
                                        : SENSOR_MODES;
    impact_advise(test);
    return true;
}

static bool write_results(FrfJob *job, Error *error)
{
    for (size_t i = 0; i < COUNT_OF(outputs); i++) {
        FILE *out = folder_open(job->folder, outputs[i].name, error);
        if (!out || !outputs[i].write(&job->test, out, error))
            return false;
    }
    if (!folder_commit(job->folder, error))
        return false;
    impact_write_overview(&job->test, stdout);
    return true;
}

static bool run(const Arguments *arguments, Error *error)
{
    FrfJob *job = calloc(1, sizeof *job);
    if (!job)
        return error_out_of_memory(error);
    job->arguments = arguments;
    job->changes = true;
    /* A trial fit that goes astray is passed over. GSL would end the program. */
    gsl_set_error_handler_off();
    bool good = parse_options(job, error) && read_input(job, error) &&
                (job->from_cut || (analyse(job, error) && write_results(job, error)));
    const char *folder = arguments_option(arguments, "out");
    if (good && !job->changes)
        printf("See %s/" REPORT_FILE ". Nothing new was proven, so keep your settings.\n", folder);
    else if (good)
        printf("See %s/" REPORT_FILE ", and add --config %s/" SENSOR_FILE " from now on.\n", folder,
               folder);
    folder_destroy(job->folder);
    identified_release(&job->test.identified);
    hits_release(&job->test.hits);
    settings_destroy(job->test.settings);
    free(job);
    return good;
}

const Command frf_command = {
    .name = "dyno frf",
    .operands = "[RECORDING]... --out DIR",
    .summary = "Measure the sensor's response from hammer taps, or from cuts",
    .description =
        "Finds the hits in recordings that have a hammer channel, and rejects the faulty\n"
        "ones. It measures the FRF, fits modes to it, and proves the compensation on hits\n"
        "that were left out of the fit. Tap ten times along each axis, with the workpiece\n"
        "mounted. It writes into DIR:\n"
        "\n"
        "  sensor.cfg    the sensor, for --config of dynod and dyno process\n"
        "  report.html   plots, key figures and warnings, to read or print\n"
        "  frf.csv       the FRF and its coherence, one row a frequency\n"
        "  frf.uff       the FRF for modal software\n"
        "  summary.json  modes, hits and warnings\n"
        "\n"
        "With --from-cut it needs no hammer: it finds the modes in recordings of milling,\n"
        "or moves those of the settings to where they now are.\n"
        "\n"
        "Examples:\n"
        "  dyno frf --from-cut slot1.csv slot2.csv --flutes 2 --out sensor\n"
        "  dyno frf taps.bin --config lab.cfg --config tapping.cfg --out taps\n"
        "  dyno frf --live --config lab.cfg --config tapping.cfg --out taps\n"
        "  dyno frf --table x.txt y.txt --out taps\n"
        "  dyno process cut.bin --config lab.cfg --config taps/sensor.cfg --out results\n",
    .options =
        (const Option[]){
            {"out", "DIR", "the folder for the results; it is created if need be"},
            {"from-cut", NULL, "the recordings are of cuts, and not of taps"},
            {"live", NULL, "take the taps from source.driver, with a verdict after each"},
            {"hits", "N", "with --live, stop at N good hits along each axis (default 10)"},
            {"table", NULL,
             "the files are FRFs for x, y and z in turn, as rows of frequency, real "
             "and imaginary part or magnitude and phase; FRFs in UFF 58 need no option"},
            {"axis", "AXIS", "with --table, the axis of the first file (default x)"},
            {"sensor-model", "KIND", "modes or measured; if not given, whichever proves better"},
            {"max-modes", "N", "fit at most N modes to an axis (default 8)"},
            {"from-hz", "HZ", "fit nothing below this frequency"},
            {"to-hz", "HZ", "fit nothing above this frequency"},
            {"unit-gain", NULL,
             "make each static gain 1: trust the sensor's calibration, and not "
             "the hammer's"},
            {"force", NULL, "replace the results that are in DIR"},
            {0},
        },
    .max_operands = MAX_HITS,
    .takes_settings = true,
    .run = run,
};

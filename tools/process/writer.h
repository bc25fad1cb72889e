/* A writer streams the pipeline's results into some files of a folder. Each --format is one. */
#pragma once

#include <math.h>

#include "config/settings.h"
#include "dsp/pipeline.h"
#include "dsp/ringing/learning.h"
#include "tools/common/folder.h"

typedef struct Warnings Warnings;

/* What is known of a run before its first sample. */
typedef struct {
    const char *path;      /* of the recording */
    const char *subfolder; /* its name among many recordings, or NULL */
    const char *recording_format;
    const Settings *settings;
    double sample_rate_hz;
    size_t points;
    bool two_pass;
    const SensorLesson *lesson; /* of the first pass, or NULL */
    PipelineInfo pipeline;
    Warnings *warnings;
} RunInfo;

/* The folder owns the streams and reports their write errors. `run` outlives the writer. The four
 * functions between `create` and `destroy` may be NULL. */
typedef struct {
    const char *name;
    const char *files[5]; /* that it writes, as folder_claim takes them; NULL after the last */
    void *(*create)(Folder *folder, const RunInfo *run, Error *error);
    bool (*forces)(void *writer, const ForceBlock *block, Error *error);
    bool (*revolution)(void *writer, const Revolution *revolution, Error *error);
    bool (*cut)(void *writer, const CutSummary *cut, Error *error);
    void (*finish)(void *writer);
    void (*destroy)(void *writer);
} WriterType;

extern const WriterType csv_writer;
extern const WriterType npy_writer;
extern const WriterType mat_writer;
extern const WriterType handover_writer;
/* The small tables that go with every format. */
extern const WriterType tables_writer;

/* One of those tables. Its first line is the header. */
#define CUTS_FILE "cuts.csv"

/* Added to a force, this makes each axis that is not measured NaN, so that it cannot pass for a
 * force of zero. Adding minus zero leaves the other axes as they are, bit for bit. */
static inline Force blank_for(const bool has[AXES])
{
    Force blank = {0};
    for (size_t axis = 0; axis < AXES; axis++)
        blank[axis] = has[axis] ? -0.0F : NAN;
    return blank;
}

static inline Force unmeasured_axes(const RunInfo *run)
{
    return blank_for(run->pipeline.has_axis);
}

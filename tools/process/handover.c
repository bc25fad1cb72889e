/* --handover: five steady revolutions in a row from each cut, as bare columns for a force model.
 *
 * They should come from the middle of the cut, whose end is not known yet. So a new five is taken
 * each time that the count of steady revolutions has doubled, and the last two fives compete. */
#include <inttypes.h>
#include <stdlib.h>

#include "tools/process/row.h"
#include "tools/process/warnings.h"

#define INDEX_FILE "handover.csv"
#define CUT_FILES "handover_#.txt"
#define REVOLUTIONS 5
#define MAX_FILES 1000 /* each holds some memory until the folder is committed */

/* The other flags tend to hold for a whole cut, so they get a warning instead. */
#define UNSTEADY (FLAG_CLIPPED | FLAG_GAP | FLAG_SETTLING | FLAG_UNLOCKED | FLAG_TRANSIENT)

typedef struct {
    size_t count;
    Revolution first; /* without its force, but with the flags and the duration of all */
    Force *force;
} Five;

typedef struct {
    Folder *folder;
    FILE *index;
    const RunInfo *run;
    uint64_t files;
    uint64_t steady, next_at; /* counts of this cut's steady revolutions */
    Five growing, latest, earlier;
    Force forces[];
} Handover;

static void *handover_create(Folder *folder, const RunInfo *run, Error *error)
{
    FILE *index = folder_open(folder, INDEX_FILE, error);
    if (!index)
        return NULL;
    size_t length = REVOLUTIONS * run->points;
    Handover *handover = malloc(sizeof *handover + 3 * length * sizeof(Force));
    if (!handover) {
        error_out_of_memory(error);
        return NULL;
    }
    *handover = (Handover){.folder = folder,
                           .index = index,
                           .run = run,
                           .growing.force = handover->forces,
                           .latest.force = handover->forces + length,
                           .earlier.force = handover->forces + 2 * length};
    fputs("cut,revolution,time_s,rpm,angle_zero,flags\n", index);
    return handover;
}

/* A revolution starts elsewhere when the angle zero has been found anew. */
static bool follows(const Five *five, const Revolution *revolution)
{
    double end_s = five->first.time_s + five->first.duration_s;
    return five->count && fabs(revolution->time_s - end_s) < revolution->duration_s / 100;
}

static bool handover_revolution(void *writer, const Revolution *revolution,
                                __attribute__((unused)) Error *error)
{
    Handover *handover = writer;
    Five *five = &handover->growing;
    if (revolution->flags & UNSTEADY || ++handover->steady < handover->next_at)
        return true;
    if (follows(five, revolution)) {
        five->first.flags |= revolution->flags;
        five->first.duration_s += revolution->duration_s;
    } else {
        five->first = *revolution;
        five->count = 0;
    }
    memcpy(five->force + five->count * revolution->points, revolution->force,
           revolution->points * sizeof(Force));
    if (++five->count == REVOLUTIONS) {
        Force *spare = handover->earlier.force;
        handover->earlier = handover->latest;
        handover->latest = *five;
        *five = (Five){.force = spare};
        handover->next_at = 2 * handover->steady;
    }
    return true;
}

static const Five *choose(const Handover *handover, const CutSummary *cut)
{
    const Five *earlier = &handover->earlier, *latest = &handover->latest;
    if (!earlier->count)
        return latest;
    if (!earlier->first.flags != !latest->first.flags)
        return latest->first.flags ? earlier : latest;
    double between_s = (earlier->first.time_s + latest->first.time_s) / 2;
    return (cut->start_s + cut->end_s) / 2 < between_s ? earlier : latest;
}

static bool write_five(Handover *handover, const Five *five, Error *error)
{
    const Revolution *first = &five->first;
    FILE *out = folder_open_numbered(handover->folder, first->cut, error);
    if (!out)
        return false;
    char row[ROW_SIZE];
    Force blank = unmeasured_axes(handover->run);
    for (size_t i = 0; i < REVOLUTIONS * first->points; i++) {
        char *end = row;
        for (size_t axis = 0; axis < AXES; axis++) {
            end = number_write_float(end, five->force[i][axis] + blank[axis]);
            *end++ = '\t';
        }
        row_write(row, end, out);
    }
    char *end = row_put_count(row_put_count(row, first->cut), first->number);
    end = row_put_time(end, first->time_s);
    end = row_put_float(end, (float)(60 * REVOLUTIONS / first->duration_s));
    end = row_end_cell(stpcpy(end, angle_zero_name(first->angle_zero)));
    row_write(row, row_put_flags(end, first->flags), handover->index);
    handover->files++;
    return folder_close_numbered(handover->folder, error);
}

static bool handover_cut(void *writer, const CutSummary *cut, Error *error)
{
    Handover *handover = writer;
    Warnings *warnings = handover->run->warnings;
    const Five *five = choose(handover, cut);
    bool ok = true;
    if (!five->count) {
        warnings_add_handover(warnings,
                              "cut %" PRIu64 " has no hand-over file: that takes five steady "
                              "revolutions in a row, and %" PRIu64 " of its %" PRIu64 " are steady",
                              cut->cut, handover->steady, cut->revolutions);
    } else if (handover->files == MAX_FILES) {
        warnings_add_handover(warnings,
                              "cut %" PRIu64 " has no hand-over file, as a recording gives %d at "
                              "most; take its revolutions from the other results",
                              cut->cut, MAX_FILES);
    } else {
        char flags[FLAGS_SIZE];
        flags_write(flags, five->first.flags, ", ");
        if (*flags)
            warnings_add_handover(
                warnings, "cut %" PRIu64 ": the revolutions in its hand-over file are flagged %s",
                cut->cut, flags);
        ok = write_five(handover, five, error);
    }
    handover->steady = handover->next_at = 0;
    handover->growing.count = handover->latest.count = handover->earlier.count = 0;
    return ok;
}

const WriterType handover_writer = {
    .name = "handover",
    .files = {INDEX_FILE, CUT_FILES},
    .create = handover_create,
    .revolution = handover_revolution,
    .cut = handover_cut,
    .destroy = free,
};

#include "tools/process/overview.h"

#include <inttypes.h>

#include "base/macros.h"
#include "base/number.h"

void overview_add_revolution(Overview *overview, const Revolution *revolution)
{
    if (revolution->cut > OVERVIEW_CUTS)
        return;
    for (unsigned bit = 0; bit < FLAG_COUNT; bit++)
        overview->flagged[revolution->cut - 1][bit] += revolution->flags >> bit & 1;
    CutQuality *quality = &overview->quality[revolution->cut - 1];
    quality->good += !revolution->flags;
    quality->pending |= revolution->flags;
    if (revolution->flags & PASSING_FLAGS)
        return;
    quality->inner |= quality->was_steady ? quality->pending : 0;
    quality->pending = 0;
    quality->was_steady = true;
}

unsigned overview_lasting_flags(const Overview *overview, size_t index)
{
    const CutQuality *quality = &overview->quality[index];
    unsigned passing = quality->was_steady ? PASSING_FLAGS & ~quality->inner : 0;
    return overview->first[index].flags & ~passing;
}

void overview_add_cut(Overview *overview, const CutSummary *cut)
{
    if (overview->count < OVERVIEW_CUTS)
        overview->first[overview->count] = *cut;
    overview->count++;
}

size_t overview_shown(const Overview *overview)
{
    return (size_t)MIN(overview->count, OVERVIEW_CUTS);
}

int overview_force_decimals(const Overview *overview)
{
    double largest_n = 0;
    for (size_t i = 0; i < overview_shown(overview); i++)
        for (size_t axis = 0; axis < AXES; axis++)
            largest_n = fmax(largest_n, fabs(overview->first[i].mean_n[axis]));
    return (int)fmin(fmax(3 - floor(log10(largest_n)), 0), 4);
}

static void print_cell(double value, int decimals, FILE *out)
{
    char text[NUMBER_SIZE + 1] = "-";
    if (isfinite(value))
        *number_write_fixed(text, value, decimals) = '\0';
    fprintf(out, " %9s", text);
}

static void print_cut(const CutSummary *cut, const bool has_axis[AXES], int decimals, FILE *out)
{
    fprintf(out, "%3" PRIu64, cut->cut);
    print_cell(cut->start_s, 3, out);
    print_cell(cut->end_s, 3, out);
    print_cell(cut->revolutions ? cut->rpm : NAN, 1, out);
    fprintf(out, " %12" PRIu64, cut->revolutions);
    for (size_t axis = 0; axis < AXES; axis++)
        print_cell(has_axis[axis] ? cut->mean_n[axis] : NAN, decimals, out);
    fputc('\n', out);

    if (cut->stand_in_s[1] > 0)
        fprintf(out, "%8sno plateau: the mean is that from %.2f to %.2f s\n", "",
                cut->stand_in_s[0], cut->stand_in_s[1]);
    const char *lead = "        mean moments in N m:";
    for (size_t axis = 0; axis < AXES; axis++)
        if (cut->has_moment[axis]) {
            fprintf(out, "%s M%c %.4g", lead, "xyz"[axis], cut -> mean_nm[axis]);
            lead = ",";
        }
    if (any_axis(cut->has_moment))
        fputc('\n', out);
    if (cut->revolutions) {
        fprintf(out, "%8sangle zero: %s", "", angle_zero_name(cut->angle_zero));
        for (size_t i = 0; i < cut->tooth_count; i++)
            fprintf(out, "%s %.*f", i ? "," : "; tooth peaks in N:", decimals,
                    cut->teeth[i].resultant_n);
        fputc('\n', out);
    }
}

/* The counts tell one doubtful revolution at the entry from a cut that is doubtful throughout. */
static void print_flags(unsigned flags, const uint64_t revolutions[FLAG_COUNT], FILE *out)
{
    const char *lead = "        flags: ";
    for (unsigned bit = 0; bit < FLAG_COUNT; bit++) {
        if (!(flags & 1U << bit))
            continue;
        fprintf(out, "%s%s", lead, flag_name(bit));
        if (revolutions[bit])
            fprintf(out, " (%" PRIu64 " rev)", revolutions[bit]);
        lead = ", ";
    }
    if (flags)
        fputc('\n', out);
}

void overview_print(const Overview *overview, const bool has_axis[AXES], FILE *out)
{
    if (!overview->count) {
        fputs(NO_CUT "\n", out);
        return;
    }
    size_t shown = overview_shown(overview);
    int decimals = overview_force_decimals(overview);
    fprintf(out, "cut %9s %9s %9s %12s %9s %9s %9s\n", "start s", "end s", "rpm", "revolutions",
            "mean Fx N", "mean Fy N", "mean Fz N");
    for (size_t i = 0; i < shown; i++) {
        print_cut(&overview->first[i], has_axis, decimals, out);
        print_flags(overview->first[i].flags, overview->flagged[i], out);
    }
    if (overview->count > shown)
        fprintf(out, "and %" PRIu64 " more in " CUTS_FILE "\n", overview->count - shown);
}

#include "dsp/cutting/kinematics.h"

#include <stdlib.h>

#include "base/macros.h"

/* A tooth at the boundary between two cells. */
typedef struct {
    double sin, cos;
} Node;

/* The arc in front of the tool, in which alone a tooth can meet material. */
typedef struct {
    size_t first_cell;
    double first_angle_rad;
    Node *nodes;
    /* By node and then by earlier tooth: the chip over that tooth's path, were the radii equal. */
    double *advance_mm;
    double *thickness_mm; /* by node; negative where the tooth passes clear of the surface */
    Chip *chips;
    size_t chip_count;
    double deepest_mm; /* the thickest chip; negative when the tooth stays clear */
} Tooth;

struct Kinematics {
    size_t flutes, node_count;
    double radius_mm;
    double widest_share; /* of the radius, within the depth of cut */
    double feed_mm_per_rad;
    Radii radii;
    Stock stock;
    Tooth teeth[MAX_FLUTES];
};

double tooth_lag_rad(const Tool *tool, size_t tooth)
{
    if (!tool->pitch_count)
        return TURN_RAD * (double)tooth / (double)tool->flutes;
    double lag_deg = 0;
    for (size_t t = 0; t < tooth; t++)
        lag_deg += tool->pitch_deg[t];
    return radians(lag_deg);
}

size_t radii_level(Radii *radii, size_t flutes)
{
    size_t largest = 0;
    for (size_t t = 1; t < flutes; t++)
        if (radii->offset_mm[t] > radii->offset_mm[largest])
            largest = t;
    double top_mm = radii->offset_mm[largest];
    for (size_t t = 0; t < flutes; t++)
        radii->offset_mm[t] -= top_mm;
    return largest;
}

double radii_runout_mm(const Radii *radii, size_t flutes)
{
    double low_mm = radii->offset_mm[0], high_mm = low_mm;
    for (size_t t = 1; t < flutes; t++) {
        low_mm = fmin(low_mm, radii->offset_mm[t]);
        high_mm = fmax(high_mm, radii->offset_mm[t]);
    }
    return high_mm - low_mm;
}

Radii radii_eccentric(const Tool *tool, double eccentricity_mm, double lead_rad)
{
    Radii radii = {0};
    for (size_t t = 0; t < tool->flutes; t++)
        radii.offset_mm[t] = eccentricity_mm * cos(tooth_lag_rad(tool, t) + lead_rad);
    radii_level(&radii, tool->flutes);
    return radii;
}

bool radii_of_tool(const Tool *tool, Radii *radii, Error *error)
{
    const double rounding = 1e-9;
    *radii = (Radii){0};
    if (tool->flutes < 2 || tool->runout_mm <= 0)
        return true;
    if (tool->runout_mm >= tool->diameter_mm / 2)
        return error_set(error, "tool.runout_mm is %g, but must be less than the tool's radius",
                         tool->runout_mm);
    double lead_rad = radians(tool->runout_angle_deg);
    Radii unit = radii_eccentric(tool, 1, lead_rad);
    double swing = radii_runout_mm(&unit, tool->flutes);
    if (unit.offset_mm[0] < -rounding || swing < rounding)
        return error_set(error,
                         "tool.runout_angle_deg is %g, but counts from the largest tooth, so it "
                         "must be less than half the pitch to either side",
                         tool->runout_angle_deg);
    *radii = radii_eccentric(tool, tool->runout_mm / swing, lead_rad);
    return true;
}

Stock stock_of_cut(const Operation *operation)
{
    Stock stock = {-INFINITY, INFINITY, -INFINITY, INFINITY};
    double radius_mm = operation->tool.diameter_mm / 2;
    double wall_mm = radius_mm - operation->cut.radial_depth_mm;
    if (wall_mm <= -radius_mm)
        return stock;
    if (operation->cut.strategy == STRATEGY_UP)
        stock.min_y_mm = wall_mm;
    else
        stock.max_y_mm = -wall_mm;
    return stock;
}

static bool check_pitch(const Tool *tool, Error *error)
{
    if (!tool->pitch_count)
        return true;
    if (tool->pitch_count != tool->flutes)
        return error_set(error, "tool.pitch_deg has %zu angles, but tool.flutes is %zu",
                         tool->pitch_count, tool->flutes);
    double sum_deg = degrees(tooth_lag_rad(tool, tool->flutes));
    if (fabs(sum_deg - 360) > 0.5)
        return error_set(error, "the angles of tool.pitch_deg add up to %g, not 360", sum_deg);
    return true;
}

static bool check_operation(const Operation *operation, Error *error)
{
    const Tool *tool = &operation->tool;
    const char *missing = operation_missing(operation);
    if (missing)
        return error_set(error, "the force model needs the setting %s", missing);
    if (tool->corner_radius_mm > tool->diameter_mm / 2)
        return error_set(error, "tool.corner_radius_mm is more than the tool's radius");
    double feed_mm = operation->cut.feed_per_tooth_mm * (double)tool->flutes;
    if (feed_mm > tool->diameter_mm / 2)
        return error_set(error,
                         "the tool advances %g mm a revolution, which is more than its radius; "
                         "check cut.feed_per_tooth_mm and tool.diameter_mm",
                         feed_mm);
    return check_pitch(tool, error);
}

/* How far a tooth at an angle reaches beyond the path of one that is `pitch_rad` ahead. That tooth
 * crossed the same ray when it had turned `turn` further, with the axis `behind_mm` back. */
static double trochoid_advance_mm(const Kinematics *kinematics, Node node, double pitch_rad)
{
    double turn = 0, behind_mm = 0;
    /* Each pass gains a factor of at least 3, and of hundreds at any usual feed. */
    for (int pass = 0; pass < 30; pass++) {
        double before = turn;
        behind_mm = kinematics->feed_mm_per_rad * (pitch_rad - turn);
        turn = asin(CLAMP(behind_mm * node.cos / kinematics->radius_mm, -1, 1));
        if (fabs(turn - before) < 1e-9)
            break;
    }
    return behind_mm * node.sin + kinematics->radius_mm * (1 - cos(turn));
}

static bool tabulate_tooth(Kinematics *kinematics, const Tool *tool, size_t index,
                           double margin_rad)
{
    Tooth *tooth = &kinematics->teeth[index];
    size_t nodes = kinematics->node_count, flutes = kinematics->flutes;
    tooth->nodes = calloc(nodes, sizeof *tooth->nodes);
    tooth->advance_mm = calloc(nodes * flutes, sizeof *tooth->advance_mm);
    tooth->thickness_mm = calloc(nodes, sizeof *tooth->thickness_mm);
    tooth->chips = calloc(nodes, sizeof *tooth->chips);
    if (!tooth->nodes || !tooth->advance_mm || !tooth->thickness_mm || !tooth->chips)
        return false;

    double lag_rad = tooth_lag_rad(tool, index);
    double first = floor((lag_rad - margin_rad) / CELL_RAD);
    tooth->first_cell = (size_t)(first + CELLS);
    tooth->first_angle_rad = first * CELL_RAD - lag_rad;
    for (size_t n = 0; n < nodes; n++) {
        double angle_rad = tooth->first_angle_rad + (double)n * CELL_RAD;
        tooth->nodes[n] = (Node){sin(angle_rad), cos(angle_rad)};
        for (size_t earlier = 0; earlier < flutes; earlier++) {
            double pitch_rad = lag_rad - tooth_lag_rad(tool, earlier);
            tooth->advance_mm[n * flutes + earlier] = trochoid_advance_mm(
                kinematics, tooth->nodes[n], earlier < index ? pitch_rad : pitch_rad + TURN_RAD);
        }
    }
    return true;
}

Kinematics *kinematics_create(const Operation *operation, Error *error)
{
    if (!check_operation(operation, error))
        return NULL;
    const Tool *tool = &operation->tool;
    Kinematics *kinematics = calloc(1, sizeof *kinematics);
    if (!kinematics)
        goto fail;
    double feed_mm = operation->cut.feed_per_tooth_mm * (double)tool->flutes;
    kinematics->flutes = tool->flutes;
    kinematics->radius_mm = tool->diameter_mm / 2;
    kinematics->widest_share =
        tool_radius_at(tool, operation->cut.axial_depth_mm) / kinematics->radius_mm;
    kinematics->feed_mm_per_rad = feed_mm / TURN_RAD;
    /* A tooth meets its own last path about feed / diameter before 0 and after 180 degrees. */
    double margin_rad = 1.5 * feed_mm / tool->diameter_mm;
    kinematics->node_count = (size_t)((M_PI + 2 * margin_rad) / CELL_RAD) + 3;
    for (size_t t = 0; t < tool->flutes; t++)
        if (!tabulate_tooth(kinematics, tool, t, margin_rad))
            goto fail;
    return kinematics;

fail:
    kinematics_destroy(kinematics);
    error_out_of_memory(error);
    return NULL;
}

/* A part of a cell, from 0 at its start to 1 at its end. */
typedef struct {
    double from, to;
} CellInterval;

/* Narrows the span to where a quantity that runs straight from `start` to `end` is positive. */
static inline void keep_positive(CellInterval *span, double start, double end)
{
    if (start > 0 && end > 0)
        return;
    if (start > 0)
        span->to = fmin(span->to, start / (start - end));
    else if (end > 0)
        span->from = fmax(span->from, start / (start - end));
    else
        span->to = 0;
}

static CellInterval span_in_stock(const Stock *stock, double radius_mm, const Node *nodes)
{
    double x0 = radius_mm * nodes[0].sin, x1 = radius_mm * nodes[1].sin;
    double y0 = radius_mm * nodes[0].cos, y1 = radius_mm * nodes[1].cos;
    CellInterval span = {0, 1};
    keep_positive(&span, x0 - stock->min_x_mm, x1 - stock->min_x_mm);
    keep_positive(&span, stock->max_x_mm - x0, stock->max_x_mm - x1);
    keep_positive(&span, y0 - stock->min_y_mm, y1 - stock->min_y_mm);
    keep_positive(&span, stock->max_y_mm - y0, stock->max_y_mm - y1);
    return span;
}

static double thickness_mm(const Kinematics *kinematics, size_t tooth, size_t node)
{
    const double *advance_mm = kinematics->teeth[tooth].advance_mm + node * kinematics->flutes;
    const double *offset_mm = kinematics->radii.offset_mm;
    double least_mm = INFINITY;
    for (size_t earlier = 0; earlier < kinematics->flutes; earlier++)
        least_mm = MIN(least_mm, advance_mm[earlier] - offset_mm[earlier]);
    return least_mm + offset_mm[tooth];
}

static double between(double start, double end, double share)
{
    return start + share * (end - start);
}

/* Returns the number of chips, and sets the thickest as Tooth has it. */
static size_t cut_with_tooth(const Kinematics *kinematics, size_t index, double radius_share,
                             Chip *chips, double *thickest_mm)
{
    const Tooth *tooth = &kinematics->teeth[index];
    const Stock *stock = &kinematics->stock;
    double radius_mm = radius_share * kinematics->radius_mm + kinematics->radii.offset_mm[index];
    double deepest_mm = -INFINITY;
    size_t count = 0;
    for (size_t n = 0; n + 1 < kinematics->node_count; n++) {
        const Node *nodes = &tooth->nodes[n];
        CellInterval span = span_in_stock(stock, radius_mm, nodes);
        if (span.from >= span.to)
            continue;
        double start_mm = tooth->thickness_mm[n], end_mm = tooth->thickness_mm[n + 1];
        double deeper = end_mm > start_mm ? span.to : span.from;
        deepest_mm = MAX(deepest_mm, between(start_mm, end_mm, deeper));

        keep_positive(&span, start_mm, end_mm);
        double middle = (span.from + span.to) / 2;
        double middle_mm = between(start_mm, end_mm, middle);
        if (span.from < span.to && middle_mm > 0)
            chips[count++] = (Chip){
                .cell = (tooth->first_cell + n) % CELLS,
                .share = span.to - span.from,
                .angle_rad = tooth->first_angle_rad + ((double)n + middle) * CELL_RAD,
                .sin = between(nodes[0].sin, nodes[1].sin, middle),
                .cos = between(nodes[0].cos, nodes[1].cos, middle),
                .thickness_mm = middle_mm,
            };
    }
    /* A tooth that is too short to reach the stock at all falls short of its wall. */
    double wall_mm = fmax(fmax(stock->min_y_mm, -stock->max_y_mm), stock->min_x_mm);
    *thickest_mm = isinf(deepest_mm) ? radius_mm - wall_mm : deepest_mm;
    return count;
}

void kinematics_process(Kinematics *kinematics, const Radii *radii, const Stock *stock)
{
    kinematics->radii = *radii;
    kinematics->stock = *stock;
    for (size_t t = 0; t < kinematics->flutes; t++) {
        Tooth *tooth = &kinematics->teeth[t];
        for (size_t n = 0; n < kinematics->node_count; n++)
            tooth->thickness_mm[n] = thickness_mm(kinematics, t, n);
        tooth->chip_count = cut_with_tooth(kinematics, t, kinematics->widest_share, tooth->chips,
                                           &tooth->deepest_mm);
    }
}

size_t kinematics_slice_chips(const Kinematics *kinematics, size_t tooth, double radius_share,
                              Chip chips[CELLS])
{
    double thickest_mm;
    return cut_with_tooth(kinematics, tooth, radius_share, chips, &thickest_mm);
}

const Chip *kinematics_chips(const Kinematics *kinematics, size_t tooth, size_t *count)
{
    *count = kinematics->teeth[tooth].chip_count;
    return kinematics->teeth[tooth].chips;
}

ToothCut kinematics_tooth(const Kinematics *kinematics, size_t tooth)
{
    size_t count;
    const Chip *chips = kinematics_chips(kinematics, tooth, &count);
    double deepest_mm = kinematics->teeth[tooth].deepest_mm;
    if (!count)
        return (ToothCut){.clearance_mm = fmax(-deepest_mm, 0)};

    const Chip *last = &chips[count - 1];
    ToothCut cut = {
        .cuts = true,
        .entry_deg = degrees(chips->angle_rad - chips->share * CELL_RAD / 2),
        .exit_deg = degrees(last->angle_rad + last->share * CELL_RAD / 2),
        .max_chip_mm = deepest_mm,
    };
    double radius_mm = kinematics->radius_mm + kinematics->radii.offset_mm[tooth];
    double arc_rad = 0;
    for (const Chip *chip = chips; chip <= last; chip++) {
        double step_rad = chip->share * CELL_RAD;
        /* The middle of the chip moves with the rotation and with the feed. */
        double path_mm_per_rad =
            radius_mm - chip->thickness_mm / 2 + kinematics->feed_mm_per_rad * chip->cos;
        arc_rad += step_rad;
        cut.area_mm2 += chip->thickness_mm * path_mm_per_rad * step_rad;
        cut.mean_chip_mm += chip->thickness_mm * step_rad;
        cut.radial_depth_mm += radius_mm * fabs(chip->sin) * step_rad;
    }
    cut.mean_chip_mm /= arc_rad;
    cut.feed_per_tooth_mm = cut.radial_depth_mm > 0 ? cut.area_mm2 / cut.radial_depth_mm : 0;
    return cut;
}

void kinematics_destroy(Kinematics *kinematics)
{
    if (!kinematics)
        return;
    for (size_t t = 0; t < kinematics->flutes; t++) {
        free(kinematics->teeth[t].nodes);
        free(kinematics->teeth[t].advance_mm);
        free(kinematics->teeth[t].thickness_mm);
        free(kinematics->teeth[t].chips);
    }
    free(kinematics);
}

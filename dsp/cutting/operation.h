/* The tool and the cut, as the user states them. A length, count or speed of 0 is unknown.
 *
 * The tool turns clockwise seen from above. A tooth's angle runs from +y, and the tool's angle is
 * that of the tip of tooth 0, which has the largest radius. Tooth 1 follows it into the cut. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

#include "dsp/cutting/angles.h"

#define MAX_FLUTES 32
#define MIN_RPM 100.0
#define MAX_RPM 100000.0
#define RPM_ERROR 0.05 /* the standard deviation of the true speed about cut.rpm, as a share */

typedef struct {
    size_t flutes;
    double diameter_mm;
    double helix_deg;
    double rake_deg;
    double edge_radius_mm;
    double runout_mm;        /* the largest tooth radius minus the smallest */
    double runout_angle_deg; /* by which the tool's eccentricity leads tooth 0 */
    /* From each tooth to the one that follows; a count of 0 means an even pitch. */
    size_t pitch_count;
    double pitch_deg[MAX_FLUTES];
    double overhang_mm; /* from the holder to the tip */
    double modulus_gpa;
    double corner_radius_mm; /* half the diameter for a ball end */
} Tool;

/* At a height above the tip. */
static inline double tool_radius_at(const Tool *tool, double height_mm)
{
    double corner_mm = tool->corner_radius_mm, below_mm = fmax(corner_mm - height_mm, 0);
    return tool->diameter_mm / 2 - corner_mm + sqrt(corner_mm * corner_mm - below_mm * below_mm);
}

typedef enum {
    STRATEGY_UNKNOWN,
    STRATEGY_UP,
    STRATEGY_DOWN,
} Strategy;

/* The sensor axis along which the tool advances through the workpiece, in quarter turns
 * anticlockwise from +x. */
typedef enum {
    FEED_PLUS_X,
    FEED_PLUS_Y,
    FEED_MINUS_X,
    FEED_MINUS_Y,
} FeedDirection;

typedef struct {
    double rpm; /* a hint, which may be 10 % off */
    double feed_per_tooth_mm;
    double axial_depth_mm;
    double radial_depth_mm; /* the diameter, for a slot */
    Strategy strategy;      /* a slot needs none */
    FeedDirection feed_direction;
} Cut;

typedef struct {
    Tool tool;
    Cut cut;
} Operation;

/* The first setting that the geometry of the chip still lacks, or NULL when it has them all. */
static inline const char *operation_missing(const Operation *operation)
{
    const Tool *tool = &operation->tool;
    const Cut *cut = &operation->cut;
    if (!tool->flutes)
        return "tool.flutes";
    if (tool->diameter_mm <= 0)
        return "tool.diameter_mm";
    if (cut->feed_per_tooth_mm <= 0)
        return "cut.feed_per_tooth_mm";
    if (cut->axial_depth_mm <= 0)
        return "cut.axial_depth_mm";
    if (cut->radial_depth_mm <= 0)
        return "cut.radial_depth_mm";
    if (cut->strategy == STRATEGY_UNKNOWN && cut->radial_depth_mm < tool->diameter_mm)
        return "cut.strategy";
    return NULL;
}

/* The arc over which the widest part of the tool cuts. */
static inline double operation_arc_rad(const Operation *operation)
{
    double wall_mm = operation->tool.diameter_mm / 2 - operation->cut.radial_depth_mm;
    double radius_mm = tool_radius_at(&operation->tool, operation->cut.axial_depth_mm);
    return acos(fmax(fmin(wall_mm / radius_mm, 1), -1));
}

/* By how much the top of the cut follows the tip. */
static inline double operation_helix_lag_rad(const Operation *operation)
{
    const Tool *tool = &operation->tool;
    return 2 * operation->cut.axial_depth_mm * tan(radians(tool->helix_deg)) / tool->diameter_mm;
}

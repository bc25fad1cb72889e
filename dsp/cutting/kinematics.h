/* The chip that the tip of each tooth cuts, from the trochoids on which the teeth move. A chip is
 * the radial distance to the surface that the earlier teeth left. Only creation allocates. */
#pragma once

#include "base/error.h"
#include "dsp/cutting/angles.h"
#include "dsp/cutting/operation.h"

/* A turn of the tool is divided into cells; cell c starts at the tool's angle c CELL_RAD. */
#define CELLS 720
#define CELL_RAD (TURN_RAD / CELLS)

typedef struct {
    double offset_mm[MAX_FLUTES]; /* each tooth's radius minus half the tool's diameter */
} Radii;

/* Where there is material, seen from the tool's axis. A side that is out of reach is infinite. */
typedef struct {
    double min_x_mm, max_x_mm, min_y_mm, max_y_mm;
} Stock;

/* The part of one cell in which a tooth cuts. Parts of cells keep every result continuous in the
 * radii and the stock, as a fit needs. */
typedef struct {
    size_t cell;
    double share;               /* of the cell */
    double angle_rad, sin, cos; /* the tooth's own angle, in the middle of that part */
    double thickness_mm;
} Chip;

/* All but `clearance_mm` are 0 for a tooth that does not cut. */
typedef struct {
    bool cuts;
    double clearance_mm;        /* by how much a tooth that does not cut falls short */
    double entry_deg, exit_deg; /* the tooth's own angle; a trochoid enters a little before 0 */
    double area_mm2;
    double mean_chip_mm, max_chip_mm;
    double radial_depth_mm;   /* the width, normal to the feed, over which this tooth cuts */
    double feed_per_tooth_mm; /* the area over that width */
} ToothCut;

typedef struct Kinematics Kinematics;

/* The radii of an eccentric tool, from its run-out and run-out angle. Fails unless tooth 0 comes
 * out the largest. */
bool radii_of_tool(const Tool *tool, Radii *radii, Error *error);
/* The radii of a tool whose axis is `eccentricity_mm` off, `lead_rad` ahead of tooth 0. */
Radii radii_eccentric(const Tool *tool, double eccentricity_mm, double lead_rad);
/* Makes the largest offset 0. Returns that tooth, the first of equals. */
size_t radii_level(Radii *radii, size_t flutes);
/* The largest radius minus the smallest. */
double radii_runout_mm(const Radii *radii, size_t flutes);

/* By how much a tooth follows tooth 0. */
double tooth_lag_rad(const Tool *tool, size_t tooth);
/* The stock at full engagement. */
Stock stock_of_cut(const Operation *operation);

/* Fails when the operation lacks a setting or describes no possible cut. */
Kinematics *kinematics_create(const Operation *operation, Error *error);
void kinematics_process(Kinematics *kinematics, const Radii *radii, const Stock *stock);
/* These two describe the last kinematics_process. The chips come in order of angle. */
const Chip *kinematics_chips(const Kinematics *kinematics, size_t tooth, size_t *count);
ToothCut kinematics_tooth(const Kinematics *kinematics, size_t tooth);
/* The same chips for a slice of a rounded end, which meets the stock at a smaller radius. Returns
 * how many there are. */
size_t kinematics_slice_chips(const Kinematics *kinematics, size_t tooth, double radius_share,
                              Chip chips[CELLS]);
void kinematics_destroy(Kinematics *kinematics);

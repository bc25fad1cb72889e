#include "dsp/cutting/tool_frame.h"

#include <complex.h>

#include "dsp/cutting/edge.h"
#include "dsp/cutting/kinematics.h"
#include "dsp/phasor.h"

#define SLICES 16
#define STEPS 360
/* A tooth that has just left, or is about to enter, with less than this share of the other's chip.
 */
#define NEGLIGIBLE 0.02

/* One tooth, at an angle of its tip from the feed's normal. All is weighted by the chip's area. */
typedef struct {
    double area;
    double complex lag; /* the mean of exp(i lag) */
    double radius_share;
} ToothShare;

static ToothShare share_at(const EdgeSlice *slices, const Toolpath *path, double tip_rad)
{
    ToothShare share = {0};
    for (const EdgeSlice *slice = slices; slice < slices + SLICES; slice++) {
        double angle_deg = degrees(remainder(tip_rad - slice->lag_rad - M_PI_2, TURN_RAD)) + 90;
        if (angle_deg <= path->entry_deg || angle_deg >= path->exit_deg)
            continue;
        double area = sin(radians(angle_deg)) * slice->sin;
        share.area += area;
        share.lag += area * cexp(I * slice->lag_rad);
        share.radius_share += area * slice->radius_share;
    }
    if (share.area > 0) {
        share.lag /= share.area;
        share.radius_share /= share.area;
    }
    return share;
}

/* Between its pulses a tooth keeps the lag of the nearest one, for what the band limit has smeared
 * there. The area then says how near that is, as a negative number. */
static void tabulate(const Operation *operation, const Toolpath *path, ToothShare table[STEPS])
{
    EdgeSlice slices[SLICES];
    for (size_t s = 0; s < SLICES; s++)
        slices[s] = edge_slice(&operation->tool, operation->cut.axial_depth_mm * path->depth_share,
                               s, SLICES);
    for (size_t i = 0; i < STEPS; i++) {
        table[i] = share_at(slices, path, TURN_RAD * (double)i / STEPS);
        table[i].area = table[i].area > 0 ? table[i].area : -STEPS;
    }
    for (size_t step = 1; step < STEPS; step += STEPS - 2)
        for (size_t i = 0; i < 2 * STEPS; i++) {
            ToothShare from = table[i * step % STEPS], *to = &table[(i + 1) * step % STEPS];
            from.area = fmin(from.area, 0) - 1;
            *to = from.area > to->area ? from : *to;
        }
}

void tool_frame_resolve(const Operation *operation, CutSummary *summary, Force *out)
{
    const Tool *tool = &operation->tool;
    ToothShare table[STEPS];
    tabulate(operation, &summary->toolpath, table);
    double heading_rad = radians(summary->toolpath.heading_deg), lags_rad[MAX_FLUTES];
    for (size_t t = 0; t < tool->flutes; t++)
        lags_rad[t] = tooth_lag_rad(tool, t);
    double rad_per_s = TURN_RAD * summary->rpm / 60;
    summary->mean_torque_nm = 0;
    for (size_t p = 0; p < summary->points; p++) {
        double angle_rad = TURN_RAD * (double)p / (double)summary->points, tip_rad = 0, all = 0;
        const ToothShare *cutting = NULL;
        for (size_t t = 0; t < tool->flutes; t++) {
            long step = lround((angle_rad - lags_rad[t] - heading_rad) / TURN_RAD * STEPS);
            const ToothShare *share = &table[(step % STEPS + STEPS) % STEPS];
            all += fmax(share->area, 0);
            if (!cutting || share->area > cutting->area) {
                cutting = share;
                tip_rad = angle_rad - lags_rad[t];
            }
        }
        Force force = summary->mean[p];
        double complex load = NAN + NAN * I;
        if (cutting && all <= (1 + NEGLIGIBLE) * fmax(cutting->area, 0) && cutting->area > -STEPS)
            load = -CMPLX(force[AXIS_X], force[AXIS_Y]) * cexp(I * tip_rad) / cutting->lag;
        double torque_nm =
            creal(load) * (cutting ? cutting->radius_share : 0) * tool->diameter_mm / 2000;
        out[p][TOOL_TANGENTIAL] = (float)creal(load);
        out[p][TOOL_RADIAL] = (float)cimag(load);
        out[p][TOOL_TORQUE] = (float)torque_nm;
        out[p][TOOL_POWER] = (float)(torque_nm * rad_per_s);
        summary->mean_torque_nm += torque_nm / (double)summary->points;
    }
    summary->mean_power_w = summary->mean_torque_nm * rad_per_s;
    summary->tool_frame = out;
}

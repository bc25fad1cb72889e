#include "dsp/simulation/simulator.h"

#include <math.h>
#include <stdlib.h>

#include "base/macros.h"
#include "dsp/simulation/tapping.h"

/* The longest run before scan 0, in which the modes reach their steady state. */
#define MAX_SETTLING_SCANS 1e6

struct Simulator {
    Milling *milling; /* NULL while tapping */
    Tapping tapping;
    Chain *chain;
    size_t scan_bytes;
    uint64_t next, length;
    Truth truths[CHAIN_LEAD_FRAMES]; /* of the frames that the chain has not yet sampled */
};

static double given_or(double value, double fallback)
{
    return value > 0 ? value : fallback;
}

/* The first run of Apari Perez and Casiraghi (2013), in proportion to the tool. */
static Operation complete_operation(Operation operation)
{
    Tool *tool = &operation.tool;
    Cut *cut = &operation.cut;
    if (!tool->flutes && tool->diameter_mm <= 0) {
        tool->helix_deg = tool->helix_deg != 0 ? tool->helix_deg : 30;
        tool->runout_mm = given_or(tool->runout_mm, 0.00085);
    }
    if (!tool->flutes)
        tool->flutes = tool->pitch_count ? tool->pitch_count : 2;
    tool->diameter_mm = given_or(tool->diameter_mm, 0.5);
    cut->rpm = given_or(cut->rpm, CLAMP(41400 * 0.5 / tool->diameter_mm, MIN_RPM, MAX_RPM));
    cut->feed_per_tooth_mm = given_or(cut->feed_per_tooth_mm, 0.006 * tool->diameter_mm);
    cut->axial_depth_mm = given_or(cut->axial_depth_mm, 0.1 * tool->diameter_mm);
    cut->radial_depth_mm = given_or(cut->radial_depth_mm, 0.5 * tool->diameter_mm);
    if (cut->strategy == STRATEGY_UNKNOWN)
        cut->strategy = STRATEGY_UP;
    return operation;
}

static Truth make_frame(Simulator *simulator, int64_t scan, Frame *frame)
{
    return simulator->milling ? milling_process(simulator->milling, scan, frame)
                              : (Truth){.force = tapping_process(&simulator->tapping, scan, frame)};
}

/* Gives the chain its lead. A recording that starts in the cut must not start with a jolt. */
static void run_in(Simulator *simulator, const SimulatorParams *params)
{
    double settling_s = params->simulation.air_s > 0 ? 0 : chain_settling_s(simulator->chain);
    double scans = fmin(settling_s * params->layout.sample_rate_hz, MAX_SETTLING_SCANS);
    for (int64_t scan = -1 - (int64_t)scans; scan < CHAIN_LEAD_FRAMES; scan++) {
        Frame frame;
        Truth truth = make_frame(simulator, scan, &frame);
        chain_process(simulator->chain, &frame, NULL);
        if (scan >= 0)
            simulator->truths[scan] = truth;
    }
}

Simulator *simulator_create(const SimulatorParams *params, Error *error)
{
    Simulator *simulator = calloc(1, sizeof *simulator);
    if (!simulator) {
        error_out_of_memory(error);
        return NULL;
    }
    Operation operation = complete_operation(params->operation);
    Material material = params->material.law ? params->material : material_typical(&kienzle_law);
    SimulationParams simulation = params->simulation;
    simulation.rpm = given_or(simulation.rpm, operation.cut.rpm);
    double rate_hz = params->layout.sample_rate_hz;
    if (!simulation.hits)
        simulator->milling = milling_create(&operation, &material, &simulation, rate_hz, error);
    if (simulator->milling || (simulation.hits && tapping_init(&simulator->tapping, params, error)))
        simulator->chain =
            chain_create(&params->layout, &params->channels, &params->sensor, &simulation, error);
    if (!simulator->chain) {
        simulator_destroy(simulator);
        return NULL;
    }
    double duration_s = simulator->milling ? milling_duration_s(simulator->milling)
                                           : tapping_duration_s(&simulator->tapping);
    double length = fmax(round(duration_s * rate_hz), 1);
    simulator->length = length < 0x1p62 ? (uint64_t)length : UINT64_MAX;
    simulator->scan_bytes = scan_size(&params->layout);
    run_in(simulator, params);
    return simulator;
}

uint64_t simulator_length(const Simulator *simulator)
{
    return simulator->length;
}

size_t simulator_process(Simulator *simulator, size_t count, void *scans, Truth *truths)
{
    count = MIN(count, simulator->length - simulator->next);
    for (size_t i = 0; i < count; i++, simulator->next++) {
        Truth *kept = &simulator->truths[simulator->next % CHAIN_LEAD_FRAMES];
        if (truths)
            truths[i] = *kept;
        Frame frame;
        *kept = make_frame(simulator, (int64_t)simulator->next + CHAIN_LEAD_FRAMES, &frame);
        chain_process(simulator->chain, &frame, (char *)scans + i * simulator->scan_bytes);
    }
    return count;
}

void simulator_destroy(Simulator *simulator)
{
    if (!simulator)
        return;
    chain_destroy(simulator->chain);
    milling_destroy(simulator->milling);
    free(simulator);
}

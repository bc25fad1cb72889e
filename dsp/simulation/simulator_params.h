/* Everything that decides what the simulator records. */
#pragma once

#include "dsp/compensation/sensor.h"
#include "dsp/cutting/law.h"
#include "dsp/cutting/operation.h"
#include "dsp/input/channels.h"
#include "dsp/input/scan.h"
#include "dsp/simulation/params.h"

typedef struct {
    ScanLayout layout;
    ChannelMap channels;
    Sensor sensor;
    /* What these three leave unknown is taken from a micro-milling cut in steel. */
    Operation operation;
    Material material;
    SimulationParams simulation;
} SimulatorParams;

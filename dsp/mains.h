/* The mains, whose hum reaches every channel through ground loops. */
#pragma once

#define MAINS_KINDS 2
#define MAINS_HZ(kind) ((kind) ? 60.0 : 50.0)
#define MAINS_TOLERANCE 0.01 /* of the frequency, as EN 50160 allows */
#define MAINS_HARMONICS 9    /* the highest that is looked for */

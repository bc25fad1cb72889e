/* Force laws: what a slice of cutting edge feels for a given chip. All stand behind one interface,
 * and describe their own coefficients, so that settings and calibration need know none of them. */
#pragma once

#include <stddef.h>

#include "dsp/cutting/operation.h"

#define MAX_COEFFICIENTS 12

/* Force on the tool per length of its axis, in N/mm. */
typedef struct {
    double tangential, radial, axial;
} EdgeLoad;

typedef struct {
    const char *name; /* the key in the settings, with its unit */
    double typical;   /* a value of the usual size, from which a fit can start */
    double min, max;
    double spread; /* by about how much it differs between materials */
} Coefficient;

typedef struct {
    const char *name;
    size_t coefficient_count;
    const Coefficient *coefficients;
    /* For a chip thicker than zero, cut at `angle_rad` from +y. */
    EdgeLoad (*load)(const double *coefficients, const Tool *tool, double chip_mm,
                     double angle_rad);
} Law;

/* A law with its coefficients' values: a work material, as cut by one kind of tool. */
typedef struct {
    const Law *law; /* NULL when none is given */
    double coefficients[MAX_COEFFICIENTS];
} Material;

extern const Law linear_law, kienzle_law, micro_law;
/* Every law, and then NULL. */
extern const Law *const laws[];

/* The law with its typical coefficients, which are those of a steel. */
Material material_typical(const Law *law);

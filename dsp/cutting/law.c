#include "dsp/cutting/law.h"

#include <math.h>

#include "base/macros.h"
#include "dsp/cutting/angles.h"

/* After Altintas: a shearing force in proportion to the chip, and a rubbing force on the edge. */
static const Coefficient linear_coefficients[] = {
    {"ktc_n_per_mm2", 1600, 0, 1e6, 1000},  {"krc_n_per_mm2", 700, -1e6, 1e6, 700},
    {"kac_n_per_mm2", 300, -1e6, 1e6, 500}, {"kte_n_per_mm", 25, -1e4, 1e4, 30},
    {"kre_n_per_mm", 25, -1e4, 1e4, 30},    {"kae_n_per_mm", 2, -1e4, 1e4, 20},
};

static EdgeLoad linear_load(const double *k, const Tool *tool, double chip_mm, double angle_rad)
{
    (void)tool, (void)angle_rad;
    return (EdgeLoad){k[0] * chip_mm + k[3], k[1] * chip_mm + k[4], k[2] * chip_mm + k[5]};
}

/* For each direction, the pressure on a chip of 1 mm and the exponent by which it falls. */
static const Coefficient kienzle_coefficients[] = {
    {"kt1_n_per_mm2", 1800, 0, 1e6, 1000},  {"xt", 0.25, 0, 1, 0.2},
    {"kr1_n_per_mm2", 400, -1e6, 1e6, 500}, {"xr", 0.45, 0, 1, 0.2},
    {"ka1_n_per_mm2", 300, -1e6, 1e6, 500}, {"xa", 0.3, 0, 1, 0.2},
};

static EdgeLoad kienzle_load(const double *k, const Tool *tool, double chip_mm, double angle_rad)
{
    (void)angle_rad;
    double log_chip = log(chip_mm);
    double rake_factor = 1 - tool->rake_deg / 100;
    return (EdgeLoad){rake_factor * k[0] * exp((1 - k[1]) * log_chip),
                      rake_factor * k[2] * exp((1 - k[3]) * log_chip),
                      rake_factor * k[4] * exp((1 - k[5]) * log_chip)};
}

/* After Lee, Cho and Ehmann (2008): a for the normal pressure, b for friction, c for the chip's
 * flow angle. The typical values are the fit for P20 steel by Apari Perez and Casiraghi (2013). */
static const Coefficient micro_coefficients[] = {
    {"a1", -63.7873, -200, 200, 5},         {"a2", 132.96, -200, 200, 5},
    {"a3", 0.01032, 1e-4, 10, 0.01},        {"a4_per_mm", 89.5932, 1e-3, 1e6, 50},
    {"b1", -7.4072, -200, 200, 3},          {"b2", 12.005, -200, 200, 3},
    {"b3", 0.44675, 1e-4, 10, 0.2},         {"b4_per_mm", 8.39661, 1e-3, 1e6, 5},
    {"c1_rad", 0.908955, -M_PI, M_PI, 0.5}, {"c2_rad", 1.2901, -M_PI, M_PI, 0.5},
    {"c3_rad", 0.15865, 1e-4, 10, 0.15},    {"c4", 4.98842, 0.01, 100, 3},
};

/* What the chip does to the rake face, in N/mm2, and the helix on which that face lies. */
typedef struct {
    double normal, up_the_face, along_the_edge;
    double sin_helix, cos_helix;
} FaceStress;

static double size_effect_pressure(const double *k, double chip_mm)
{
    return exp(k[0] - (k[0] - k[1]) * exp(-pow(k[3] * chip_mm, k[2])));
}

/* Oblique cutting of one layer of the chip, which meets the tool at its own rake. */
static void add_layer(EdgeLoad *load, const FaceStress *stress, double rake_rad, double layer_mm)
{
    double sin_a = sin(rake_rad), cos_a = cos(rake_rad);
    double sin_b = stress->sin_helix, cos_b = stress->cos_helix;
    double cos_k = sin_a * sin_b, sin_k = sqrt(1 - cos_k * cos_k);
    double normal = stress->normal / sin_k, up = stress->up_the_face / sin_k;
    double along = stress->along_the_edge - up * cos_k;
    double area = cos_a * layer_mm / cos_b;
    load->tangential += area * (normal * cos_b * cos_a + up * sin_a + along * sin_b);
    load->radial += area * (-normal * cos_b * sin_a + up * cos_a);
    load->axial += area * (-normal * sin_b * cos_a + along * cos_b);
}

/* The layers that meet the rounded edge, from a rake of -90 degrees up to `top_rad`. */
static void add_rounded_edge(EdgeLoad *load, const FaceStress *stress, double edge_radius_mm,
                             double top_rad)
{
    static const struct {
        double node, weight;
    } gauss_legendre[] = {{0.2386191860831969, 0.4679139345726910},
                          {0.6612093864662645, 0.3607615730481386},
                          {0.9324695142031521, 0.1713244923791704}};
    double half_span = (top_rad + M_PI_2) / 2;
    for (size_t i = 0; i < COUNT_OF(gauss_legendre); i++) {
        for (int side = -1; side <= 1; side += 2) {
            double rake = top_rad - half_span * (1 + side * gauss_legendre[i].node);
            double span = half_span * gauss_legendre[i].weight;
            add_layer(load, stress, rake, edge_radius_mm * cos(rake) * span);
        }
    }
}

static EdgeLoad micro_load(const double *k, const Tool *tool, double chip_mm, double angle_rad)
{
    const double *c = k + 8;
    double flow = (c[0] - c[1]) / (1 + pow(fmax(angle_rad, 0) / c[2], c[3])) + c[1];
    double friction = size_effect_pressure(k + 4, chip_mm);
    double helix = radians(tool->helix_deg), rake = radians(tool->rake_deg);
    FaceStress stress = {size_effect_pressure(k, chip_mm), friction * cos(flow),
                         friction * sin(flow), sin(helix), cos(helix)};

    EdgeLoad load = {0};
    double rounded_mm = fmin(chip_mm, tool->edge_radius_mm * (1 + sin(rake)));
    if (rounded_mm > 0)
        add_rounded_edge(&load, &stress, tool->edge_radius_mm,
                         asin(fmin(rounded_mm / tool->edge_radius_mm - 1, 1)));
    add_layer(&load, &stress, rake, chip_mm - rounded_mm);
    return load;
}

const Law linear_law = {"linear", COUNT_OF(linear_coefficients), linear_coefficients, linear_load};
const Law kienzle_law = {"kienzle", COUNT_OF(kienzle_coefficients), kienzle_coefficients,
                         kienzle_load};
const Law micro_law = {"micro", COUNT_OF(micro_coefficients), micro_coefficients, micro_load};

const Law *const laws[] = {&linear_law, &kienzle_law, &micro_law, NULL};

Material material_typical(const Law *law)
{
    Material material = {.law = law};
    for (size_t i = 0; i < law->coefficient_count; i++)
        material.coefficients[i] = law->coefficients[i].typical;
    return material;
}

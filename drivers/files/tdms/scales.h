/* The scales of a channel. The last gives its value, and each names the ones that feed it. An input
 * that is no scale is raw data, of which a DAQmx channel may have several: one for each scaler. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define MAX_SCALES 8
#define MAX_SCALERS 4
#define SCALE_TERMS 12
#define CUBIC_TERMS 4

typedef enum {
    SCALE_NONE, /* it passes on a scaler's codes */
    SCALE_POLYNOMIAL,
    SCALE_IDENTITY,
    SCALE_ADD,
    SCALE_SUBTRACT,
    SCALE_OTHER,
} ScaleKind;

typedef struct {
    ScaleKind kind;
    unsigned char inputs[2]; /* left and right: 1 + the number of a scale, or 0 for raw data */
    double coefficients[SCALE_TERMS];
} TdmsScale;

/* Starts as zeros. */
typedef struct {
    size_t count;
    TdmsScale scales[MAX_SCALES];
    char other[32]; /* the type of one that is not applied here */
} TdmsScales;

/* The numbers of the scales that a channel's scalers stand for. */
typedef struct {
    size_t count;
    uint32_t ids[MAX_SCALERS];
} ScalerIds;

/* Takes a property, if it is about scales. Returns whether it changes the meaning of samples. */
bool scales_set_property(TdmsScales *scales, const char *name, const char *text, double number);
/* Whether they can be applied to a channel with these scalers. */
bool scales_usable(const TdmsScales *scales, const ScalerIds *scalers);
/* The rest is for usable scales. This joins them into a cubic of one scaler, if they make one. */
bool scales_cubic(const TdmsScales *scales, const ScalerIds *scalers,
                  double coefficients[CUBIC_TERMS]);
/* `codes` has one for each scaler. */
double scales_value(const TdmsScales *scales, const ScalerIds *scalers, const double *codes);

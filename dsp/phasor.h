/* A complex amplitude on each axis. */
#pragma once

#include <complex.h>

#include "dsp/axes.h"

#ifndef CMPLX /* glibc hides it from clang */
#define CMPLX(re, im) __builtin_complex((double)(re), (double)(im))
#endif

typedef struct {
    Force re, im;
} Phasor;

/* The squared magnitude, lane by lane. */
static inline Force phasor_squares(Phasor phasor)
{
    return phasor.re * phasor.re + phasor.im * phasor.im;
}

static inline double phasor_power(Phasor phasor)
{
    return force_sum(phasor_squares(phasor));
}

/* sum + phasor × factor */
static inline Phasor phasor_add(Phasor sum, Phasor phasor, double complex factor)
{
    float re = (float)creal(factor), im = (float)cimag(factor);
    return (Phasor){sum.re + re * phasor.re - im * phasor.im,
                    sum.im + re * phasor.im + im * phasor.re};
}

/* a × b, without the rescue of infinities that makes C's own product a library call. */
static inline double complex complex_product(double complex a, double complex b)
{
    return CMPLX(creal(a) * creal(b) - cimag(a) * cimag(b),
                 creal(a) * cimag(b) + cimag(a) * creal(b));
}

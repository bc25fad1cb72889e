/* Seeded random numbers that are looked up by index and hold no state, so that a stream of them is
 * the same however it is split into blocks. Not for secrets. */
#pragma once

#include <stdint.h>

/* An endless table of independent numbers. */
typedef struct {
    uint64_t key;
} Random;

/* Each `stream` of a seed is a table of its own. */
Random random_stream(uint64_t seed, uint64_t stream);
/* Between `low` and `high`. */
double random_uniform(Random random, uint64_t index, double low, double high);
/* With a mean of 0 and a standard deviation of 1. */
double random_normal(Random random, uint64_t index);

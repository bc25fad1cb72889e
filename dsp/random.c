#include "dsp/random.h"

#include <math.h>

/* SplitMix64 (Steele, Lea and Flood, 2014). GSL's generators cannot jump to an index. */
static uint64_t bits_at(uint64_t key, uint64_t index)
{
    uint64_t z = key + (index + 1) * 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
}

/* Never quite 0 or 1. */
static double share_of(uint64_t bits)
{
    return ((double)(bits >> 12) + 0.5) * 0x1p-52;
}

Random random_stream(uint64_t seed, uint64_t stream)
{
    return (Random){bits_at(bits_at(0, seed), stream)};
}

double random_uniform(Random random, uint64_t index, double low, double high)
{
    return low + (high - low) * share_of(bits_at(random.key, index));
}

/* Box and Muller's transform. */
double random_normal(Random random, uint64_t index)
{
    uint64_t bits = bits_at(random.key, index);
    return sqrt(-2 * log(share_of(bits))) * cos(2 * M_PI * share_of(bits_at(bits, 0)));
}

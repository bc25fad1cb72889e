/* Vector instructions for the few loops that every sample passes through. */
#pragma once

#include <stdlib.h>
#include <string.h>

/* Compiles a function for AVX2 and AVX-512 as well, and chooses at load time. Multiplications and
 * additions are never fused, so all versions give the same bits. The sanitizers cannot run the
 * chooser. */
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__) && \
    !defined(__SANITIZE_THREAD__)
#define VECTORISED __attribute__((target_clones("arch=x86-64-v4", "avx2", "default")))
#else
#define VECTORISED
#endif

/* Eight floats at any address, which may be part of any array of floats. */
typedef float Float8 __attribute__((vector_size(32), aligned(4), may_alias));
#define FLOAT8_LANES (sizeof(Float8) / sizeof(float))

/* A Float8 holds two Forces. These are macros, as passing one to a function would need AVX. */
#define FORCE_PAIR(a, b) __builtin_shufflevector(a, b, 0, 1, 2, 3, 4, 5, 6, 7)
#define PAIR_SUM(pair)                                 \
    (__builtin_shufflevector(pair, pair, 0, 1, 2, 3) + \
     __builtin_shufflevector(pair, pair, 4, 5, 6, 7))

#define CACHE_LINE ((size_t)64)

/* As calloc, but at the start of a cache line, so that no vector straddles two. */
static inline void *vector_calloc(size_t count, size_t size)
{
    size_t lines = (count * size + CACHE_LINE - 1) / CACHE_LINE;
    void *memory = aligned_alloc(CACHE_LINE, lines * CACHE_LINE);
    return memory ? memset(memory, 0, count * size) : NULL;
}

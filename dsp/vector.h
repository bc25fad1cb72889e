/* Vector instructions for the few loops that every sample passes through. */
#pragma once

/* Compiles a function for AVX2 as well, and chooses at load time. Fused multiply-add is left out,
 * so both versions give the same bits. The sanitizers cannot run the chooser. */
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__) && \
    !defined(__SANITIZE_THREAD__)
#define VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORISED
#endif

/* Eight floats at any address, which may be part of any array of floats. */
typedef float Octet __attribute__((vector_size(32), aligned(4), may_alias));
#define OCTET (sizeof(Octet) / sizeof(float))

/* Wider instructions, chosen when the module loads, so that one build runs on any processor. */
#ifndef DQ_SIMD_H
#define DQ_SIMD_H

#include <stdint.h>

/* Put DQ_CLONES before a C function to compile it for AVX2 as well as for the baseline. */
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define DQ_CLONES __attribute__((target_clones("avx2", "popcnt", "default")))
#else
#define DQ_CLONES
#endif

#if defined(__GNUC__)
#define dq_popcount(word) __builtin_popcountll(word)
#define dq_lowest_bit(word) __builtin_ctzll(word)
#else
static inline int dq_popcount(uint64_t word) {
    int count = 0;
    for (; word; word &= word - 1) count++;
    return count;
}
#define dq_lowest_bit(word) dq_popcount(((word) & (0 - (word))) - 1)
#endif

#endif

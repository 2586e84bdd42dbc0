/* Comparing small integers in many genes at once: each gene is one lane of a vector. */
#ifndef DQ_GENE_TABLES_H
#define DQ_GENE_TABLES_H

#include <stddef.h>
#include "simd.h"

/* Rows of genes are padded to a multiple of this, with genes that hold no taxon. */
#define DQ_LANES 32
/* The most genes in a row for dq_count_above, whose lanes count in one byte. */
#define DQ_MOST_GENES (127 * DQ_LANES)

/* Say, in each gene, how many branches from d the taxon x leaves the path from d to p.
 * The arguments are depths of common ancestors, 0 if a taxon is absent. Then `low` gets
 * the least value and `high` the greatest, so that neither is ever found above the other. */
DQ_CLONES static void dq_exits(const uint16_t *dd, const uint16_t *dp, const uint16_t *dx,
                               const uint16_t *px, size_t genes, int8_t *restrict low,
                               int8_t *restrict high) {
    for (size_t g = 0; g < genes; g++) {
        int8_t place = (int8_t)(dd[g] + px[g] - dp[g] - dx[g] - 128);
        int present = (dp[g] != 0) & (dx[g] != 0);
        low[g] = present ? place : INT8_MIN;
        high[g] = present ? place : INT8_MAX;
    }
}

/* Count, for each of `rows` rows of `high` (a multiple of 4), the genes where `low` is above it. */
DQ_CLONES static void dq_count_above(const int8_t *low, const int8_t *high, size_t rows,
                                     size_t genes, uint16_t *restrict counts) {
    for (size_t row = 0; row < rows; row += 4, high += 4 * genes) {
        uint8_t w[DQ_LANES] = {0}, x[DQ_LANES] = {0}, y[DQ_LANES] = {0}, z[DQ_LANES] = {0};
        for (size_t start = 0; start < genes; start += DQ_LANES)
            for (size_t lane = 0; lane < DQ_LANES; lane++) {
                size_t g = start + lane;
                w[lane] += low[g] > high[g];
                x[lane] += low[g] > high[g + genes];
                y[lane] += low[g] > high[g + 2 * genes];
                z[lane] += low[g] > high[g + 3 * genes];
            }
        uint16_t sum_w = 0, sum_x = 0, sum_y = 0, sum_z = 0;
        for (size_t lane = 0; lane < DQ_LANES / 2; lane++) {
            sum_w += (uint8_t)(w[lane] + w[lane + DQ_LANES / 2]);
            sum_x += (uint8_t)(x[lane] + x[lane + DQ_LANES / 2]);
            sum_y += (uint8_t)(y[lane] + y[lane + DQ_LANES / 2]);
            sum_z += (uint8_t)(z[lane] + z[lane + DQ_LANES / 2]);
        }
        counts[row] = sum_w, counts[row + 1] = sum_x;
        counts[row + 2] = sum_y, counts[row + 3] = sum_z;
    }
}

/* The four-point test. Each quartet is six rows of `depths`: ab, cd, ac, bd, ad, bc.
 * A gene shows the pairing whose two common ancestors are deepest in sum. */
DQ_CLONES static void dq_four_point(const uint16_t *depths, size_t genes, const int32_t *pairs,
                                    size_t quartets, uint16_t *restrict counts) {
    for (size_t q = 0; q < quartets; q++, pairs += 6, counts += 3) {
        const uint16_t *ab = depths + pairs[0] * genes, *cd = depths + pairs[1] * genes;
        const uint16_t *ac = depths + pairs[2] * genes, *bd = depths + pairs[3] * genes;
        const uint16_t *ad = depths + pairs[4] * genes, *bc = depths + pairs[5] * genes;
        uint16_t first = 0, second = 0, third = 0;
        for (size_t g = 0; g < genes; g++) {
            int16_t x = (int16_t)(ab[g] + cd[g]), y = (int16_t)(ac[g] + bd[g]);
            int16_t z = (int16_t)(ad[g] + bc[g]);
            uint16_t present = (ab[g] != 0) & (cd[g] != 0);
            first += present & (x > y), second += present & (y > x), third += present & (z > x);
        }
        counts[0] = first, counts[1] = second, counts[2] = third;
    }
}

/* Add to one tile of DQ_LANES doubles a weighted sum of tiles. */
typedef struct {
    double weight;
    size_t vector;
} dq_term;

DQ_CLONES static void dq_add_terms(double *restrict total, const double *restrict tiles,
                                   const dq_term *terms, size_t count) {
    double sum[DQ_LANES];
    for (size_t lane = 0; lane < DQ_LANES; lane++) sum[lane] = total[lane];
    for (const dq_term *term = terms; term < terms + count; term++) {
        const double *tile = tiles + term->vector * DQ_LANES;
        for (size_t lane = 0; lane < DQ_LANES; lane++) sum[lane] += term->weight * tile[lane];
    }
    for (size_t lane = 0; lane < DQ_LANES; lane++) total[lane] = sum[lane];
}

/* Add x[a] x[b] to the entry of each pair a < b; pairs are ordered by b, then a. */
DQ_CLONES static void dq_add_pairs(double *restrict pairs, const double *restrict x, size_t size) {
    for (size_t b = 1; b < size; pairs += b++)
        if (x[b] != 0)
            for (size_t a = 0; a < b; a++) pairs[a] += x[a] * x[b];
}

#endif

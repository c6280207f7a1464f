/* A polynomial in the power sums S_2, S_3, ..., summed degree by degree. See cumulants.pxd. */
#ifndef PYSCREEN_MONOMIALS_H
#define PYSCREEN_MONOMIALS_H

#include "simd.h"

#define ORDER 20
#define MONOMIALS 626 /* up to that degree */
#define PARENTS 137   /* those from which others are made, with the 1 */

#if defined(__GNUC__) /* The loops are so short that they are several times faster unrolled. */
#define UNROLLED _Pragma("GCC unroll 64")
#else
#define UNROLLED
#endif

/* The coefficients go by degree, then by the highest factor, then as the rest of the monomial. */
static hot_loop sum_monomials(const double *coef, const vec *sums, vec *by_degree) {
    vec parents[PARENTS];
    int starts[ORDER + 1], kept = 1;
    int counts[ORDER + 1][ORDER + 1]; /* of each degree, with factors up to each */
    parents[0] = vset(1);
    starts[0] = starts[1] = counts[1][1] = 0;
    counts[0][0] = 1;
    UNROLLED for (int k = 2; k <= ORDER; k++) {
        vec total = vset(0);
        starts[k] = kept;
        counts[k][1] = 0;
        UNROLLED for (int factor = 2; factor <= k; factor++) {
            int left = k - factor, count = counts[left][factor < left ? factor : left];
            vec part = vset(0);
            counts[k][factor] = counts[k][factor - 1] + count;
            UNROLLED for (int j = 0; j < count; j++) {
                vec parent = parents[starts[left] + j];
                part += parent * *coef++;
                if (k + factor <= ORDER) parents[kept++] = parent * sums[factor];
            }
            total += part * sums[factor];
        }
        by_degree[k] = total;
    }
}

#endif

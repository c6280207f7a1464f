/* Counts in bytes, eight to each lane of a `vbits`. */
#include "simd.h"

#define ONES 0x0101010101010101ULL

/* Add 1 to each count whose byte of `codes` exceeds `level`. Codes and levels lie below 128. */
VINLINE vbits vcount_above(vbits counts, vbits codes, int level) {
#if LANES == 8
    __m512i old = (__m512i)counts;
    __mmask64 above = _mm512_cmpgt_epi8_mask((__m512i)codes, _mm512_set1_epi8((char)level));
    return (vbits)_mm512_mask_add_epi8(old, above, old, _mm512_set1_epi8(1));
#elif LANES > 1
    typedef signed char small __attribute__((vector_size(8 * LANES)));
    typedef unsigned char bytes __attribute__((vector_size(8 * LANES)));
    return (vbits)((bytes)counts - (bytes)((small)codes > (signed char)level));
#else
    return counts + ((codes + (127 - level) * ONES) >> 7 & ONES);
#endif
}

/* Add terms[count] to the 64 sums for each row of 64 counts that all lie below 16, where registers
 * hold so many terms. The other rows move to the front, and their number is returned. */
static inline ptrdiff_t add_small(uint8_t *counts, ptrdiff_t rows, const int64_t *terms,
                                  int64_t *sums) {
#if LANES == 8
    __m512i low = _mm512_loadu_si512(terms), high = _mm512_loadu_si512(terms + 8);
    vbits own[8] = {{0}};
    ptrdiff_t left = 0;
    for (ptrdiff_t i = 0; i < rows; i++) {
        __m512i row = _mm512_loadu_si512(counts + 64 * i);
        if (_mm512_test_epi8_mask(row, _mm512_set1_epi8(~15)))
            _mm512_storeu_si512(counts + 64 * left++, row);
        else
            for (int b = 0; b < 8; b++)
                own[b] += (vbits)_mm512_permutex2var_epi64(
                    low, (__m512i)((vbits)row >> 8 * b), high);
    }
    for (int j = 0; j < 64; j++) sums[j] += own[j % 8][j / 8];
    return left;
#else
    return rows;
#endif
}

/* Whole numbers in the lanes of simd.h: sort keys, small counts and row numbers. */
#ifndef PYSCREEN_KEYS_H
#define PYSCREEN_KEYS_H

#include "simd.h"

#define LOW_HALF 0xffffffffULL

/* The lesser and the greater of each pair of signed halves. */
#if LANES == 8
VINLINE vbits lesser(vbits a, vbits b) { return (vbits)_mm512_min_epi32((__m512i)a, (__m512i)b); }
VINLINE vbits greater(vbits a, vbits b) { return (vbits)_mm512_max_epi32((__m512i)a, (__m512i)b); }
#elif LANES == 4
VINLINE vbits lesser(vbits a, vbits b) { return (vbits)_mm256_min_epi32((__m256i)a, (__m256i)b); }
VINLINE vbits greater(vbits a, vbits b) { return (vbits)_mm256_max_epi32((__m256i)a, (__m256i)b); }
#else
#if LANES == 2
typedef int32_t vhalves __attribute__((vector_size(16)));
VINLINE vbits above(vbits a, vbits b) { return (vbits)((vhalves)a > (vhalves)b); }
#else
VINLINE vbits above(vbits a, vbits b) {
    return ((int32_t)a > (int32_t)b) * LOW_HALF |
           ((int32_t)(a >> 32) > (int32_t)(b >> 32)) * ~LOW_HALF;
}
#endif
VINLINE vbits lesser(vbits a, vbits b) { return a ^ ((a ^ b) & above(a, b)); }
VINLINE vbits greater(vbits a, vbits b) { return b ^ ((a ^ b) & above(a, b)); }
#endif

/* For numbers below 2^15, four to a lane: add 1 to each quarter of `count` where a > b. */
VINLINE vbits count_greater(vbits count, vbits a, vbits b) {
#if LANES > 1
    typedef int16_t quarters __attribute__((vector_size(8 * LANES)));
    return (vbits)((quarters)count - ((quarters)a > (quarters)b));
#else
    return count + ((a + 0x7fff7fff7fff7fffULL - b) >> 15 & 0x0001000100010001ULL);
#endif
}

VINLINE vbits every_lane(uint64_t bits) { return to_bits(vset(0)) + bits; }

/* A key that rises with z between -1 and 1, in the low half: a sign, 5 bits of exponent, and then
 * the fraction, whose last bits (those of `mask`) make way for a tag. */
VINLINE vbits tagged_key(vec z, uint64_t tag, uint64_t mask) {
    vbits size = to_bits(vmin(vabs(z), vset(1)) + 0x1p-30) - to_bits(vset(0x1p-30));
    vbits negative = to_bits(vwhere_greater(vset(0), z, from_bits(every_lane(LOW_HALF))));
    return (((size >> 26) ^ negative) & ~mask) | tag;
}

/* Row r is held as 2^52 + r, which compares as a number and reads as an integer. */
VINLINE vec as_row(vbits r) { return from_bits(r | 0x4330000000000000ULL); }
VINLINE ptrdiff_t row_in(const vec *rows, ptrdiff_t l) {
    uint64_t bits;
    memcpy(&bits, (const double *)rows + l, sizeof bits);
    return (uint32_t)bits;
}

/* Lane l gets table[r * step + l * shift], where r is its row. */
VINLINE vec vpick(const double *table, const vec *rows, ptrdiff_t step, ptrdiff_t shift) {
#define PICK(l) table[row_in(rows, l) * step + l * shift]
#if LANES == 8
    return (vec){PICK(0), PICK(1), PICK(2), PICK(3), PICK(4), PICK(5), PICK(6), PICK(7)};
#elif LANES == 4
    return (vec){PICK(0), PICK(1), PICK(2), PICK(3)};
#elif LANES == 2
    return (vec){PICK(0), PICK(1)};
#else
    return PICK(0);
#endif
#undef PICK
}

#endif

/* Counts of numbers below 2^15, four to a lane, as in count_greater of keys.h. */
#ifndef PYSCREEN_QUARTERS_H
#define PYSCREEN_QUARTERS_H

#include "keys.h"

#define HALF_ONES 0x0000000100000001ULL
#define QUARTER_ONES 0x0001000100010001ULL

/* Add 1 to each quarter of `count` where a <= b; and where also c <= d. */
#if LANES == 8
#define AT_MOST(mask, a, b) _mm512_mask_cmple_epi16_mask(mask, (__m512i)(a), (__m512i)(b))
/* With the intrinsic, GCC copies a running count twice for each addition. */
#define ADD_ONE(op, count, mask) \
    __asm__(op " %2, %0, %0%{%1%}" : "+v"(count) : "Yk"(mask), "v"(every_lane(-1)))
VINLINE vbits count_where(vbits count, __mmask32 mask) {
    ADD_ONE("vpsubw", count, mask);
    return count;
}
VINLINE vbits count_within(vbits count, vbits a, vbits b) {
    return count_where(count, AT_MOST(-1, a, b));
}
VINLINE vbits count_within_both(vbits count, vbits a, vbits b, vbits c, vbits d) {
    return count_where(count, AT_MOST(AT_MOST(-1, a, b), c, d));
}
#else
VINLINE vbits count_within(vbits count, vbits a, vbits b) {
    return count_greater(count, b + QUARTER_ONES, a);
}
VINLINE vbits count_within_both(vbits count, vbits a, vbits b, vbits c, vbits d) {
    return count + (count_within(every_lane(0), a, b) & count_within(every_lane(0), c, d));
}
#endif

/* a == b ? yes : no, quarter by quarter. */
VINLINE vbits where_equal(vbits a, vbits b, vbits yes, vbits no) {
#if LANES == 8
    __mmask32 mask = _mm512_cmpeq_epi16_mask((__m512i)a, (__m512i)b);
    return (vbits)_mm512_mask_blend_epi16(mask, (__m512i)no, (__m512i)yes);
#elif LANES > 1
    typedef int16_t quarters __attribute__((vector_size(8 * LANES)));
    return no ^ ((no ^ yes) & (vbits)((quarters)a == (quarters)b));
#else
    return no ^ ((no ^ yes) & count_within(0, a ^ b, 0) * 0xffff);
#endif
}

/* Add 1 to each byte of `count` where a <= b, as unsigned numbers. */
VINLINE vbits count_bytes_within(vbits count, vbits a, vbits b) {
#if LANES == 8
    ADD_ONE("vpsubb", count, _mm512_cmple_epu8_mask((__m512i)a, (__m512i)b));
    return count;
#elif LANES > 1
    typedef int8_t bytes __attribute__((vector_size(8 * LANES)));
    const uint64_t signs = 0x8080 * QUARTER_ONES;
    return (vbits)((bytes)count + 1 + ((bytes)(a ^ signs) > (bytes)(b ^ signs)));
#else
    const uint64_t low = 0xff * QUARTER_ONES;
    count += count_within(0, a >> 8 & low, b >> 8 & low) << 8;
    return count_within(count, a & low, b & low);
#endif
}

#if LANES == 8
#define WIDE(name) _mm512_##name
#define HALF(v, h) _mm512_cvtepi32_pd(_mm512_extracti64x4_epi64(v, h))
typedef __m512i whole;
#elif LANES == 4
#define WIDE(name) _mm256_##name
#define HALF(v, h) _mm256_cvtepi32_pd(_mm256_extracti128_si256(v, h))
typedef __m256i whole;
#endif

/* The squares of n a - b c for the quarters of four vectors, added up into the lanes: in any way,
 * unless these are to stay `apart`. Each is at most n^2 / 4 in size: for a small n, a quarter. */
VINLINE vec squared_excess(int n, const vbits *a, const vbits *b, const vbits *c, int apart) {
    vec total = vset(0);
#if LANES >= 4
    whole minus = WIDE(set1_epi16)(-n), sum = WIDE(set1_epi16)(0);
    if (n < 256) {
        for (int r = 0; r < 4; r++) {
            whole e = WIDE(add_epi16)(WIDE(mullo_epi16)((whole)a[r], minus),
                                      WIDE(mullo_epi16)((whole)b[r], (whole)c[r]));
            sum = WIDE(add_epi32)(sum, WIDE(madd_epi16)(e, e));
        }
        return as_row(((vbits)sum & LOW_HALF) + ((vbits)sum >> 32)) - 0x1p52;
    }
    for (int r = 0; r < 4 && !apart; r++) {
        whole u = (whole)a[r], v = (whole)b[r], w = (whole)c[r];
        whole low = WIDE(madd_epi16)(WIDE(unpacklo_epi16)(u, v), WIDE(unpacklo_epi16)(minus, w));
        whole high = WIDE(madd_epi16)(WIDE(unpackhi_epi16)(u, v), WIDE(unpackhi_epi16)(minus, w));
        vec e[4] = {HALF(low, 0), HALF(low, 1), HALF(high, 0), HALF(high, 1)};
        total += e[0] * e[0] + e[1] * e[1] + e[2] * e[2] + e[3] * e[3];
    }
    if (!apart) return total;
#endif
    for (int r = 0; r < 4; r++) {
#define QUARTER(v) (as_row(v[r] >> 16 * q & 0xffff) - 0x1p52)
        vec e[4];
        for (int q = 0; q < 4; q++) e[q] = QUARTER(a) * (double)n - QUARTER(b) * QUARTER(c);
        total += e[0] * e[0] + e[1] * e[1] + e[2] * e[2] + e[3] * e[3];
    }
    return total;
}

#endif

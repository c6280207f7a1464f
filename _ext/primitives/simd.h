/* Vector primitives. `vec` holds LANES doubles and supports + - * / with vectors and scalars.
 *
 * The compiler flags decide the width, so the same kernel source serves every level. Compilers
 * without vector extensions get one lane. No operation mixes lanes, apart from vtranspose
 * and vany_greater.
 */
#ifndef PYSCREEN_SIMD_H
#define PYSCREEN_SIMD_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if !defined(__GNUC__) || defined(PYSCREEN_SCALAR)
#define LANES 1
#elif defined(__AVX512F__)
#define LANES 8
#elif defined(__AVX2__)
#define LANES 4
#else
#define LANES 2
#endif

/* Of the largest square of running sums that stays in the registers. */
#define SIDE (LANES == 8 ? 4 : 3)

#if LANES > 1 && defined(__SSE2__)
#include <immintrin.h>
#endif

#if LANES == 1
typedef double vec;
typedef uint64_t vbits;
#define VINLINE static inline
#define prefetch(p) ((void)(p))
#define prefetch_near(p) ((void)(p))
#else
typedef double vec __attribute__((vector_size(8 * LANES), may_alias));
typedef uint64_t vbits __attribute__((vector_size(8 * LANES), may_alias));
#define VINLINE static inline __attribute__((always_inline))
#define prefetch(p) __builtin_prefetch((p), 0, 2)      /* into the second-level cache */
#define prefetch_near(p) __builtin_prefetch((p), 0, 3) /* into the first */
#endif

/* The return type of a function that must not be inlined: in a large caller, GCC keeps a loop's
 * running sums on the stack. */
#if defined(__GNUC__)
#define hot_loop __attribute__((noinline)) void
#else
#define hot_loop void
#endif

/* ---- moving data ---- */

VINLINE vec vset(double a) { vec zero = {0}; return a - zero; }
VINLINE vec vload(const double *p) { vec v; memcpy(&v, p, sizeof v); return v; }
VINLINE void vstore(double *p, vec v) { memcpy(p, &v, sizeof v); }
VINLINE double lane(vec v, ptrdiff_t l) { double a[LANES]; memcpy(a, &v, sizeof v); return a[l]; }
VINLINE vbits to_bits(vec v) { vbits b; memcpy(&b, &v, sizeof v); return b; }
VINLINE vec from_bits(vbits b) { vec v; memcpy(&v, &b, sizeof v); return v; }

/* `count` values that lie `step` doubles apart; the other lanes are 0. */
VINLINE vec vgather(const double *p, ptrdiff_t step, ptrdiff_t count) {
    double a[LANES] = {0};
    for (ptrdiff_t l = 0; l < count; l++) a[l] = p[l * step];
    return vload(a);
}

/* Narrower numbers, converted as they are loaded. */
#if LANES == 8
VINLINE vec vload_floats(const float *p) { return _mm512_cvtps_pd(_mm256_loadu_ps(p)); }
VINLINE vec vload_bytes(const signed char *p) {
    return _mm512_cvtepi64_pd(_mm512_cvtepi8_epi64(_mm_loadl_epi64((const __m128i *)p)));
}
#elif LANES == 4
VINLINE vec vload_floats(const float *p) { return _mm256_cvtps_pd(_mm_loadu_ps(p)); }
VINLINE vec vload_bytes(const signed char *p) {
    int32_t four;
    memcpy(&four, p, 4);
    return _mm256_cvtepi32_pd(_mm_cvtepi8_epi32(_mm_cvtsi32_si128(four)));
}
#elif LANES == 2
VINLINE vec vload_floats(const float *p) { return (vec){p[0], p[1]}; }
VINLINE vec vload_bytes(const signed char *p) { return (vec){p[0], p[1]}; }
#else
VINLINE vec vload_floats(const float *p) { return *p; }
VINLINE vec vload_bytes(const signed char *p) { return *p; }
#endif

#if !defined(__BYTE_ORDER__) || __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define FIRST_LOWEST 1
#else
#define FIRST_LOWEST 0
#endif

/* Up to eight bytes as a word, the first lowest. */
VINLINE uint64_t load_word(const void *p, ptrdiff_t bytes) {
    uint64_t word = 0;
    if (FIRST_LOWEST && bytes >= 8) return memcpy(&word, p, 8), word;
    for (ptrdiff_t b = 0; b < bytes && b < 8; b++) word |= (uint64_t)((const uint8_t *)p)[b] << 8 * b;
    return word;
}

VINLINE int count_ones(uint64_t word) {
#if defined(__POPCNT__) || defined(__aarch64__)
    return __builtin_popcountll(word);
#else
    word -= word >> 1 & 0x5555555555555555ULL;
    word = (word & 0x3333333333333333ULL) + (word >> 2 & 0x3333333333333333ULL);
    return (int)(((word + (word >> 4)) & 0x0f0f0f0f0f0f0f0fULL) * 0x0101010101010101ULL >> 56);
#endif
}

/* The word at the same offset from each lane's start. */
VINLINE vbits vload_words(const char *const *starts, ptrdiff_t offset, ptrdiff_t bytes) {
#define WORD(l) load_word(starts[l] + offset, bytes)
#if LANES == 8
    return (vbits){WORD(0), WORD(1), WORD(2), WORD(3), WORD(4), WORD(5), WORD(6), WORD(7)};
#elif LANES == 4
    return (vbits){WORD(0), WORD(1), WORD(2), WORD(3)};
#elif LANES == 2
    return (vbits){WORD(0), WORD(1)};
#else
    return WORD(0);
#endif
#undef WORD
}

/* Byte b of each word, as a signed number, plus BYTE_BIAS. */
#define BYTE_BIAS (0x1p52 + 128)
VINLINE vec vbiased_byte(vbits words, int b) {
    words ^= 0x8080808080808080ULL;
#if LANES == 8
    vbits place = {0, 8, 0, 8, 0, 8, 0, 8};
    return (vec)_mm512_mask_shuffle_epi8((__m512i)vset(0x1p52), 0x0101010101010101ULL,
                                         (__m512i)words, (__m512i)(place + b));
#elif LANES == 4
    vbits place = {0, 8, 0, 8};
    words = (vbits)_mm256_shuffle_epi8((__m256i)words,
                                       (__m256i)(place + (0x8080808080808000ULL + b)));
    return from_bits(words | 0x4330000000000000ULL);
#else
    return from_bits((words >> 8 * b & 0xff) | 0x4330000000000000ULL);
#endif
}

/* sums[0:4] += d * (1, d, z, 0), as one operation. */
VINLINE void add_moments(double *sums, double d, double z) {
#if LANES >= 4
    __m256d each = _mm256_set1_pd(d), factors = _mm256_blend_pd(_mm256_set_pd(0, z, 0, 1), each, 2);
    _mm256_storeu_pd(sums, _mm256_fmadd_pd(each, factors, _mm256_loadu_pd(sums)));
#else
    sums[0] += d, sums[1] += d * d, sums[2] += d * z;
#endif
}

/* The one of four values that the lowest two bits of each word choose. */
VINLINE vec vchoose(vbits words, const vec *four) {
#if LANES == 8
    __mmask8 low = _mm512_test_epi64_mask((__m512i)words, _mm512_set1_epi64(1));
    __mmask8 high = _mm512_test_epi64_mask((__m512i)words, _mm512_set1_epi64(2));
    return _mm512_mask_blend_pd(high, _mm512_mask_blend_pd(low, four[0], four[1]),
                                _mm512_mask_blend_pd(low, four[2], four[3]));
#elif LANES == 4
    vec low = from_bits(words << 63), high = from_bits(words << 62);
    return _mm256_blendv_pd(_mm256_blendv_pd(four[0], four[1], low),
                            _mm256_blendv_pd(four[2], four[3], low), high);
#elif LANES == 2
    return (vec){four[words[0] & 3][0], four[words[1] & 3][1]};
#else
    return four[words & 3];
#endif
}

/* The first address at or after p that is aligned for vec. */
VINLINE vec *valign(void *p) {
    return (vec *)(((uintptr_t)p + sizeof(vec) - 1) / sizeof(vec) * sizeof(vec));
}

/* Transpose LANES vectors in place. */
VINLINE void vtranspose(vec *r) {
#if LANES == 8
    vec a[8], b[8];
    for (int i = 0; i < 8; i += 2) {
        a[i] = _mm512_unpacklo_pd(r[i], r[i + 1]);
        a[i + 1] = _mm512_unpackhi_pd(r[i], r[i + 1]);
    }
    for (int i = 0; i < 8; i += 4)
        for (int j = i; j < i + 2; j++) {
            b[j] = _mm512_shuffle_f64x2(a[j], a[j + 2], 0x88);
            b[j + 2] = _mm512_shuffle_f64x2(a[j], a[j + 2], 0xdd);
        }
    for (int j = 0; j < 4; j++) {
        r[j] = _mm512_shuffle_f64x2(b[j], b[j + 4], 0x88);
        r[j + 4] = _mm512_shuffle_f64x2(b[j], b[j + 4], 0xdd);
    }
#elif LANES == 4
    vec a = _mm256_unpacklo_pd(r[0], r[1]), b = _mm256_unpackhi_pd(r[0], r[1]);
    vec c = _mm256_unpacklo_pd(r[2], r[3]), d = _mm256_unpackhi_pd(r[2], r[3]);
    r[0] = _mm256_permute2f128_pd(a, c, 0x20);
    r[1] = _mm256_permute2f128_pd(b, d, 0x20);
    r[2] = _mm256_permute2f128_pd(a, c, 0x31);
    r[3] = _mm256_permute2f128_pd(b, d, 0x31);
#elif LANES == 2
    vec a = {r[0][0], r[1][0]}, b = {r[0][1], r[1][1]};
    r[0] = a;
    r[1] = b;
#else
    (void)r;
#endif
}

/* ---- comparing ---- */

/* a > b ? yes : no, lane by lane. */
VINLINE vec vif_greater(vec a, vec b, vec yes, vec no) {
#if LANES == 8
    return _mm512_mask_blend_pd(_mm512_cmp_pd_mask(a, b, _CMP_GT_OQ), no, yes);
#elif LANES == 4
    return _mm256_blendv_pd(no, yes, _mm256_cmp_pd(a, b, _CMP_GT_OQ));
#elif LANES == 2
    vbits m = (vbits)(a > b);
    return from_bits((m & to_bits(yes)) | (~m & to_bits(no)));
#else
    return a > b ? yes : no;
#endif
}

/* a == b ? yes : no. NaN equals nothing. */
VINLINE vec vif_equal(vec a, vec b, vec yes, vec no) {
#if LANES == 8
    return _mm512_mask_blend_pd(_mm512_cmp_pd_mask(a, b, _CMP_EQ_OQ), no, yes);
#elif LANES == 4
    return _mm256_blendv_pd(no, yes, _mm256_cmp_pd(a, b, _CMP_EQ_OQ));
#elif LANES == 2
    vbits m = (vbits)(a == b);
    return from_bits((m & to_bits(yes)) | (~m & to_bits(no)));
#else
    return a == b ? yes : no;
#endif
}

/* a > b ? v : 0, and its complement. */
#if LANES == 1 || LANES == 8
VINLINE vec vwhere_greater(vec a, vec b, vec v) { return vif_greater(a, b, v, vset(0)); }
VINLINE vec vunless_greater(vec a, vec b, vec v) { return vif_greater(a, b, vset(0), v); }
#else
#if LANES == 4 /* the comparison of vif_greater, so that the compiler can share it */
VINLINE vbits is_greater(vec a, vec b) { return to_bits(_mm256_cmp_pd(a, b, _CMP_GT_OQ)); }
#else
VINLINE vbits is_greater(vec a, vec b) { return (vbits)(a > b); }
#endif
VINLINE vec vwhere_greater(vec a, vec b, vec v) { return from_bits(is_greater(a, b) & to_bits(v)); }
VINLINE vec vunless_greater(vec a, vec b, vec v) { return from_bits(~is_greater(a, b) & to_bits(v)); }
#endif

VINLINE int vany_greater(vec a, vec b) {
#if LANES == 8
    return _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ);
#elif LANES == 4
    return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_GT_OQ));
#elif LANES == 2
    return (a[0] > b[0]) | (a[1] > b[1]);
#else
    return a > b;
#endif
}

/* Both return b when either argument is NaN. */
#if LANES == 8
VINLINE vec vmax(vec a, vec b) { return _mm512_max_pd(a, b); }
VINLINE vec vmin(vec a, vec b) { return _mm512_min_pd(a, b); }
#elif LANES == 4
VINLINE vec vmax(vec a, vec b) { return _mm256_max_pd(a, b); }
VINLINE vec vmin(vec a, vec b) { return _mm256_min_pd(a, b); }
#elif LANES == 2 && defined(__SSE2__)
VINLINE vec vmax(vec a, vec b) { return _mm_max_pd(a, b); }
VINLINE vec vmin(vec a, vec b) { return _mm_min_pd(a, b); }
#else
VINLINE vec vmax(vec a, vec b) { return vif_greater(a, b, a, b); }
VINLINE vec vmin(vec a, vec b) { return vif_greater(b, a, a, b); }
#endif

VINLINE vec vabs(vec a) { return from_bits(to_bits(a) & 0x7fffffffffffffffULL); }
VINLINE vec vminus_abs(vec a) { return from_bits(to_bits(a) | 0x8000000000000000ULL); }

/* ---- functions ---- */

VINLINE vec vsqrt(vec a) {
#if LANES == 8
    return _mm512_sqrt_pd(a);
#elif LANES == 4
    return _mm256_sqrt_pd(a);
#elif LANES == 2
    return (vec){sqrt(a[0]), sqrt(a[1])};
#else
    return sqrt(a);
#endif
}

#define LN2_HIGH 0.6931471803691238 /* 32 bits of log 2, so that its small multiples are exact */
#define LN2_LOW 1.9082149292705877e-10

/* exp(x) to 2 ulp for |x| <= 700; the caller clamps. NaN gives NaN. */
VINLINE vec vexp(vec x) {
#if LANES == 8
    /* x = k log 2 + r with k a multiple of 1/16; the low bits of t index the table of 2^(j/16). */
    const vec low = {1.0, 1.0442737824274138, 1.0905077326652577, 1.1387886347566916,
                     1.189207115002721, 1.241857812073484, 1.2968395546510096, 1.3542555469368927};
    const vec high = {1.4142135623730951, 1.4768261459394993, 1.5422108254079407,
                      1.6104903319492543, 1.681792830507429, 1.7562521603732995,
                      1.8340080864093424, 1.9152065613971474};
    vec t = x * 1.4426950408889634 + 0x1.8p48, k = t - 0x1.8p48;
    vec r = x - k * LN2_HIGH - k * LN2_LOW, r2 = r * r;
    vec base = _mm512_permutex2var_pd(low, (__m512i)t, high);
    vec q = (0.5 + r * 0.1666666666530169) +
            r2 * (0.04166666666496045 + r * 0.008333449701253456 + r2 * 0.0013889034348599464);
    return _mm512_scalef_pd(base + base * (r + r2 * q), k);
#elif LANES > 1
    /* x = k log 2 + r with k an integer, held in the low bits of t. */
    vec t = x * 1.4426950408889634 + 0x1.8p52, k = t - 0x1.8p52;
    vec r = x - k * LN2_HIGH - k * LN2_LOW, r2 = r * r, r4 = r2 * r2;
    vec q0 = (0.5000000000000001 + r * 0.16666666666666669) +
             r2 * (0.041666666666624164 + r * 0.008333333333330065);
    vec q1 = (0.0013888888917196719 + r * 0.00019841269863040545) +
             r2 * (2.4801521322368692e-05 + r * 2.7557268480310024e-06);
    vec q2 = 2.7620075879983367e-07 + r * 2.5100375832561234e-08;
    vec base = from_bits((to_bits(t) + 1023) << 52);
    return base + base * (r + r2 * (q0 + r4 * (q1 + r4 * q2)));
#else
    return exp(x);
#endif
}

/* 2 atanh(s) to 2 ulp for |s| <= 1/3. */
VINLINE vec twice_atanh(vec s) {
    vec u = s * s, u2 = u * u, u4 = u2 * u2;
    vec low = (2.0 + u * 0.6666666666668293) +
              u2 * (0.3999999999520132 + u * 0.285714291196586);
    vec middle = (0.22222190489856594 + u * 0.18182869484380634) +
                 u2 * (0.1536352801798685 + u * 0.13592627469820315);
    return s * (low + u4 * (middle + u4 * (0.0987443270601985 + u * 0.17793495664288614)));
}

/* log(x) for positive normal x. NaN and inf give NaN. */
VINLINE vec vlog(vec x) {
#if LANES > 1
    /* x = 2^k m with m in [sqrt(1/2), sqrt(2)), and log m = 2 atanh(s). */
    vbits biased = (to_bits(x) + (0x3ff0000000000000ULL - 0x3fe6a09e667f3bcdULL)) >> 52;
    vec k = from_bits(biased | 0x4330000000000000ULL) - (0x1p52 + 1023);
    vec m = from_bits(to_bits(x) - ((biased - 1023) << 52));
    return k * LN2_HIGH + (k * LN2_LOW + twice_atanh((m - 1.0) / (m + 1.0))) + (x - x);
#else
    return log(x);
#endif
}

/* log(1 + x) for x in [0, 1]. */
VINLINE vec vlog1p(vec x) { return twice_atanh(x / (2.0 + x)); }

#endif

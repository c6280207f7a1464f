# What the processor and the operating system can run.

cdef extern from *:
    """
    #if defined(__GNUC__) && defined(__x86_64__)
    #define HAS(feature) __builtin_cpu_supports(feature)
    #else
    #define HAS(feature) 0
    #endif
    #define HAS_AVX2 (HAS("avx2") && HAS("fma"))
    #define HAS_AVX512 (HAS_AVX2 && HAS("avx512f") && HAS("avx512dq") && HAS("avx512vl") \
                        && HAS("avx512bw"))
    #ifdef __VERSION__
    #define COMPILER __VERSION__
    #else
    #define COMPILER "unknown"
    #endif
    """
    bint HAS_AVX2
    bint HAS_AVX512
    const char* COMPILER


def supported_levels():
    """The vector levels that can run here, narrowest first."""
    runs = {"baseline": True, "avx2": HAS_AVX2, "avx512": HAS_AVX512}
    return [level for level in runs if runs[level]]


def compiler_version():
    return COMPILER.decode()

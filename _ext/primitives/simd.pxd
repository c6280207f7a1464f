# Cython's view of simd.h. It takes `vec` for a double, so arithmetic reads as scalar code.
# Never compare two vecs, assign a number to one or mix them with numbers in a division: use
# vif_greater, lane and vset.

from libc.stdint cimport uint64_t


cdef extern from "simd.h" nogil:
    ctypedef double vec
    ctypedef uint64_t vbits
    ctypedef void hot_loop
    enum: LANES, SIDE, FIRST_LOWEST

    vec vset(double a)
    vec vload(const double* p)
    void vstore(double* p, vec v)
    vec vgather(const double* p, Py_ssize_t step, Py_ssize_t count)
    vec vload_floats(const float* p)
    vec vload_bytes(const signed char* p)
    uint64_t load_word(const void* p, Py_ssize_t size)
    int count_ones(uint64_t word)
    vbits vload_words(const char** starts, Py_ssize_t offset, Py_ssize_t size)
    const double BYTE_BIAS
    vec vbiased_byte(vbits words, int b)
    void add_moments(double* sums, double d, double z)
    vec vchoose(vbits words, const vec* four)
    vbits to_bits(vec v)
    vec* valign(void* p)
    void vtranspose(vec* rows)
    void prefetch(const void* p)
    void prefetch_near(const void* p)
    double lane(vec v, Py_ssize_t l)

    vec vif_greater(vec a, vec b, vec yes, vec no)
    vec vif_equal(vec a, vec b, vec yes, vec no)
    vec vwhere_greater(vec a, vec b, vec v)
    vec vunless_greater(vec a, vec b, vec v)
    bint vany_greater(vec a, vec b)
    vec vmax(vec a, vec b)
    vec vmin(vec a, vec b)
    vec vabs(vec a)
    vec vminus_abs(vec a)
    vec vsqrt(vec x)
    vec vexp(vec x)
    vec vlog(vec x)
    vec vlog1p(vec x)


cdef inline void vzero(vec* a, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        a[i] = vset(0)


cdef inline vec* allocate(list owner, Py_ssize_t count) except NULL:
    """Zeroed, aligned room for `count` vectors, which lives as long as `owner`."""
    cdef bytearray room = bytearray((count + 1) * sizeof(vec))
    owner.append(room)
    return valign(<char*>room)

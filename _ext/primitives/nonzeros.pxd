# The stored values of a sparse block, by columns or by rows.

from libc.math cimport NAN
from libc.stdint cimport INT32_MIN, int32_t, int64_t

from simd cimport prefetch_near


cdef enum:
    NEAR = 16  # entries


cdef struct Stored:
    # Line i has the places[starts[i] : starts[i + 1]], and the values beside them.
    const void* values
    const void* places
    const Py_ssize_t* starts
    Py_ssize_t lines, width
    int kind   # of the values: float64, float32, int32 or int64
    bint wide  # whether the places are int64


cdef inline Stored as_stored(x) except *:
    """From Nonzeros or RowNonzeros, which the caller keeps alive."""
    cdef const Py_ssize_t[::1] starts = x.starts
    cdef Stored s
    values, places, kinds = x.values, x.places, ("float64", "float32", "int32", "int64")
    if not (values.flags.c_contiguous and places.flags.c_contiguous and len(starts)):
        raise ValueError("the stored values must be contiguous")
    if not len(values) == len(places) >= starts[len(starts) - 1]:
        raise ValueError("the values, places and starts do not match")
    if values.dtype not in kinds or places.dtype not in kinds[2:]:
        raise TypeError(f"the kernels do not read {values.dtype} at {places.dtype}")
    s.values = <const void*><size_t>values.__array_interface__["data"][0]
    s.places = <const void*><size_t>places.__array_interface__["data"][0]
    s.starts, s.lines, s.width = &starts[0], len(starts) - 1, x.width if x.by_rows else x.n
    s.kind, s.wide = kinds.index(values.dtype), places.itemsize == 8
    return s


cdef inline Stored as_usual(Stored s, int kind) noexcept nogil:
    """Where its kind is this and its places are int32: with those as constants, for the compiler."""
    s.kind, s.wide = kind, False
    return s


cdef inline int64_t whole_at(const void* array, bint wide, Py_ssize_t e) noexcept nogil:
    return (<const int64_t*>array)[e] if wide else (<const int32_t*>array)[e]


cdef inline double value_at(const Stored* s, Py_ssize_t e) noexcept nogil:
    if s.kind < 2:
        return (<const float*>s.values)[e] if s.kind else (<const double*>s.values)[e]
    cdef int64_t whole = whole_at(s.values, s.kind == 3, e)
    return NAN if whole == INT32_MIN else whole  # R's NA


cdef inline Py_ssize_t place_at(const Stored* s, Py_ssize_t e) noexcept nogil:
    return whole_at(s.places, s.wide, e)


cdef inline Py_ssize_t first_from(
    const Stored* s, Py_ssize_t i, Py_ssize_t place, double* share
) noexcept nogil:
    """The first entry of line i, whose places increase, that is at or after this one.

    It is sought near the same share of the line as in the lines before, which spares cache misses.
    """
    cdef Py_ssize_t middle, low = s.starts[i], high = s.starts[i + 1], size = high - low
    cdef Py_ssize_t later = min(i + 8, s.lines - 1), guess = low + <Py_ssize_t>(size * share[0])
    if size == 0 or place == 0 or place >= s.width:
        return high if place else low
    middle = s.starts[later] + <Py_ssize_t>((s.starts[later + 1] - s.starts[later]) * share[0])
    prefetch_near(<const char*>s.places + ((middle - NEAR) << 2 + s.wide))
    prefetch_near(<const char*>s.places + ((middle + NEAR) << 2 + s.wide))
    prefetch_near(<const char*>s.places + (middle << 2 + s.wide))
    if guess - NEAR > low and place_at(s, guess - NEAR) < place:
        low = guess - NEAR
    if guess + NEAR < high and place_at(s, guess + NEAR) >= place:
        high = guess + NEAR
    while high - low > 2 * NEAR:
        middle = (low + high) // 2
        low, high = (middle, high) if place_at(s, middle) < place else (low, middle)
    guess = low
    for middle in range(low, high):
        guess += place_at(s, middle) < place
    share[0] += 0.125 * ((guess - s.starts[i]) / <double>size - share[0])
    return guess

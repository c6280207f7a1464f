# The numbers that one multiplication or division converts exactly (Clinger, 1990).

from libc.stdint cimport int64_t, uint64_t


cdef extern from *:
    """
    static const double TENS[23] = {
        1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16,
        1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
    };
    static const double SIGNS[2] = {1, -1};
    """
    const double TENS[23]
    const double SIGNS[2]


cdef inline const char* add_digits(const char* at, uint64_t* number) noexcept nogil:
    while <unsigned char>(at[0] - c'0') < 10:
        number[0] = 10 * number[0] + <unsigned char>(at[0] - c'0')
        at += 1
    return at


cdef inline bint read_decimal(const char** place, char mark, double* value) noexcept nogil:
    """Whether such a number starts at the place, which moves past whatever was read."""
    cdef int negative = place[0][0] == c'-', falls
    cdef uint64_t number = 0, exponent = 0
    cdef const char* start = place[0] + negative
    cdef const char* at = add_digits(start, &number)
    cdef Py_ssize_t digits = at - start, power = 0
    if digits and at[0] == mark:
        start = at + 1
        at = add_digits(start, &number)
        digits, power = digits + (at - start), start - at
    place[0] = at
    if not 0 < digits <= 19 or number >> 53:
        return False
    if at[0] | 32 == c'e':
        falls = at[1] == c'-'
        start = at + 1 + (falls | (at[1] == c'+'))
        place[0] = at = add_digits(start, &exponent)
        if not 0 < at - start <= 3:
            return False
        power += (1 - 2 * falls) * <Py_ssize_t>exponent
        if not -22 <= power <= 22:
            return False
        if power > 0:
            value[0] = SIGNS[negative] * <int64_t>number * TENS[power]
            return True
    value[0] = SIGNS[negative] * <int64_t>number / TENS[-power]
    return True

# A double as the fewest digits that read back as it, in the form that Python's repr gives.
#
# A power of ten brings the gap between neighbouring doubles into [1, 10). The numbers that read
# back as the value lie within half a gap of it, so they include at most one multiple of ten. That
# one is the shortest, and if there is none, the nearest whole number is.

from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy


cdef extern from *:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    #define high_product(a, b) __umulh(a, b)
    #else
    #define high_product(a, b) ((uint64_t)((unsigned __int128)(a) * (b) >> 64))
    #endif
    """
    uint64_t high_product(uint64_t a, uint64_t b) noexcept nogil


cdef enum:
    LONGEST = 24  # characters
    SPILL = 48  # bytes that writing one may touch
    DOUBT = 4  # the most that a distance is off by, in its last place


cdef struct Gap:
    uint64_t high, low  # over 10^power, with 124 bits after the point
    int power


cdef struct Tables:
    Gap gaps[2048]  # by the bits of the exponent
    char fours[10000][4]  # the digits of each number


cdef inline int fill_tables(Tables* tables) except -1:
    cdef int k, power = -324
    cdef object one = 1, ten = 10
    above, below = ten**324 << 124, one << 1074
    for k in range(1, 2047):
        if above >= 10 * below << 124:
            below, power = 10 * below, power + 1
        gap = above // below
        tables.gaps[k] = Gap(gap >> 64, gap & (one << 64) - 1, power)
        above <<= 1
    for k in range(40000):
        tables.fours[k // 4][k % 4] = c'0' + k // 4 // (
            1000 if k % 4 == 0 else 100 if k % 4 == 1 else 10 if k % 4 == 2 else 1
        ) % 10
    return 0


cdef inline bint close(uint64_t a, uint64_t b) noexcept nogil:
    return a - b + DOUBT <= 2 * DOUBT


cdef inline uint64_t shortest_digits(uint64_t fraction, const Gap* gap) noexcept nogil:
    """16 or 17 digits, with any zeros at the end; or 0, if rounding leaves them in doubt."""
    cdef uint64_t one = <uint64_t>1 << 60, scaled = (fraction | <uint64_t>1 << 52) << 4
    cdef uint64_t carried = high_product(scaled, gap.low), part = scaled * gap.high + carried
    cdef uint64_t whole = high_product(scaled, gap.high) + (part < carried), last = whole % 10
    # Distances have 60 bits after the point. Below a power of two the gap is half as wide.
    cdef uint64_t up = gap.high >> 1, down = up >> (fraction == 0), rest = part >> 4
    cdef uint64_t over = last * one + rest, under = 10 * one - over
    if close(over, down) | close(under, up) | close(rest, one // 2):
        return 0
    cdef uint64_t by_ten = (over < down) | (under < up)
    if fraction == 0 and not by_ten:
        return 0
    cdef uint64_t nearest = whole + (part >> 63), tens = whole - last + 10 * (under < up)
    return nearest + by_ten * (tens - nearest)


cdef inline char* write_shortest(char* out, double value, const Tables* tables) noexcept nogil:
    """Returns the end; or NULL for a value that is subnormal, not finite, or in doubt."""
    cdef uint64_t bits
    memcpy(&bits, &value, 8)
    out[0] = c'-'
    out += bits >> 63
    if bits << 1 == 0:
        memcpy(out, b"0.0", 4)
        return out + 3
    cdef int exponent = bits >> 52 & 2047
    if exponent == 0 or exponent == 2047:
        return NULL
    cdef uint64_t digits = shortest_digits(bits << 12 >> 12, &tables.gaps[exponent])
    if digits == 0:
        return NULL
    cdef int fewer = digits < <uint64_t>10_000_000_000_000_000
    cdef int point = tables.gaps[exponent].power + 17 - fewer  # digits before it
    digits *= 1 + 9 * fewer
    cdef int size
    if -4 < point <= 0:
        memcpy(out, b"0.000000", 8)
        out += 2 - point
        return out + write_digits(out, digits, tables)
    size = write_digits(out + 1, digits, tables)
    if 0 < point <= 16:
        for exponent in range(point):
            out[exponent] = out[exponent + 1]
        out[point] = c'.'
        return out + 1 + max(size, point + 1)
    out[0], out[1] = out[1], c'.'
    out += size + (size > 1)
    out[0], out[1] = c'e', c'+' if point > 0 else c'-'
    exponent = point - 1 if point > 0 else 1 - point
    size = 2 + (exponent >= 100)
    memcpy(out + 2, &tables.fours[exponent][4 - size], 4)
    return out + 2 + size


cdef inline int write_digits(char* out, uint64_t digits, const Tables* tables) noexcept nogil:
    """Writes all 17, and returns how many there are without the zeros at the end."""
    cdef uint32_t head = <uint32_t>(digits // 100_000_000), tail = digits % 100_000_000
    out[0] = c'0' + head // 100_000_000
    memcpy(out + 1, tables.fours[head // 10_000 % 10_000], 4)
    memcpy(out + 5, tables.fours[head % 10_000], 4)
    memcpy(out + 9, tables.fours[tail // 10_000], 4)
    memcpy(out + 13, tables.fours[tail % 10_000], 4)
    if tail % 1000:  # as nearly always, which is counted without a branch
        return 17 - (tail % 10 == 0) - (tail % 100 == 0)
    cdef int size = 14
    while out[size - 1] == c'0':
        size -= 1
    return size

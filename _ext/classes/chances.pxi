# How surprising a table of levels against classes is, given its margins.
#
# Minus the log of its chance is a constant plus the sum of log(count!) over its cells. Twice that,
# less its mean, is close to a centred chi-square even where the cells are nearly empty, as
# Pearson's statistic is not (Freeman and Halton 1951 order tables in this way).

from libc.math cimport M_PI, log, sqrt


cdef struct Classes:
    Py_ssize_t n, count
    const Py_ssize_t* labels     # of each place in the order of y
    Py_ssize_t* sizes
    double* inverses             # of the sizes
    const double* factorials     # log k!, for k up to n
    double surprise              # the sum of those of the sizes
    Share* shares                # for each size of a level; 0 until it is first needed


cdef struct Share:
    double mean   # of the sum of log(count!) over the cells of a level
    double df     # twice what it adds to the variance of that sum over all cells


cdef inline Share share_of(const Classes* y, Py_ssize_t m) noexcept nogil:
    """Threads that find the same share at once write the same numbers."""
    cdef Share share = y.shares[m]
    if share.mean == 0 or share.df == 0:
        share = y.shares[m] = find_share(y, m)
    return share


cdef struct Cell:
    double mean    # of log(count!)
    double slope   # of it on the count, less the log of the expected count
    double left    # the variance about that line


cdef inline Cell of_large_cell(double expected, double variance, double skew) noexcept nogil:
    """By Stirling's and Taylor's series. The third cumulant is `skew` times the variance."""
    cdef double z = expected + 0.5, v = variance / z
    cdef double mean = z * (log(z) - 1) + 0.5 * log(2 * M_PI) + v / 2
    return Cell(mean + (v * v / 4 - v * skew / 6 - 1.0 / 24) / z, 0, v * v / 2)


cdef inline Cell of_small_cell(
    const Classes* y, Py_ssize_t m, Py_ssize_t size, double expected, double variance
) noexcept nogil:
    """By summing the hypergeometric distribution."""
    cdef const double* f = y.factorials
    cdef double reach = 6 * sqrt(variance) + 5, tilt = log(expected)
    cdef Py_ssize_t k, rest = y.n - m - size, first = max(0, -rest, <Py_ssize_t>(expected - reach))
    cdef double chance = 1, total = 0, mean = 0, cross = 0, square = 0, value
    for k in range(first, min(m, size, <Py_ssize_t>(expected + reach)) + 1):
        value = f[k] - f[first] - (k - first) * tilt
        total, mean = total + chance, mean + chance * value
        cross, square = cross + chance * value * (k - expected), square + chance * value * value
        chance *= <double>(m - k) * (size - k) / (<double>(k + 1) * (rest + k + 1))
    mean, cross, square = mean / total, cross / total, square / total
    return Cell(
        mean + f[first] + (expected - first) * tilt,
        cross / variance,
        max(0.0, square - mean * mean - cross * cross / variance),
    )


cdef Share find_share(const Classes* y, Py_ssize_t m) noexcept nogil:
    """The mean is exact. The variance is, if the cells are large or the level has one row."""
    cdef double q = <double>m / y.n, mean = 1e-300, left = 1e-300, slope = 0, square = 0, p, free
    cdef Py_ssize_t r
    cdef Cell cell
    for r in range(y.count):
        p = <double>y.sizes[r] / y.n
        free = (1 - p) * (y.n - m) / (y.n - 1)
        if m * p * free > 8:
            cell = of_large_cell(m * p, m * p * free, (1 - 2 * p) * (1 - 2 * q))
        else:
            cell = of_small_cell(y, m, y.sizes[r], m * p, m * p * free)
        mean, left = mean + cell.mean, left + cell.left / free
        slope, square = slope + p * cell.slope, square + p * cell.slope * cell.slope
    return Share(mean, 2 * (left + m * (1 - q) * max(0.0, square - slope * slope)))

# Quantile regression by the simplex method of Barrodale and Roberts (1973). The lanes hold rows.
#
# The fit passes through one row for each direction, and direction j is the curve that is 1 at
# its own row and 0 at those of the others. A step follows one direction to its least loss.

from libc.math cimport INFINITY, fabs, sqrt

from rows cimport total as sum_of
from simd cimport *


cdef struct Simplex:
    Py_ssize_t size, k  # vectors in a column, of which the last is padded with 0; directions
    vec* directions
    vec* residuals
    vec* quantiles      # one a row
    vec* steps          # at which each residual changes its sign, or infinity
    vec* weights        # what that adds to the slope of the loss
    Py_ssize_t* rows    # of the directions
    double slack        # a smaller slope is rounding


cdef inline Simplex make_simplex(list owner, Py_ssize_t n, Py_ssize_t most) except *:
    cdef Simplex s
    s.size, s.slack = (n + LANES - 1) // LANES, 1e-11 + 1e-15 * n
    s.directions, s.rows = allocate(owner, most * s.size), <Py_ssize_t*>allocate(owner, most)
    s.residuals, s.quantiles = allocate(owner, s.size), allocate(owner, s.size)
    s.steps, s.weights = allocate(owner, s.size), allocate(owner, s.size)
    return s


cdef inline double greatest(vec v) noexcept nogil:
    cdef double most = lane(v, 0)
    cdef int l
    for l in range(1, LANES):
        most = max(most, lane(v, l))
    return most


cdef inline double pull(const Simplex* s, Py_ssize_t j) noexcept nogil:
    """The fall in the loss along direction j. A residual of 0 counts as positive."""
    cdef const vec* d = s.directions + j * s.size
    cdef vec total = vset(0)
    cdef Py_ssize_t i
    for i in range(s.size):
        total += d[i] * (s.quantiles[i] - vwhere_greater(vset(0), s.residuals[i], vset(1)))
    return sum_of(total)


cdef inline double weighted_quantile(const Simplex* s, double need, double guess) noexcept nogil:
    """The least step up to which the weights add up to `need`. It lies from `low` to `high`."""
    cdef double low = 0, high = INFINITY, at_low = 0, at_high = 0, found
    cdef vec total, below, above, cut, step
    cdef Py_ssize_t i, passes = 0
    while low < high:
        total, below, above, cut = vset(0), vset(0), vset(INFINITY), vset(guess)
        for i in range(s.size):
            step = s.steps[i]
            total += vunless_greater(step, cut, s.weights[i])
            below = vmax(below, vunless_greater(step, cut, step))
            above = vmin(above, vif_greater(step, cut, step, vset(INFINITY)))
        found, passes = sum_of(total), passes + 1
        if found >= need:
            high, at_high = greatest(below), found
        else:
            low, at_low = -greatest(-above), found
        if high == INFINITY:
            guess = low * passes
        elif passes < 6:
            guess = low + (high - low) * (need - at_low) / (at_high - at_low)
        else:  # with ties in y, the steps are of very unlike sizes
            guess = sqrt(low) * sqrt(high)
        guess = guess if low <= guess < high else low
    return low


cdef inline bint advance(Simplex* s, Py_ssize_t j, double fall) noexcept nogil:
    """Follow direction j, and give it the row at which the loss stops falling, if there is one."""
    cdef vec* d = s.directions + j * s.size
    cdef vec* other
    cdef vec move, weight, squares = vset(0), zero = vset(0)
    cdef Py_ssize_t i, a, row = 0
    cdef double sign = 1 if fall > 0 else -1, step, factor
    for i in range(s.size):
        move = sign * d[i]
        weight = vif_greater(zero, s.residuals[i], -move, move)
        s.steps[i] = vif_greater(weight, vset(1e-13), s.residuals[i] / move, vset(INFINITY))
        s.weights[i] = weight
        squares += move * move
    step = 3 * fabs(fall) / sum_of(squares)  # for residuals of the size 1
    step = weighted_quantile(s, max(fabs(fall) - 0.5 * s.slack, 0.5 * s.slack), step)
    if step == INFINITY:
        return False
    factor = 0
    for i in range(s.size):
        weight = vif_equal(s.steps[i], vset(step), s.weights[i], zero)
        if vany_greater(weight, vset(factor)):
            for a in range(LANES):
                if lane(weight, a) > factor:
                    row, factor = i * LANES + a, lane(weight, a)
    factor = 1 / (<double*>d)[row]
    for i in range(s.size):
        s.residuals[i] -= (sign * step) * d[i]
        d[i] *= factor
    s.rows[j], (<double*>s.residuals)[row], (<double*>d)[row] = row, 0, 1
    for a in range(s.k):
        other = s.directions + a * s.size
        factor = (<double*>other)[row]
        for i in range(s.size if a != j else 0):
            other[i] -= factor * d[i]
    return True


cdef inline bint start(Simplex* s) noexcept nogil:
    """From any directions that are independent."""
    cdef Py_ssize_t j
    for j in range(s.k - 1, -1, -1):
        if not advance(s, j, pull(s, j)):
            return False
    return True


cdef inline bint minimize(Simplex* s) noexcept nogil:
    """Returns whether it has. Upwards, a direction's own row adds 1 to the slope at once."""
    cdef Py_ssize_t _, j, best = 0
    cdef double fall, most, best_fall = 0
    for _ in range(1000 * s.k):
        most = 0
        for j in range(s.k):
            fall = pull(s, j)
            if max(fall - 1, -fall) > most:
                best, best_fall, most = j, fall, max(fall - 1, -fall)
        if most <= s.slack:
            return True
        if not advance(s, best, best_fall):
            break
    return False

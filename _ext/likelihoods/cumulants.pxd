# The conditional logistic likelihood of a column alone, as a power series in beta.
#
# Take a set of n rows with m = n p cases, and centre x in it, with the power sums S_k. Up to a
# constant its log-likelihood is beta T - log M, where T is the sum of x over the cases, and M the
# mean of exp(beta T) over all ways to place them. With log(1 - q + q e^t) = sum of a_k(q) t^k,
#
#     log M = sum of a_k(p) S_k beta^k + log L exp(sum of (a_k(q) - a_k(p)) S_k beta^k).
#
# The first sum is that of independent rows. L is linear, and takes (q - p)^j to the mean product
# of y - p over j distinct rows. So what L gives is a polynomial in the S_k, whose coefficients
# depend only on n and m (matched_tables.py). Once x has given the S_k, Newton's method needs no
# more of it. The last terms tell where the series does not have ten digits.
#
# The plan's steps go on, after those of angles.pxd, with the place of each set's Kind in the table.

from likelihood cimport *
from simd cimport *


cdef extern from "monomials.h" nogil:
    enum:
        ORDER
        MONOMIALS

    void sum_monomials(const double* coef, const vec* sums, vec* by_degree)


cdef struct Kind:
    double size, variance       # n, and n p (1 - p)
    double envelope             # of the last a_k(p), which itself can be 0
    double own[ORDER + 1]       # a_k(p)
    double joint[MONOMIALS]


cdef struct Series:
    vec terms[ORDER + 1]        # of the log-likelihood
    vec last[2]                 # the sizes of the last two, summed over the sets
    vec cancelled
    int known                   # the order of the terms so far; 0 before the first column


cdef inline const Kind* kind_of(const Model* model, Py_ssize_t t) noexcept nogil:
    return <const Kind*>(model.plan.table + model.plan.steps[model.plan.count - 1 + t])


cdef inline void begin_series(Model* model, Series* s, bint weighted) noexcept nogil:
    """The terms up to the second order. The work space gets the centred x, then each S_2."""
    cdef const double* w = model.plan.factors
    cdef const vec* x = model.x
    cdef vec* centred = model.work
    cdef const Kind* kind
    cdef Py_ssize_t t, i, first, last
    cdef vec mean, contrast, squares, value
    s.terms[1] = s.terms[2] = s.cancelled = vset(0)
    for t in range(model.plan.count - 1):
        first, last, kind = model.plan.marks[t], model.plan.marks[t + 1], kind_of(model, t)
        mean = contrast = squares = vset(0)
        for i in range(first, last):  # from the first row, so that the mean keeps its digits
            mean += (x[i] - x[first]) * w[i] if weighted else x[i] - x[first]
        mean *= 1 / kind.size
        for i in range(first, last):
            centred[i] = x[i] - x[first] - mean
            value = centred[i] * w[i] if weighted else centred[i]
            contrast += value * model.y[i]
            squares += value * centred[i]
        model.work[model.n + t] = squares
        s.terms[1] += 0.5 * contrast
        s.terms[2] -= squares * (0.5 * kind.variance / (kind.size - 1))
        s.cancelled += (x[first] + mean) * (x[first] + mean) * kind.variance
    s.known = 2


cdef inline void power_sums(
    const vec* x, const double* w, Py_ssize_t n, int skip, int count, vec* out
) noexcept nogil:
    """`count` sums of w x^k, from k = 3 + 3 skip on. w may be NULL."""
    cdef vec sums[ORDER]
    cdef vec square, cube, power
    cdef Py_ssize_t i
    cdef int k
    vzero(sums, count)
    for i in range(n):
        square = x[i] * x[i]
        cube = square * x[i]
        power = square * w[i] if w else square
        for k in range(skip):
            power *= cube
        for k in range(count // 3):
            sums[3 * k] += power * x[i]
            sums[3 * k + 1] += power * square
            sums[3 * k + 2] += power * cube
            power *= cube
    for k in range(count):
        out[3 + 3 * skip + k] = sums[k]


cdef inline void add_set(Series* s, const Kind* kind, const vec* sums) noexcept nogil:
    """The terms from the third order on, from a set's power sums."""
    cdef vec joint[ORDER + 1]   # the series that L gives
    cdef vec slopes[ORDER + 1]  # beta times the slope of its log
    cdef vec term
    cdef Py_ssize_t k, j
    sum_monomials(&kind.joint[0], sums, joint)
    for k in range(2, ORDER + 1):
        slopes[k] = joint[k] * <double>k
    for k in range(2, ORDER + 1):
        for j in range(k + 2, ORDER + 1):
            slopes[j] -= slopes[k] * joint[j - k]
        term = sums[k] * kind.own[k] + slopes[k] * (1.0 / k)
        if k > 2:
            s.terms[k] -= term
        if k >= ORDER - 1:
            s.last[k - ORDER + 1] += vabs(term)
    s.last[1] += sums[ORDER] * kind.envelope


cdef inline void finish_series(Model* model, Series* s, bint weighted) noexcept nogil:
    cdef vec sums[ORDER + 1]
    cdef const vec* x
    cdef const double* w
    cdef Py_ssize_t t, n
    vzero(s.terms + 3, ORDER - 2)
    vzero(s.last, 2)
    for t in range(model.plan.count - 1):
        x, n = model.work + model.plan.marks[t], model.plan.marks[t + 1] - model.plan.marks[t]
        w = model.plan.factors + model.plan.marks[t] if weighted else NULL
        sums[2] = model.work[model.n + t]
        if LANES == 8:
            power_sums(x, w, n, 0, ORDER - 2, sums)
        else:  # with half as many registers
            power_sums(x, w, n, 0, 9, sums)
            power_sums(x, w, n, 3, 9, sums)
        add_set(s, kind_of(model, t), sums)
    s.known = ORDER


cdef inline vec sum_series(const Series* s, vec beta, vec* found) noexcept nogil:
    """The log-likelihood, gradient and information. Returns 1 where they are good enough.

    `error` is what the last two terms add to the information. Those beyond are several times
    smaller, and count ORDER times less in beta. Fewer digits will do for a step that is too long to
    be the last.
    """
    cdef vec value = s.terms[ORDER], slope = vset(0), curve = vset(0), power = vset(ORDER * ORDER)
    cdef int k
    for k in range(ORDER - 1, -1, -1):
        curve, slope, value = curve * beta + slope, slope * beta + value, value * beta + s.terms[k]
    found[0], found[1], found[2] = value, slope, -2 * curve
    for k in range(ORDER - 3):
        power *= vabs(beta)
    cdef vec error = (s.last[0] + s.last[1] * vabs(beta)) * power, step = slope / found[2]
    cdef vec rough = vwhere_greater(vabs(step), vset(2e-4), step * step / (beta * beta))
    cdef vec allowed = vmin(1e-9 + rough, vset(3e-7)) * found[2] + 1e-300
    return vwhere_greater(allowed, error, vset(1))

# A likelihood that is a sum over strata, each with intercepts of its own if the family has any.
#
# The family sees one stratum at a time, with the stratum's intercepts in place of the common ones.
# Those are then eliminated from Newton's equations, so that the system stays d x d however many
# strata there are. Their steps follow from that of the other parameters.

from likelihood cimport *
from products cimport *
from simd cimport *


cdef struct Strata:
    Py_ssize_t count, absorbed  # strata, and intercepts in each
    const Py_ssize_t* starts
    vec* theta                  # count x absorbed, as are the next two
    vec* step
    vec* proposal
    vec* multiples              # for each intercept: its own step, and those of the d parameters
    vec* scratch                # d (d + 2)
    vec gain                    # the drop in deviance that the intercepts promise alone
    vec live                    # how many of them the rows determine


cdef inline Model one_stratum(const Model* model, const Strata* s, Py_ssize_t t) noexcept nogil:
    cdef Model part = model[0]
    cdef Py_ssize_t a, first = s.starts[t], d = model.d
    part.n, part.z, part.absorbing = s.starts[t + 1] - first, from_row(model.z, first), s.absorbed
    part.y, part.extra = model.y + first, model.extra + first
    part.offset = model.offset + first * model.m
    part.x, part.weight, part.loglik = model.x + first, model.weight + first, vset(0)
    if model.residual:
        part.residual, part.working = model.residual + first, model.working + first
    part.gradient, part.cancelled, part.information = s.scratch, s.scratch + d, s.scratch + 2 * d
    for a in range(d):
        part.gradient[a] = part.cancelled[a] = vset(0)
        vzero(part.information + a * d, a + 1)
    return part


cdef inline void absorb(Model* part, Py_ssize_t j, Strata* s, vec* multiples) noexcept nogil:
    """Eliminate parameter j."""
    cdef Py_ssize_t a, b, d = part.d
    cdef vec* h = part.information
    cdef vec* column = part.spare
    cdef vec pivot = h[j * d + j], g = part.gradient[j]
    cdef vec inverse = vwhere_greater(pivot, 1e-10 * part.cancelled[j] + 1e-30, vset(1) / pivot)
    for a in range(d):
        column[a] = h[a * d + j] if a > j else h[j * d + a]
        multiples[1 + a] = column[a] * inverse
        part.gradient[a] -= multiples[1 + a] * g
        part.cancelled[a] += multiples[1 + a] * column[a]
        for b in range(a + 1):
            if a != j and b != j:
                h[a * d + b] -= multiples[1 + a] * column[b]
    for a in range(d):
        h[max(a, j) * d + min(a, j)] = vset(0)
    multiples[0] = g * inverse
    part.gradient[j] = part.cancelled[j] = multiples[1 + j] = vset(0)
    s.gain += g * multiples[0]
    s.live += positive(inverse)


cdef inline void evaluate_strata(
    Model* model, Strata* s, Evaluate family, bint at_null
) noexcept nogil:
    cdef Py_ssize_t t, a, b, c, k = model.z.k, d = model.d
    cdef Model part
    s.gain = s.live = vset(0)
    for t in range(s.count):
        part = one_stratum(model, s, t)
        for c in range(s.absorbed):
            model.theta[c * k] = s.theta[t * s.absorbed + c]
        family(&part, at_null and s.absorbed < 2)
        for c in range(s.absorbed):
            absorb(&part, c * k, s, s.multiples + (t * s.absorbed + c) * (d + 1))
        model.loglik += part.loglik
        for a in range(d):
            model.gradient[a] += part.gradient[a]
            model.cancelled[a] += part.cancelled[a]
            for b in range(a + 1):
                model.information[a * d + b] += part.information[a * d + b]
    for c in range(s.absorbed):  # the common intercepts stand still
        model.theta[c * k], model.information[c * k * (d + 1)] = vset(0), vset(model.n)


cdef inline void follow_step(
    const Model* model, Strata* s, vec* change, double own
) noexcept nogil:
    """Propose the intercepts' steps beside this change, with `own` times the steps of their own."""
    cdef Py_ssize_t t, a, c, k = model.z.k, d = model.d
    cdef const vec* multiples
    cdef vec step
    for t in range(s.count if s.absorbed else 0):
        for c in range(s.absorbed - 1, -1, -1):
            multiples = s.multiples + (t * s.absorbed + c) * (d + 1)
            step = multiples[0] * own
            for a in range(d):
                step -= multiples[1 + a] * change[a]
            s.proposal[t * s.absorbed + c] = change[c * k] = step
        for c in range(s.absorbed):
            change[c * k] = vset(0)


cdef inline vec largest_intercept(const Strata* s, const vec* values) noexcept nogil:
    cdef vec found = vset(0)
    cdef Py_ssize_t t
    for t in range(s.count * s.absorbed):
        found = vmax(found, vabs(values[t]))
    return found

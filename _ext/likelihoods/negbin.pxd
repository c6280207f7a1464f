# The negative binomial log-likelihood with its derivatives, for the variance mean + alpha mean^2.
#
# y is the count. With u = alpha mean, and less a constant, a row adds
#
#     G(y) + y eta - y log(1 + u) - mean L(u),
#
# where L(u) = log(1 + u) / u and G(y) sums log(1 + alpha j) over j < y. Both are smooth at
# alpha = 0, the Poisson model. The family's own parameter is t = log(1 + alpha s), in which the
# likelihood is nearly concave. `own` holds t and s, a typical mean. Rows of equal counts
# should be neighbours.

from likelihood cimport *
from products cimport *
from simd cimport *

cdef enum:
    SHIFT = 16  # from here on Stirling's series has all the digits


cdef struct Jet:
    vec value, slope, curve


cdef inline vec log_one_plus(vec u) noexcept nogil:
    cdef vec more = 1.0 + u
    return vlog(more) + (u - (more - 1.0)) / more


cdef inline Jet log_ratio(vec u, vec log, vec inverse) noexcept nogil:
    """L(u), from log(1 + u) and 1 / (1 + u); near 0 by its series."""
    cdef Jet j, s
    cdef vec over = vset(1) / vmax(u, vset(0.01)), small = vmin(u, vset(0.01))
    cdef int k
    j.value = log * over
    j.slope = (inverse - j.value) * over
    j.curve = -(inverse * inverse + 2 * j.slope) * over
    s.value = s.slope = s.curve = vset(0)
    for k in range(9, 0, -1):
        s.curve = -s.curve * small - 2 * s.slope
        s.slope = -s.slope * small - s.value
        s.value = 1.0 / k - s.value * small
    j.value = vif_greater(u, small, j.value, s.value)
    j.slope = vif_greater(u, small, j.slope, s.slope)
    j.curve = vif_greater(u, small, j.curve, s.curve)
    return j


cdef inline Jet rising(double y, vec alpha) noexcept nogil:
    """G(y) in alpha, but for a term that y does not change."""
    cdef Jet g
    cdef vec v, product = vset(1)
    g.slope = g.curve = vset(0)
    while y < SHIFT:
        v = vset(y) / (1.0 + alpha * y)
        product *= 1.0 + alpha * y
        g.slope -= v
        g.curve += v * v
        y += 1
    cdef vec u = alpha * y, inverse = vset(1) / (1.0 + u), log = log_one_plus(u)
    cdef Jet ratio = log_ratio(u, log, inverse)
    v = alpha * inverse
    cdef vec v2 = v * v, i2 = inverse * inverse
    cdef vec first = 1.0 / 12 - v2 * (1.0 / 120 - v2 * (1.0 / 252 - v2 * (1.0 / 240)))
    cdef vec second = -v * (1.0 / 60 - v2 * (1.0 / 63 - v2 * (1.0 / 40)))
    g.value = y * (ratio.value - 1.0) + (y - 0.5) * log - vlog(product)
    g.value += v * (1.0 / 12 - v2 * (1.0 / 360 - v2 * (1.0 / 1260 - v2 * (1.0 / 1680))))
    g.slope += y * (y * ratio.slope + (y - 0.5) * inverse) + first * i2
    g.curve += y * y * (y * ratio.curve - (y - 0.5) * i2)
    g.curve += i2 * (second * i2 - 2 * y * first * inverse)
    return g


cdef inline vec inflation(const Model* model) noexcept nogil:
    return vmin(vset(30), vmax(vset(0), model.own[0] + model.theta[model.q - 1]))


cdef inline void evaluate_negbin(Model* model, bint at_null) noexcept nogil:
    cdef Py_ssize_t i, chunk, first, rows, a = model.q - 1
    cdef vec eta[CHUNK]
    cdef vec residual[CHUNK]
    cdef vec weight[CHUNK]
    cdef vec cross[CHUNK]
    cdef vec t = inflation(model), rate = vexp(t) * (1 / model.own[1])
    cdef vec alpha = vmax(vset(0), rate - 1 / model.own[1])
    cdef vec w, mean, u, inverse, log, slope = vset(0), curve = vset(0)
    cdef bint expected = at_null or model.final  # Fisher's information, as in glm.nb
    # Far from the maximum the exact information need not be positive, nor is it wanted near t = 0.
    cdef vec coupled = vset(0) if expected else vwhere_greater(t, vset(0.1), model.near * rate)
    cdef Jet ratio, zero = rising(0, alpha), g = zero
    cdef double y = 0
    for chunk in range((model.n + CHUNK - 1) // CHUNK):
        first = chunk * CHUNK
        rows = min(<Py_ssize_t>CHUNK, model.n - first)
        predict(model, 0, first, rows, at_null, eta)
        for i in range(rows):
            if model.y[first + i] != y:
                y = model.y[first + i]
                g = rising(y, alpha)
            w, mean = model.weight[first + i], vexp(vmin(vset(200), vmax(vset(-200), eta[i])))
            u = alpha * mean
            inverse, log = vset(1) / (1.0 + u), log_one_plus(u)
            ratio = log_ratio(u, log, inverse)
            model.loglik += w * (
                g.value - zero.value + y * (vmin(vset(200), eta[i]) - log) - mean * ratio.value
            )
            slope += w * (g.slope - zero.slope - mean * (y * inverse + mean * ratio.slope))
            curve += w * (
                g.curve - zero.curve + mean * mean * (y * inverse * inverse - mean * ratio.curve)
            )
            residual[i], weight[i] = w * (y - mean) * inverse, w * mean * inverse
            cross[i] = residual[i] * mean * inverse * coupled
            if not expected:
                weight[i] *= (1.0 + alpha * y) * inverse
        add_terms(model, first, rows, at_null, residual, weight)
        add_own_terms(model, a, first, rows, cross)
    model.gradient[a] += slope * rate
    model.information[a * model.d + a] -= (curve * rate + slope) * rate


cdef inline void bound_dispersion(Model* model, bint at_null) noexcept nogil:
    """Once all rows are in: let the step in t be uphill, at most 1 long, and end at 0 or above."""
    cdef Py_ssize_t a = model.q - 1
    cdef vec t = inflation(model), g = model.gradient[a]
    cdef vec h = vmax(vmax(model.information[a * model.d + a], vabs(g)), vset(1e-3))
    model.gradient[a] = vmax(g, -t * h)
    model.information[a * model.d + a] = h

# The multinomial logit log-likelihood with its derivatives.
#
# y is the class, 0 to m. Class 0 is the reference, and predictor c belongs to class c + 1.

from likelihood cimport *
from products cimport *
from simd cimport *


cdef inline Py_ssize_t multinomial_work(const Model* model) noexcept nogil:
    return 2 * model.m * CHUNK


cdef inline void class_probabilities(
    Model* model, Py_ssize_t first, Py_ssize_t rows, vec* chance, vec* other
) noexcept nogil:
    """Turn the predictors in `chance` into probabilities, and add to the log-likelihood.

    `other` gets 1 - probability, summed from the other classes so that it does not cancel.
    """
    cdef Py_ssize_t i, c, m = model.m
    cdef vec top, own, before, after, share, product = vset(1)
    for i in range(rows):
        top = vset(0)
        for c in range(m):
            top = vmax(top, chance[c * CHUNK + i])
        c = <Py_ssize_t>model.y[first + i] - 1
        own = (chance[c * CHUNK + i] if c >= 0 else vset(0)) - top
        before = decay(-top)
        for c in range(m):
            chance[c * CHUNK + i] = decay(chance[c * CHUNK + i] - top)
            other[c * CHUNK + i] = before
            before += chance[c * CHUNK + i]
        if model.weighted:
            model.loglik += (own - vlog(before)) * model.weight[first + i]
        else:
            model.loglik += own
            product *= before
        share = vset(1) / before
        after = vset(0)
        for c in range(m - 1, -1, -1):
            other[c * CHUNK + i] = (other[c * CHUNK + i] + after) * share
            after += chance[c * CHUNK + i]
            chance[c * CHUNK + i] *= share
    model.loglik -= vlog(product)


cdef inline void add_class_gradient(
    Model* model, Py_ssize_t first, Py_ssize_t rows, Py_ssize_t a, const vec* chance,
    const vec* other,
) noexcept nogil:
    cdef Py_ssize_t i
    cdef vec residual[CHUNK]
    cdef vec g = vset(0)
    for i in range(rows):
        residual[i] = other[i] if model.y[first + i] == a + 1 else -chance[i]
        residual[i] *= model.weight[first + i]
        g += residual[i] * model.x[first + i]
    for i in range(rows if model.residual else 0):
        model.residual[a * model.stride + first + i] = residual[i]
        model.working[a * model.stride + first + i] = chance[i] * other[i] * model.weight[first + i]
    model.gradient[model.q + a] += g
    project(from_row(model.z, first), rows, residual, model.gradient + a * model.z.k)


cdef inline void add_class_pair(
    Model* model, Py_ssize_t first, Py_ssize_t rows, bint at_null, Py_ssize_t a, Py_ssize_t b,
    const vec* left, const vec* right,
) noexcept nogil:
    """Add the information between predictors a >= b, whose weights are +-left * right."""
    cdef Py_ssize_t i, k = model.z.k, d = model.d
    cdef vec weight[CHUNK]
    cdef vec weighted_x[CHUNK]
    cdef vec h00 = vset(0), h10 = vset(0), h11 = vset(0)
    cdef double sign = 1 if a == b else -1
    cdef vec* gammas = model.information + a * k * d + b * k
    cdef vec* beta = model.information + (model.q + a) * d
    for i in range(rows):
        weight[i] = left[i] * right[i] * sign * model.weight[first + i]
        weighted_x[i] = weight[i] * model.x[first + i]
        h00 += weight[i]
        h10 += weighted_x[i]
        h11 += weighted_x[i] * model.x[first + i]
    beta[model.q + b] += h11
    if k == 1:
        gammas[0] += h00
        beta[b] += h10
        return
    project(from_row(model.z, first), rows, weighted_x, beta + b * k)
    if not at_null:
        gram(from_row(model.z, first), rows, weight, gammas, d)


cdef inline void evaluate_multinomial(Model* model, bint at_null) noexcept nogil:
    cdef Py_ssize_t m = model.m, k = model.z.k, d = model.d
    cdef Py_ssize_t chunk, first, rows, a, b, u, v
    cdef vec* chance = model.work
    cdef vec* other = model.work + m * CHUNK
    cdef vec* h = model.information
    for chunk in range((model.n + CHUNK - 1) // CHUNK):
        first = chunk * CHUNK
        rows = min(<Py_ssize_t>CHUNK, model.n - first)
        for a in range(m):
            predict(model, a, first, rows, at_null, chance + a * CHUNK)
        class_probabilities(model, first, rows, chance, other)
        for a in range(m):
            add_class_gradient(model, first, rows, a, chance + a * CHUNK, other + a * CHUNK)
            for b in range(a + 1):
                add_class_pair(
                    model, first, rows, at_null, a, b,
                    chance + a * CHUNK, (other if a == b else chance) + b * CHUNK,
                )

    # The entries that symmetry between two classes gives.
    for a in range(m):
        for b in range(a):
            for u in range(k):
                h[(model.q + b) * d + a * k + u] = h[(model.q + a) * d + b * k + u]
                for v in range(u):
                    h[(a * k + v) * d + b * k + u] = h[(a * k + u) * d + b * k + v]

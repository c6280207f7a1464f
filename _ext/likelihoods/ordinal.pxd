# The proportional odds log-likelihood with its derivatives.
#
# y is the class c, and P(y <= c) = expit(cut[c] - eta). The chance of c itself is
#
#     expit(cut[c] - eta) expit(eta - cut[c - 1]) (1 - exp(cut[c - 1] - cut[c])),
#
# so a row is two logistic rows and a term for the gap. `own` holds the cuts. The first stays, since
# there is an intercept, and the others are the family's own parameters. Rows of one class should be
# neighbours.

from libc.math cimport INFINITY

from glm cimport Row, Total, logistic_row, subtract_logs
from likelihood cimport *
from products cimport *
from simd cimport *


cdef inline vec cut_at(const Model* model, Py_ssize_t c) noexcept nogil:
    return model.own[c] + (model.theta[model.z.k + c - 1] if c else vset(0))


cdef inline void add_cut(
    Model* model, Py_ssize_t c, double side, Py_ssize_t first, Py_ssize_t rows, const vec* eta,
    vec pull, vec* residual, vec* weight,
) noexcept nogil:
    """The rows lie below cut c if `side` is 1, and above it if -1. `pull` is that of the gap."""
    cdef Py_ssize_t i, a = model.z.k + c - 1
    cdef vec cross[CHUNK]
    cdef vec cut = cut_at(model, c), g = vset(0), h = vset(0)
    cdef vec odds[CHUNK]
    cdef Total total = Total(vset(0), vset(1), &odds[0])
    cdef Row row
    for i in range(rows):
        row = logistic_row(cut - eta[i], side, model.weight + first + i, &total)
        residual[i] -= row.residual
        weight[i] += row.weight
        cross[i] = -row.weight
        row.residual += pull * side * model.weight[first + i]
        g += row.residual
        h += row.weight
        if model.residual:  # after those of the predictor, the residuals of the two cuts
            model.residual[(1 + (side < 0)) * model.stride + first + i] = row.residual
    subtract_logs(model, &total, first, rows, True)
    model.loglik += total.loglik
    if c:
        model.gradient[a] += g
        model.information[a * model.d + a] += h
        add_own_terms(model, a, first, rows, cross)


cdef inline vec add_gap(Model* model, Py_ssize_t c, vec size) noexcept nogil:
    """For rows of class c of this weight in all. Returns the derivative for a weight of 1."""
    cdef Py_ssize_t a = model.z.k + c - 1, d = model.d
    cdef vec gap = cut_at(model, c) - cut_at(model, c - 1), least = vset(1e-12)
    cdef vec ratio = decay(-vmax(gap, least)), pull = ratio / (1.0 - ratio)
    cdef vec curve = size * pull * (1.0 + pull)
    model.loglik += vif_greater(gap, least, size * vlog(1.0 - ratio), vset(-INFINITY))
    model.information[a * d + a] += curve
    if c > 1:
        model.information[a * d + a - 1] -= curve
        model.information[(a - 1) * d + a - 1] += curve
    return pull


cdef inline void evaluate_ordinal(Model* model, bint at_null) noexcept nogil:
    cdef Py_ssize_t c, rows, first = 0, cuts = model.q - model.z.k + 1
    cdef vec eta[CHUNK]
    cdef vec residual[CHUNK]
    cdef vec weight[CHUNK]
    cdef vec size, pull
    while first < model.n:
        c, rows, size = <Py_ssize_t>model.y[first], 0, vset(0)
        while rows < CHUNK and first + rows < model.n and model.y[first + rows] == c:
            size += model.weight[first + rows]
            residual[rows] = weight[rows] = vset(0)
            rows += 1
        predict(model, 0, first, rows, at_null, eta)
        pull = add_gap(model, c, size) if 0 < c < cuts else vset(0)
        if c < cuts:
            add_cut(model, c, 1, first, rows, eta, pull, residual, weight)
        if c > 0:
            add_cut(model, c - 1, -1, first, rows, eta, pull, residual, weight)
        add_terms(model, first, rows, at_null, residual, weight)
        first += rows


cdef inline void ordinal_influence(Model* model, const vec* direction, vec* along) noexcept nogil:
    cdef Py_ssize_t i, c, n = model.n, k = model.z.k
    for i in range(n):
        c = <Py_ssize_t>model.y[i]
        along[i] *= model.residual[i]
        if 0 < c <= model.q - k:
            along[i] += direction[k + c - 1] * model.residual[n + i]
        if c > 1:
            along[i] += direction[k + c - 2] * model.residual[2 * n + i]

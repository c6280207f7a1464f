# The logistic, Poisson and normal log-likelihoods with their derivatives.
#
# binomial: y is +1 or -1. poisson: y is the count. For both, `extra` is the mean at the offset.
# weighted: as binomial, but y is twice an outcome less 1, and a success may count more than 1.
# gaussian: y is the residual at the offset. One step fits it, so it is evaluated only there.

from likelihood cimport *
from products cimport *
from simd cimport *


cdef enum Family:
    POISSON, BINOMIAL, WEIGHTED, GAUSSIAN


cdef struct Row:
    vec residual, weight


cdef struct Total:
    vec loglik
    vec product  # its logarithm is still to be subtracted: one log a chunk, not one a row


cdef inline Row logistic_row(vec eta, double sign, Total* total) noexcept nogil:
    cdef vec margin = eta * sign
    cdef vec odds = decay(vminus_abs(eta))
    cdef vec large = vset(1) / (1.0 + odds)
    cdef vec small = odds * large
    total.loglik += vmin(vset(0), margin)
    total.product *= 1.0 + odds
    cdef Row row
    row.residual = vif_greater(margin, vset(0), small, large) * sign
    row.weight = small * large
    return row


cdef inline Row outcome_row(vec eta, double y, Family family, Total* total) noexcept nogil:
    if family == BINOMIAL or y <= 1:
        return logistic_row(eta, y, total)
    cdef Row row = logistic_row(eta, 1, total)
    row.residual += 0.5 * (y - 1)
    total.loglik += eta * (0.5 * (y - 1))
    return row


cdef inline Row poisson_row(vec change, double y, double mean, Total* total) noexcept nogil:
    """The log-likelihood is taken relative to the offset, which keeps large counts accurate."""
    cdef Row row
    row.weight = vexp(vmin(vset(600), vmax(vset(-200), change))) * mean
    row.residual = y - row.weight
    total.loglik += change * y + (mean - row.weight)
    return row


cdef inline Row null_row(const Model* model, Py_ssize_t i, Family family) noexcept nogil:
    cdef double mean = model.extra[i]
    cdef Row row
    if family == GAUSSIAN:
        row.residual, row.weight = vset(model.y[i]), vset(1)
        return row
    row.residual = vset((model.y[i] if family == POISSON else 0.5 + 0.5 * model.y[i]) - mean)
    row.weight = vset(mean * (1 - mean) if family != POISSON else mean)
    return row


cdef inline void marginal(Model* model, Family family, bint at_null) noexcept nogil:
    """Z is the intercept alone: one loop, with every sum in a register."""
    cdef Py_ssize_t i, chunk
    cdef vec x, wx, beta = model.theta[1]
    cdef vec intercept = model.theta[0] + (model.offset[0] if family != POISSON else 0.0)
    cdef vec g0 = vset(0), g1 = vset(0), h00 = vset(0), h10 = vset(0), h11 = vset(0)
    cdef Row row
    cdef Total total
    total.loglik = vset(0)
    for chunk in range((model.n + 511) >> 9):  # 512 factors of at most 2 cannot overflow
        total.product = vset(1)
        for i in range(chunk << 9, min(model.n, (chunk + 1) << 9)):
            x = model.x[i]
            if at_null:
                row = null_row(model, i, family)
            elif family != POISSON:
                row = outcome_row(intercept + beta * x, model.y[i], family, &total)
            else:
                row = poisson_row(intercept + beta * x, model.y[i], model.extra[i], &total)
            wx = row.weight * x
            g0 += row.residual
            g1 += row.residual * x
            h00 += row.weight
            h10 += wx
            h11 += wx * x
        if family != POISSON and not at_null:
            total.loglik -= vlog(total.product)
    model.loglik = total.loglik
    model.gradient[0], model.gradient[1] = g0, g1
    model.information[0], model.information[2], model.information[3] = h00, h10, h11


cdef inline void conditional(Model* model, Family family, bint at_null) noexcept nogil:
    cdef Py_ssize_t i, chunk, first, rows
    cdef vec eta[CHUNK]
    cdef vec residual[CHUNK]
    cdef vec weight[CHUNK]
    cdef vec weighted_x[CHUNK]
    cdef vec x, g = vset(0), h = vset(0)
    cdef Row row
    cdef Total total
    total.loglik = vset(0)
    for chunk in range((model.n + CHUNK - 1) // CHUNK):
        first = chunk * CHUNK
        rows = min(<Py_ssize_t>CHUNK, model.n - first)
        if not at_null:
            predict(model, 0, first, rows, False, eta)
        total.product = vset(1)
        for i in range(rows):
            x = model.x[first + i]
            if at_null:
                row = null_row(model, first + i, family)
            elif family != POISSON:
                row = outcome_row(eta[i], model.y[first + i], family, &total)
            else:
                row = poisson_row(
                    eta[i] - model.offset[first + i], model.y[first + i], model.extra[first + i],
                    &total,
                )
            residual[i], weight[i], weighted_x[i] = row.residual, row.weight, row.weight * x
            g += row.residual * x
            h += weighted_x[i] * x
        if family != POISSON and not at_null:
            total.loglik -= vlog(total.product)
        add_covariate_terms(model, first, rows, at_null, residual, weight, weighted_x)
    model.loglik = total.loglik
    if model.w == 1:
        model.gradient[model.q] = g
        model.information[model.d * model.d - 1] = h


cdef inline void evaluate_glm(Model* model, Family family, bint at_null) noexcept nogil:
    # Literal arguments, so that the compiler makes a branch-free loop of each case.
    cdef bint alone = model.z.k == model.w == 1 and model.shift_free
    if alone and at_null:
        marginal(model, family, True)
    elif alone:
        marginal(model, family, False)
    elif at_null:
        conditional(model, family, True)
    else:
        conditional(model, family, False)


cdef inline void evaluate_binomial(Model* model, bint at_null) noexcept nogil:
    evaluate_glm(model, BINOMIAL, at_null)


cdef inline void evaluate_poisson(Model* model, bint at_null) noexcept nogil:
    evaluate_glm(model, POISSON, at_null)


cdef inline void evaluate_weighted(Model* model, bint at_null) noexcept nogil:
    evaluate_glm(model, WEIGHTED, at_null)


cdef inline void evaluate_gaussian(Model* model, bint at_null) noexcept nogil:
    conditional(model, GAUSSIAN, True)

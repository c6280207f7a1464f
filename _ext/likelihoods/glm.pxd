# The logistic, Poisson and normal log-likelihoods with their derivatives.
#
# binomial: y is +1 or -1. poisson: y is the count. For both, `extra` is the mean at the offset.
# uneven: as binomial, but y is twice an outcome less 1, and a success may count more than 1.
# gaussian: y is the outcome.

from likelihood cimport *
from products cimport *
from simd cimport *


cdef enum Family:
    POISSON, BINOMIAL, UNEVEN, GAUSSIAN


cdef struct Row:
    vec residual, weight


cdef struct Total:
    vec loglik
    vec product  # its logarithm is still to be subtracted: one log a chunk, not one a row
    vec* odds    # with weights, what is left of each row; its logarithm is faster in a loop apart


cdef inline Row logistic_row(vec eta, double sign, const vec* w, Total* total) noexcept nogil:
    """w is the row's weight, or NULL."""
    cdef vec margin = eta * sign
    cdef vec odds = decay(vminus_abs(eta))
    cdef vec large = vset(1) / (1.0 + odds)
    cdef vec small = odds * large
    cdef Row row
    row.residual = vif_greater(margin, vset(0), small, large) * sign
    row.weight = small * large
    if w:
        total.loglik += vmin(vset(0), margin) * w[0]
        total.odds[0] = odds
        total.odds += 1
        return Row(row.residual * w[0], row.weight * w[0])
    total.loglik += vmin(vset(0), margin)
    total.product *= 1.0 + odds
    return row


cdef inline void subtract_logs(
    const Model* model, Total* total, Py_ssize_t first, Py_ssize_t rows, bint weighted
) noexcept nogil:
    """After so many logistic rows."""
    cdef const vec* w = model.weight + first
    cdef Py_ssize_t i
    if weighted:
        total.odds -= rows
    if weighted and not model.masked:
        for i in range(rows):
            total.loglik -= vlog1p(total.odds[i]) * w[i]
        return
    for i in range(rows if weighted else 0):
        total.product *= 1.0 + total.odds[i] * w[i]
    total.loglik -= vlog(total.product)
    total.product = vset(1)


cdef inline Row glm_row(
    const Model* model, Py_ssize_t i, vec change, Family family, bint at_null, bint weighted,
    Total* total,
) noexcept nogil:
    """`change` is the predictor less the offset, which keeps large counts accurate."""
    cdef double y = model.y[i], mean = model.extra[i]
    cdef const vec* w = model.weight + i if weighted else NULL
    cdef vec gain = vset(0)
    cdef Row row
    if family == GAUSSIAN:
        row = Row(vset(y - model.offset[i]) - (vset(0) if at_null else change), vset(1))
        gain = -0.5 * row.residual * row.residual
    elif at_null and family == POISSON:
        row = Row(vset(y - mean), vset(mean))
    elif at_null:
        row = Row(vset(0.5 + 0.5 * y - mean), vset(mean * (1 - mean)))
    elif family == POISSON:
        row.weight = vexp(vmin(vset(600), vmax(vset(-200), change))) * mean
        row.residual, gain = y - row.weight, change * y + (mean - row.weight)
    elif family == BINOMIAL or y <= 1:
        return logistic_row(change + model.offset[i], y, w, total)
    else:
        row = logistic_row(change + model.offset[i], 1, NULL, total)
        row.residual += 0.5 * (y - 1)
        gain = (change + model.offset[i]) * (0.5 * (y - 1))
    if not at_null:
        total.loglik += gain * w[0] if weighted else gain
    return Row(row.residual * w[0], row.weight * w[0]) if weighted else row


cdef inline void marginal(Model* model, Family family, bint at_null, bint weighted) noexcept nogil:
    """Z is the intercept alone: one loop, with every sum in a register."""
    cdef Py_ssize_t i, chunk, first, rows
    cdef Py_ssize_t length = CHUNK if weighted else 512  # 512 factors of at most 2 cannot overflow
    cdef vec odds[CHUNK]
    cdef vec x, wx, intercept = model.theta[0], beta = model.theta[1]
    cdef vec g0 = vset(0), g1 = vset(0), h00 = vset(0), h10 = vset(0), h11 = vset(0)
    cdef Row row
    cdef Total total = Total(vset(0), vset(1), &odds[0])
    for chunk in range((model.n + length - 1) // length):
        first = chunk * length
        rows = min(length, model.n - first)
        for i in range(first, first + rows):
            x = model.x[i]
            row = glm_row(model, i, intercept + beta * x, family, at_null, weighted, &total)
            wx = row.weight * x
            g0 += row.residual
            g1 += row.residual * x
            h00 += row.weight
            h10 += wx
            h11 += wx * x
        if (family == BINOMIAL or family == UNEVEN) and not at_null:
            subtract_logs(model, &total, first, rows, weighted)
    model.loglik = total.loglik
    model.gradient[0], model.gradient[1] = g0, g1
    model.information[0], model.information[2], model.information[3] = h00, h10, h11


cdef inline void bend(Model* model, Family family, bint weighted) noexcept nogil:
    """Change the gradient so that a short Newton step solves the equations to the third order.

    Every row has the same mean. With u the centred column, the step is a + b u.
    """
    cdef vec* h = model.information
    cdef double mean = model.extra[0]
    cdef double v = mean if family == POISSON else mean * (1 - mean)
    cdef double v2 = v * (0.5 if family == POISSON else 0.5 - mean)  # terms of the mean's series
    cdef double v3 = v * (1.0 / 6 if family == POISSON else 1.0 / 6 - v)
    cdef vec centre = h[2] / h[0], spread = h[3] - h[2] * centre, m2 = spread * (1 / v)
    cdef vec u, w, a, m3 = vset(0), m4 = vset(0), first = model.gradient[1] / spread, b = first
    cdef Py_ssize_t i
    for i in range(model.n):
        u = model.x[i] - centre
        w = u * u * model.weight[i] if weighted else u * u
        m3 += w * u
        m4 += w * (u * u)
    a = vset(0)
    for i in range(3):
        a = -b * b * (v2 * m2 + v3 * (b * m3 + 3 * a * m2)) / h[0] - a * a * (v2 / v)
        b = first - b * (v2 * (b * m3 + 2 * a * m2) + v3 * b * b * m4) / spread
    model.gradient[0] = vwhere_greater(vset(2), vabs(first) * model.span, a * h[0])
    b = vif_greater(vset(2), vabs(first) * model.span, b, first)
    model.gradient[1] = b * spread + model.gradient[0] * centre


cdef inline void conditional(
    Model* model, Family family, bint at_null, bint weighted
) noexcept nogil:
    cdef Py_ssize_t i, chunk, first, rows
    cdef vec change[CHUNK]
    cdef vec residual[CHUNK]
    cdef vec weight[CHUNK]
    cdef vec weighted_x[CHUNK]
    cdef vec x, g = vset(0), h = vset(0)
    cdef Row row
    cdef vec odds[CHUNK]
    cdef Total total = Total(vset(0), vset(1), &odds[0])
    for chunk in range((model.n + CHUNK - 1) // CHUNK):
        first = chunk * CHUNK
        rows = min(<Py_ssize_t>CHUNK, model.n - first)
        if not at_null:
            move(model, model.theta, 0, first, rows, change)
        for i in range(rows):
            x = model.x[first + i]
            row = glm_row(model, first + i, change[i], family, at_null, weighted, &total)
            residual[i], weight[i], weighted_x[i] = row.residual, row.weight, row.weight * x
            g += row.residual * x
            h += weighted_x[i] * x
        if (family == BINOMIAL or family == UNEVEN) and not at_null:
            subtract_logs(model, &total, first, rows, weighted)
        add_covariate_terms(model, first, rows, at_null, residual, weight, weighted_x)
    model.loglik = total.loglik
    if model.w == 1:
        model.gradient[model.q] = g
        model.information[model.d * model.d - 1] = h


cdef inline void evaluate_glm(
    Model* model, Family family, bint at_null, bint weighted
) noexcept nogil:
    # Literal arguments, so that the compiler makes a branch-free loop of each case.
    cdef bint alone = model.z.k == model.w == 1 and model.shift_free and not model.residual
    if alone and at_null:
        marginal(model, family, True, weighted)
        if model.bent:
            bend(model, family, weighted)
    elif alone:
        marginal(model, family, False, weighted)
    elif at_null:
        conditional(model, family, True, weighted)
    else:
        conditional(model, family, False, weighted)


cdef inline void evaluate_binomial(Model* model, bint at_null) noexcept nogil:
    if model.weighted:
        evaluate_glm(model, BINOMIAL, at_null, True)
    else:
        evaluate_glm(model, BINOMIAL, at_null, False)


cdef inline void evaluate_poisson(Model* model, bint at_null) noexcept nogil:
    if model.weighted:
        evaluate_glm(model, POISSON, at_null, True)
    else:
        evaluate_glm(model, POISSON, at_null, False)


cdef inline void evaluate_rates(Model* model, bint at_null) noexcept nogil:
    """Counts in strata, for a column alone. Each stratum's intercept has a closed form.

    The plan's marks are where the strata begin, and end. Each begins with its largest count, whose
    predictor lies near the top in any good fit. The offset is at its maximum.
    """
    cdef const Py_ssize_t* marks = model.plan.marks
    cdef Py_ssize_t t, i
    cdef vec x, risk, s0, s1, s2, seen, beta = model.theta[1]
    cdef vec loglik = vset(0), g = vset(0), h = vset(0), means = vset(0)
    cdef double due, w
    for t in range(model.plan.count - 1):
        due = lane(model.weight[marks[t]], 0) * model.extra[marks[t]] + 1e-300
        s0, s1, s2, seen = vset(due), vset(0), vset(0), vset(0)
        for i in range(marks[t] + 1, marks[t + 1]):
            x, w = model.x[i] - model.x[marks[t]], lane(model.weight[i], 0)
            risk = vset(w * model.extra[i])
            if not at_null:
                risk *= vexp(vmin(vset(600), vmax(vset(-600), beta * x)))
            due += w * model.extra[i]
            seen += x * (w * model.y[i])
            s0 += risk
            s1 += risk * x
            s2 += risk * x * x
        if not at_null:
            loglik += beta * seen - due * vlog(s0 * (1 / due))
        s0 = vset(1) / s0
        s1 *= s0
        g += seen - s1 * due
        h += s2 * s0 * due
        means += s1 * s1 * due
    model.loglik, model.gradient[1], model.cancelled[1] = loglik, g, means
    model.information[0], model.information[3] = vset(model.n), h - means


cdef inline void evaluate_uneven(Model* model, bint at_null) noexcept nogil:
    evaluate_glm(model, UNEVEN, at_null, False)


cdef inline void evaluate_gaussian(Model* model, bint at_null) noexcept nogil:
    evaluate_glm(model, GAUSSIAN, at_null, True)

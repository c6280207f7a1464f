# The Cox log partial likelihood with its derivatives.
#
# Rows run from the latest time to the earliest, and at one time the censored come first, so a
# risk set is a running sum. y is 1 for an event. `extra` is the number of events at a time on
# the last row of that time, and 0 elsewhere. `own` has two rows: 0 where a stratum begins and
# otherwise 1; and the weight of the events that `extra` counts.
#
# Risks are taken relative to the largest so far. When that grows, the running sums `shrink`.
# They thus stay between 1 and n even when a monotone likelihood drives beta to infinity.
#
# Only a column alone may have weights. Tied events then share their mean weight, as in R.

from likelihood cimport *
from products cimport *
from simd cimport *


cdef struct Moments:
    vec s0, s1, s2  # sums of risk, risk x and risk x^2


cdef inline Py_ssize_t cox_work(const Model* model) noexcept nogil:
    if model.z.k == 0 and model.w == 1:
        return 2 * CHUNK
    cdef Py_ssize_t group_means = 0 if model.w == 1 else outer_work(model) + 2 * model.d
    return 4 * model.n + max((CHUNK + 2) * model.z.step, group_means)


cdef inline vec relative_risks(
    Model* model, Py_ssize_t first, Py_ssize_t rows, bint at_null, bint marginal, bint weighted,
    bint plain, vec top, vec* risk,
) noexcept nogil:
    """Fill risk and shrink, add the numerators of the likelihood, and return the new top."""
    cdef Py_ssize_t i
    cdef vec* shrink = risk + (CHUNK if marginal else model.n)
    cdef vec eta, ratio, loglik = vset(0), one = vset(1)
    cdef vec beta = model.theta[model.q]
    if not marginal:
        predict(model, 0, first, rows, at_null, risk)
    for i in range(rows):
        eta = beta * model.x[first + i] if marginal else risk[i]
        if marginal and not plain:
            eta += model.offset[first + i]
        if not plain:  # a new stratum shrinks the sums to nothing
            top = vif_greater(vset(model.own[first + i]), vset(0), top, vset(-1e300))
        ratio = decay(vminus_abs(eta - top))
        risk[i] = vif_greater(eta, top, one, ratio)
        shrink[i] = vif_greater(eta, top, ratio, one)
        top = vmax(top, eta)
        if weighted:
            loglik += eta * model.y[first + i] * model.weight[first + i]
            loglik -= top * model.own[model.n + first + i]
        else:
            loglik += eta * model.y[first + i] - top * model.extra[first + i]
    model.loglik += loglik
    return top


cdef inline void add_risk(Moments* s, vec shrink, vec risk, vec x) noexcept nogil:
    cdef vec weighted = risk * x
    s.s0 = s.s0 * shrink + risk
    s.s1 = s.s1 * shrink + weighted
    s.s2 = s.s2 * shrink + weighted * x


cdef inline double tie_share(Py_ssize_t l, Py_ssize_t deaths, bint efron) noexcept nogil:
    """The share of the tied events that has left the risk set when the l-th of them happens."""
    return <double>l / deaths if efron and l else 0


cdef inline void column_terms(
    Model* model, bint efron, bint at_null, bint marginal, bint weighted
) noexcept nogil:
    """The log-likelihood, and the derivatives in beta alone.

    With covariates it leaves four numbers a row in the work space: risk, shrink, and for an event
    the inverse of its denominator and the mean of x over its risk set.
    """
    cdef Py_ssize_t n = model.n, chunk, first, rows, i, l, deaths, factors = 0
    cdef Py_ssize_t length = CHUNK if marginal else n
    cdef vec* risk
    cdef vec* shrink
    cdef Moments at_risk, dying
    cdef vec x, r, s, denominator, inverse, mean, top = vset(-1e300), product = vset(1)
    cdef vec g = vset(0), squares = vset(0), means = vset(0), logs = vset(0), w = vset(1)
    cdef double share
    cdef bint uniform = marginal and at_null
    at_risk.s0 = at_risk.s1 = at_risk.s2 = vset(0)
    dying = at_risk
    for chunk in range((n + CHUNK - 1) // CHUNK):
        first = chunk * CHUNK
        rows = min(<Py_ssize_t>CHUNK, n - first)
        risk = model.work + (0 if marginal else first)
        shrink = risk + length
        if uniform:
            pass
        elif model.stratified or (marginal and not model.level):
            top = relative_risks(model, first, rows, at_null, marginal, weighted, False, top, risk)
        else:
            top = relative_risks(model, first, rows, at_null, marginal, weighted, True, top, risk)
        for i in range(first, first + rows):
            x = model.x[i]
            r = vset(1) if uniform else risk[i - first]
            s = vset(model.own[i]) if uniform else shrink[i - first]
            if weighted:
                w = model.weight[i]
                r *= w
            add_risk(&at_risk, s, r, x)
            if model.y[i] == 0:
                continue
            g += x * w
            deaths = <Py_ssize_t>model.extra[i]
            if weighted and deaths > 1:
                w = vset(model.own[n + i] / deaths)
            if deaths != 1:
                add_risk(&dying, s, r, x)
            for l in range(deaths):
                share = tie_share(l, deaths, efron)
                denominator = at_risk.s0 - dying.s0 * share
                inverse = vset(1) / denominator
                mean = (at_risk.s1 - dying.s1 * share) * inverse
                g -= mean * w
                squares += (at_risk.s2 - dying.s2 * share) * inverse * w
                means += mean * mean * w
                if not marginal:
                    model.work[2 * n + i - l] = inverse
                    model.work[3 * n + i - l] = mean
                if at_null:
                    continue
                if weighted:
                    logs += vlog(denominator) * w
                    continue
                product *= denominator
                factors += 1
                if factors == 32:  # each lies between 1 / n and n
                    model.loglik -= vlog(product)
                    product, factors = vset(1), 0
            if deaths > 1:
                dying.s0 = dying.s1 = dying.s2 = vset(0)
    model.loglik -= logs + vlog(product)
    if model.w == 1:
        model.gradient[model.q] = g
        model.information[model.d * model.d - 1] = squares - means
        model.cancelled[model.q] = means


cdef inline void subtract_mean_terms(Model* model, bint efron, bint at_null) noexcept nogil:
    """Subtract from the information the products of the risk-set means of Z and of x."""
    cdef Py_ssize_t n = model.n, k = model.z.k, step = model.z.step
    cdef Py_ssize_t i, a, l, deaths, held = 0
    cdef const vec* risk = model.work
    cdef const vec* shrink = risk + n
    cdef const vec* inverse = shrink + n
    cdef const vec* mean_x = inverse + n
    cdef vec* at_risk = model.work + 4 * n
    cdef vec* dying = at_risk + step
    cdef vec* means = dying + step
    cdef vec* border = model.information + k * model.d
    cdef vec r, s, mean
    cdef const double* z
    cdef double share
    vzero(at_risk, 2 * step)
    for i in range(n):
        z, r, s = model.z.z + i * step, risk[i], shrink[i]
        for a in range(k):
            at_risk[a] = at_risk[a] * s + r * z[a]
        if model.y[i] == 0:
            continue
        deaths = <Py_ssize_t>model.extra[i]
        if deaths != 1:
            for a in range(k):
                dying[a] = dying[a] * s + r * z[a]
        for l in range(deaths):
            share, r, s = tie_share(l, deaths, efron), inverse[i - l], mean_x[i - l]
            for a in range(k):
                mean = (at_risk[a] - dying[a] * share if share else at_risk[a]) * r
                means[held * step + a] = mean
                border[a] -= mean * s
            held += not (at_null or model.light)
            if held == CHUNK or held * step >= 384:
                subtract_gram(model.z, held, means, model.information, model.d)
                held = 0
        if deaths > 1:
            vzero(dying, k)
    if held:
        subtract_gram(model.z, held, means, model.information, model.d)


cdef inline void subtract_group_means(Model* model, bint efron) noexcept nogil:
    """As subtract_mean_terms, for a group."""
    cdef Py_ssize_t n = model.n, k = model.z.k, d = model.d, i, a, l, deaths
    cdef const vec* risk = model.work
    cdef const vec* shrink = risk + n
    cdef const vec* inverse = shrink + n
    cdef vec* at_risk = model.work + 4 * n
    cdef vec* dying = at_risk + d
    cdef Outer outer = begin_outer(model, dying + d)
    cdef vec value
    cdef double share
    cdef bint tied
    vzero(at_risk, 2 * d)
    for i in range(n):
        deaths = <Py_ssize_t>model.extra[i]
        tied = model.y[i] != 0 and deaths != 1
        for a in range(d):
            if a < k:
                value = vset(model.z.z[i * model.z.step + a])
            else:
                value = model.x[(a - k) * model.stride + i]
            at_risk[a] = at_risk[a] * shrink[i] + risk[i] * value
            if tied:
                dying[a] = dying[a] * shrink[i] + risk[i] * value
        for l in range(deaths):
            share = tie_share(l, deaths, efron)
            for a in range(d):
                model.spare[a] = (at_risk[a] - dying[a] * share) * inverse[i - l]
            subtract_outer(model, &outer, vset(1), model.spare, model.spare)
        if deaths > 1:
            vzero(dying, d)
    flush_outer(model, &outer)


cdef inline void add_hazard_terms(Model* model, bint efron, bint at_null) noexcept nogil:
    """Add the terms that a Poisson model has, with each row's expected events as its weight."""
    cdef Py_ssize_t n = model.n, chunk, first, rows, i, l, deaths
    cdef const vec* risk = model.work
    cdef const vec* shrink = risk + n
    cdef const vec* inverse = shrink + n
    cdef vec residual[CHUNK]
    cdef vec weight[CHUNK]
    cdef vec weighted_x[CHUNK]
    cdef vec w, hazard = vset(0), spared = vset(0)
    for chunk in range((n - 1) // CHUNK, -1, -1):
        first = chunk * CHUNK
        rows = min(<Py_ssize_t>CHUNK, n - first)
        for i in range(first + rows - 1, first - 1, -1):
            deaths = <Py_ssize_t>model.extra[i]
            if deaths:
                spared = vset(0)
            for l in range(deaths):
                hazard += inverse[i - l]
                spared += inverse[i - l] * tie_share(l, deaths, efron)
            w = risk[i] * (hazard - spared * model.y[i])
            hazard *= shrink[i]
            spared *= shrink[i]
            weight[i - first] = w
            residual[i - first] = model.y[i] - w
            weighted_x[i - first] = w * model.x[i]
        add_covariate_terms(model, first, rows, at_null, residual, weight, weighted_x)


cdef inline void evaluate_cox(Model* model, bint efron, bint at_null) noexcept nogil:
    # Literal arguments, so that the compiler makes a loop of each case.
    if model.weighted and at_null and model.level:
        column_terms(model, efron, True, True, True)
    elif model.weighted:
        column_terms(model, efron, False, True, True)
    elif model.d == 1 and at_null and model.level:
        column_terms(model, efron, True, True, False)
    elif model.d == 1:
        column_terms(model, efron, False, True, False)
    else:
        column_terms(model, efron, at_null, False, False)
        if model.w == 1:
            subtract_mean_terms(model, efron, at_null)
        else:
            subtract_group_means(model, efron)
        add_hazard_terms(model, efron, at_null)


cdef inline void evaluate_efron(Model* model, bint at_null) noexcept nogil:
    evaluate_cox(model, True, at_null)


cdef inline void evaluate_breslow(Model* model, bint at_null) noexcept nogil:
    evaluate_cox(model, False, at_null)

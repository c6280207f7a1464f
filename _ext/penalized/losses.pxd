# Minus twice the log-likelihood of one model, with each row's residual and weight.
#
# y and extra are coded as for the Newton solver, but a multinomial model has a predictor for every
# class. A Cox weight is the row's expected number of events, which bounds its curvature.
#
# Any other family or design is PROFILED: the Newton solver's kernel gives its loss (profile.pxi).

from libc.math cimport INFINITY

from rows cimport *


cdef enum Kind:
    SQUARES, LOGISTIC, COUNTS, CLASSES, EFRON, BRESLOW, PROFILED, PARTS  # which have their own


ctypedef double (*Hook)(void* profile, const double* eta, double* r, double* w) noexcept nogil


cdef struct Loss:
    Kind kind
    Py_ssize_t n, m
    const double* y
    const double* extra
    const Py_ssize_t* order  # Cox: the row at each place of y
    double* eta              # m x n, as are the next two
    double* residual
    double* weight
    double least             # of a logistic weight
    double* work             # 2 n
    Hook hook
    void* profile


cdef inline double squares_loss(Loss* f) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(f.n):
        f.residual[i] = f.y[i] - f.eta[i]
    return dot(f.residual, f.residual, f.n)


cdef inline double logistic_loss(Loss* f) noexcept nogil:
    cdef Py_ssize_t t, i, n = f.n
    cdef vec sign, margin, odds, large, loss = vset(0)
    for t in range((n + LANES - 1) // LANES):
        i = t * LANES
        sign = load_part(f.y, i, n)
        margin = sign * load_part(f.eta, i, n)
        odds = vexp(vmax(vset(-600), vminus_abs(margin)))
        large = vset(1) / (1.0 + odds)
        loss += (vlog(1.0 + odds) - vmin(vset(0), margin)) * vabs(sign)
        store_part(f.residual, i, n, vif_greater(margin, vset(0), odds * large, large) * sign)
        store_part(f.weight, i, n, vmax(odds * large * large, vset(f.least)))
    return 2 * total(loss)


cdef inline double counts_loss(Loss* f) noexcept nogil:
    """`extra` is the log of a count, or 0. The loss is the deviance, which keeps its digits."""
    cdef Py_ssize_t i
    cdef double loss = 0
    exponentials(f.eta, 0, f.weight, f.n)
    for i in range(f.n):
        f.residual[i] = f.y[i] - f.weight[i]
        loss += f.y[i] * (f.extra[i] - f.eta[i]) - f.residual[i]
    return 2 * loss


cdef inline double classes_loss(Loss* f) noexcept nogil:
    cdef Py_ssize_t i, c, n = f.n, m = f.m
    cdef double* sums = f.work
    cdef double top, chance, loss = 0
    for i in range(n):
        top, sums[i] = -INFINITY, 0
        for c in range(m):
            top = max(top, f.eta[c * n + i])
        for c in range(m):
            f.weight[c * n + i] = f.eta[c * n + i] - top
        loss -= f.weight[<Py_ssize_t>f.y[i] * n + i]
    exponentials(f.weight, 0, f.weight, m * n)
    for c in range(m):
        add_multiple(1, f.weight + c * n, sums, n)
    for c in range(m):
        for i in range(n):
            chance = f.weight[c * n + i] / sums[i]
            f.residual[c * n + i] = (f.y[i] == c) - chance
            f.weight[c * n + i] = chance * (1 - chance)
    return 2 * (loss + sum_of_logs(sums, n))


cdef inline double cox_loss(Loss* f) noexcept nogil:
    cdef Py_ssize_t i, l, row, deaths, events = 0, n = f.n
    cdef double* risk = f.work
    cdef double* denominator = f.work + n
    cdef double top = -INFINITY, at_risk = 0, dying = 0, hazard = 0, spared = 0, loss = 0
    cdef double efron = f.kind == EFRON, inverse
    for i in range(n):
        top = max(top, f.eta[i])
    exponentials(f.eta, top, risk, n)
    for i in range(n):
        row, deaths = f.order[i], <Py_ssize_t>f.extra[i]
        at_risk += risk[row]
        dying += risk[row] * f.y[i]
        loss -= max(f.eta[row] - top, -600.0) * f.y[i]
        for l in range(deaths):
            denominator[events + l] = at_risk - (efron * dying * l / deaths if l else 0)
        events += deaths
        if deaths:
            dying = 0
    loss += sum_of_logs(denominator, events)
    for i in range(n - 1, -1, -1):
        row, deaths = f.order[i], <Py_ssize_t>f.extra[i]
        events -= deaths
        if deaths:
            spared = 0
        for l in range(deaths):
            inverse = 1 / denominator[events + l]
            hazard += inverse
            if l:
                spared += efron * inverse * l / deaths
        f.weight[row] = risk[row] * (hazard - spared * f.y[i])
        f.residual[row] = f.y[i] - f.weight[row]
    return 2 * loss


cdef inline double evaluate_loss(Loss* f) noexcept nogil:
    if f.kind == SQUARES:
        return squares_loss(f)
    if f.kind == PROFILED:
        return f.hook(f.profile, f.eta, f.residual, f.weight)
    if f.kind == LOGISTIC:
        return logistic_loss(f)
    if f.kind == COUNTS:
        return counts_loss(f)
    return classes_loss(f) if f.kind == CLASSES else cox_loss(f)

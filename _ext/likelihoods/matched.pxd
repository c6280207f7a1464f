# The exact conditional logistic log-likelihood with its derivatives.
#
# y is +1 or -1. The plan's marks are where the sets begin, and end. On a set's first row `extra` is
# 1 if that row is its only case or its only control; the likelihood is then a softmax. Otherwise it
# is an odd number N of nodes, and the plan's `turn` is the largest. Its factors say how many times
# each row counts.
#
# For such a set, let every row be a case with the chance expit(eta + a), for an a that makes their
# expected number about right. The conditional likelihood does not depend on a. It is the chance of
# the outcomes over that of their sum, which is the mean of its characteristic function phi at the
# angles 2 pi j / N. As phi falls fast, about ten angles give every digit, however large the set.

from libc.math cimport M_PI, cos, sin

from likelihood cimport *
from products cimport *
from simd cimport *


cdef struct Sums:
    vec loglik, product, gradient, information
    int factors


cdef inline Py_ssize_t matched_work(const Model* model) noexcept nogil:
    return 4 * model.n + outer_work(model) + (model.plan.turn + 2) * (model.d + 1)


cdef inline void one_against_all(
    Model* model, Py_ssize_t first, Py_ssize_t last, bint marginal, bint weighted, Sums* s,
    Outer* outer,
) noexcept nogil:
    cdef vec* risk = model.work
    cdef Py_ssize_t i
    cdef double sign = model.y[first]
    cdef vec top = vset(-1e300), present = model.weight[first] if weighted else vset(1)
    cdef vec r, step, inverse, total = vset(0), s1 = vset(0), s2 = vset(0)
    for i in range(first, last):
        r = sign * (model.offset[i] + model.theta[0] * model.x[i] if marginal else risk[i])
        risk[i] = r = vif_greater(model.weight[i], vset(0), r, vset(-1e300)) if weighted else r
        top = vmax(top, r)
    s.loglik += (risk[first] - top) * present
    for i in range(first + 1, last):
        risk[i] = r = decay(risk[i] - top) * (model.weight[i] if weighted else vset(1))
        step = model.x[i] - model.x[first]
        total += r
        s1 += r * step
        s2 += r * step * step
    r, risk[first] = total, decay(risk[first] - top)
    total += risk[first]
    inverse = present / total
    s.product *= vif_greater(present, vset(0), total, vset(1)) if weighted else total
    s.factors += 1
    if s.factors == 16:
        s.loglik -= vlog(s.product)
        s.product, s.factors = vset(1), 0
    if marginal:
        s1 *= inverse
        s.gradient -= s1 * sign
        s.information += s2 * inverse - s1 * s1
        return
    vzero(model.spare, model.d)
    for i in range(first, last):
        model.working[i] = risk[i] * inverse
        model.residual[i] = -sign * model.working[i]
        add_row_multiple(model, i, model.working[i], model.spare)
    model.residual[first] = r * inverse * sign
    subtract_outer(model, outer, vset(1), model.spare, model.spare)


cdef inline void tilt(Model* model, Py_ssize_t first, Py_ssize_t last, vec* flip) noexcept nogil:
    """Find a. Fill in each row's chance of the other outcome, and add the log of its own's."""
    cdef const vec* eta = model.work
    cdef const vec* w = model.weight
    cdef vec low = vset(1e300), high = vset(-1e300), size = vset(0), cases = size, mean = size
    cdef vec margin, odds, large, excess, variance, busy, trial, loglik, product
    cdef Py_ssize_t i, attempt
    for i in range(first, last):
        low, high = vmin(low, -eta[i]), vmax(high, -eta[i])
        size += w[i]
        cases += w[i] * (model.y[i] > 0)
        mean += w[i] * eta[i]
    cdef vec a = vlog((cases + 0.1) / (size - cases + 0.1))
    low, high, a = low + a - 1.0, high + a + 1.0, a - mean / vmax(size, vset(1))
    for attempt in range(1100):
        excess = variance = loglik = vset(0)
        product = vset(1)
        for i in range(first, last):
            margin = (eta[i] + a) * model.y[i]
            odds = decay(vminus_abs(margin))
            large = vset(1) / (1.0 + odds)
            flip[i] = vif_greater(margin, vset(0), odds * large, large) * positive(w[i])
            excess -= flip[i] * w[i] * model.y[i]
            variance += odds * large * large * w[i]
            loglik += vmin(vset(0), margin) * w[i]
            if model.plan.factors[i] > 1 or not i & 255:
                loglik += vlog(large) * w[i] - vlog(product)
                product = vset(1)
            else:
                product *= 1.0 + odds * w[i]
        busy = vabs(excess) - 0.3 - 0.5 * vsqrt(variance)
        if not vany_greater(busy, vset(0)):
            break
        low, high = vif_greater(excess, vset(0), low, a), vif_greater(excess, vset(0), a, high)
        trial = a - excess / variance
        trial = vif_greater(
            vmin(trial - low, high - trial), 0.05 * (high - low), trial, 0.5 * (low + high)
        )
        a = vif_greater(busy, vset(0), trial, a)
    model.loglik += loglik - vlog(product)


cdef inline void at_angle(
    Model* model, Py_ssize_t first, Py_ssize_t last, double angle, vec share, vec* found,
    bint alone,
) noexcept nogil:
    """`found` gets the real parts of phi and of a mean of the rows of Z and x, then the imaginary.

    Phi is multiplied by `share`. The residuals and working weights get their terms of this angle.
    """
    cdef const vec* flip = model.work + model.n
    cdef vec* real = model.work + 2 * model.n
    cdef vec* imaginary = model.work + 3 * model.n
    cdef Py_ssize_t i, times, d = model.d
    cdef double c = cos(angle), s = sin(angle)
    cdef vec fr, fi, inverse, ur, ui, pr = share, pi = vset(0), mr = pi, mi = pi
    vzero(found, 2 * d + 2)
    for i in range(first, last):
        fr, fi = 1.0 + flip[i] * (c - 1), flip[i] * (-s * model.y[i])
        inverse = vset(1) / (fr * fr + fi * fi)
        # The chance of the other outcome, tilted by the angle.
        real[i] = flip[i] * (flip[i] + (1.0 - flip[i]) * c) * inverse
        imaginary[i] = fi * (1.0 - flip[i]) * inverse
        times = <Py_ssize_t>model.plan.factors[i] if model.weighted else 1
        while times > 1:
            if times & 1:
                pr, pi = pr * fr - pi * fi, pr * fi + pi * fr
            fr, fi, times = fr * fr - fi * fi, 2 * fr * fi, times >> 1
        pr, pi = pr * fr - pi * fi, pr * fi + pi * fr
        ur = model.weight[i] * model.y[i]
        if alone:  # one column, whose sums stay in registers
            mr, mi = mr + real[i] * ur * model.x[i], mi + imaginary[i] * ur * model.x[i]
        else:
            add_row_multiple(model, i, real[i] * ur, found + 1)
            add_row_multiple(model, i, imaginary[i] * ur, found + d + 2)
    found[0], found[d + 1] = pr, pi
    if alone:
        found[1], found[3] = mr, mi
    for i in range(first, last):
        ur, ui = pr * real[i] - pi * imaginary[i], pr * imaginary[i] + pi * real[i]
        model.residual[i] += ur
        model.working[i] += ur * (1.0 - real[i]) + ui * imaginary[i]


cdef inline void any_set(
    Model* model, Py_ssize_t first, Py_ssize_t last, Outer* outer
) noexcept nogil:
    cdef Py_ssize_t i, j, a, angles = 0, d = model.d, nodes = <Py_ssize_t>model.extra[first]
    cdef vec* found = model.work + 4 * model.n + outer_work(model)
    cdef vec* mean = found + (nodes + 1) * (d + 1)
    cdef vec* real
    cdef vec* imaginary
    cdef vec inverse, share = vset(1), total = vset(0)
    tilt(model, first, last, model.work + model.n)
    vzero(model.residual + first, last - first)
    vzero(model.working + first, last - first)
    while 2 * angles < nodes and vany_greater(share, vset(0)):
        real = found + 2 * angles * (d + 1)
        if d == 1:
            at_angle(model, first, last, 2 * M_PI * angles / nodes, share, real, True)
        else:
            at_angle(model, first, last, 2 * M_PI * angles / nodes, share, real, False)
        total += real[0]
        # The angles above pi mirror those below, and up to there the size of phi only falls.
        share = vwhere_greater(real[0] * real[0] + real[d + 1] * real[d + 1], vset(1e-26), vset(2))
        angles += 1
    inverse = vset(1) / total
    model.loglik -= vlog(total * (1.0 / nodes))
    for i in range(first, last):
        model.residual[i] *= model.weight[i] * inverse * model.y[i]
        model.working[i] *= model.weight[i] * inverse
    vzero(mean, d)
    for j in range(angles):
        real = found + 2 * j * (d + 1)
        for a in range(d):
            mean[a] += (real[0] * real[a + 1] - real[d + 1] * real[d + a + 2]) * inverse
    subtract_outer(model, outer, vset(1), mean, mean)
    for j in range(angles):
        real = found + 2 * j * (d + 1)
        imaginary = real + d + 1
        for a in range(d):
            model.spare[a] = real[0] * real[a + 1] - imaginary[0] * imaginary[a + 1]
        subtract_outer(model, outer, -inverse, model.spare, real + 1)
        for a in range(d):
            model.spare[a] = real[0] * imaginary[a + 1] + imaginary[0] * real[a + 1]
        subtract_outer(model, outer, inverse, model.spare, imaginary + 1)
    flush_outer(model, outer)  # so that the sums of a lane do not depend on the others' angles


cdef inline void bound_weights(Model* model, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
    """Each row's variance, raised by what the others lose when it gains."""
    cdef vec size, total = vset(0)
    cdef Py_ssize_t i
    for i in range(first, last):
        size = vabs(model.residual[i])
        model.working[i] = vmax(vset(0), size - size * size / vmax(model.weight[i], vset(1)))
        total += model.working[i]
    for i in range(first, last):
        model.working[i] *= 1.0 + vset(1) / vmax(total, vset(1))


cdef inline void all_sets(Model* model, bint at_null, bint marginal, bint weighted) noexcept nogil:
    cdef Outer outer = begin_outer(model, model.work + 4 * model.n)
    cdef const Py_ssize_t* marks = model.plan.marks
    cdef Py_ssize_t t
    cdef Sums s = Sums(vset(0), vset(1), vset(0), vset(0), 0)
    if not marginal:
        predict_all(model, at_null, model.work)
    for t in range(model.plan.count - 1):
        if marginal or model.extra[marks[t]] == 1:
            one_against_all(model, marks[t], marks[t + 1], marginal, weighted, &s, &outer)
        else:
            any_set(model, marks[t], marks[t + 1], &outer)
    model.loglik += s.loglik - vlog(s.product)
    if marginal:
        model.gradient[0], model.information[0] = s.gradient, s.information
        return
    flush_outer(model, &outer)
    add_all_terms(model, at_null)
    for t in range(model.plan.count - 1 if model.final else 0):
        if model.extra[marks[t]] != 1:
            bound_weights(model, marks[t], marks[t + 1])


cdef inline void evaluate_matched(Model* model, bint at_null) noexcept nogil:
    all_sets(model, at_null, False, True)


cdef inline void evaluate_one_each(Model* model, bint at_null) noexcept nogil:
    """For one column alone, and sets that all have one case or one control."""
    if model.weighted:
        all_sets(model, at_null, True, True)
    else:
        all_sets(model, at_null, True, False)


cdef inline void matched_influence(Model* model, const vec* direction, vec* along) noexcept nogil:
    cdef Py_ssize_t t, i
    cdef vec total, mean
    for t in range(model.plan.count - 1):
        total, mean = vset(1e-300), vset(0)
        for i in range(model.plan.marks[t], model.plan.marks[t + 1]):
            total += model.working[i]
            mean += model.working[i] * along[i]
        for i in range(model.plan.marks[t], model.plan.marks[t + 1]):
            along[i] = (along[i] - mean / total) * model.residual[i]

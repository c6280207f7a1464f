# The exact conditional logistic log-likelihood with its derivatives.
#
# y is +1 or -1. The plan's marks are where the sets begin, and end. On a set's first row `extra` is
# 1 if that row is its only case or its only control; the likelihood is then a softmax. Otherwise it
# is the number of nodes of angles.pxd, and the plan's `turn` is the largest. Its factors say how
# many times each row counts.

from angles cimport angles_work, any_set
from cumulants cimport *
from likelihood cimport *
from products cimport *
from simd cimport *


cdef struct Sums:
    vec loglik, product, gradient, information
    int factors


cdef inline Py_ssize_t matched_work(const Model* model) noexcept nogil:
    return 2 * model.n + outer_work(model) + angles_work(model)


cdef inline Py_ssize_t series_work(const Model* model) noexcept nogil:
    return matched_work(model) + sizeof(Series) // sizeof(vec) + 1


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
    cdef Outer outer = begin_outer(model, model.work + 2 * model.n)
    cdef const Py_ssize_t* marks = model.plan.marks
    cdef Py_ssize_t t
    cdef Sums s = Sums(vset(0), vset(1), vset(0), vset(0), 0)
    if not marginal:
        predict_all(model, at_null, model.work)
    for t in range(model.plan.count - 1):
        if marginal or model.extra[marks[t]] == 1:
            one_against_all(model, marks[t], marks[t + 1], marginal, weighted, &s, &outer)
        else:
            any_set(model, t, &outer)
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


cdef inline void evaluate_series(Model* model, bint at_null) noexcept nogil:
    """For one column alone, without an offset. Lanes beyond the series get the general way.

    A solver that evaluates at the null must do so first for each tile. Any other has no series.
    """
    cdef Series* s = <Series*>(model.work + matched_work(model))
    cdef vec found[3]
    cdef vec good = vset(0)
    if s.known and not at_null:
        if s.known < ORDER and model.weighted:
            finish_series(model, s, True)
        elif s.known < ORDER:
            finish_series(model, s, False)
        good = sum_series(s, model.theta[0], found)
    if not s.known or (not at_null and vany_greater(vset(1), good)):
        evaluate_matched(model, at_null)
    if at_null:
        s.terms[0] = s.terms[0] if s.known else model.loglik
        if model.weighted:
            begin_series(model, s, True)
        else:
            begin_series(model, s, False)
        found[0], found[1], found[2], good = s.terms[0], s.terms[1], -2 * s.terms[2], vset(1)
    elif not s.known:
        return
    model.loglik = vif_greater(good, vset(0), found[0], model.loglik)
    model.gradient[0] = vif_greater(good, vset(0), found[1], model.gradient[0])
    model.information[0] = vif_greater(good, vset(0), found[2], model.information[0])
    model.cancelled[0] = vif_greater(good, vset(0), s.cancelled, model.cancelled[0])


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

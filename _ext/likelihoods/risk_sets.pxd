# The Cox log partial likelihood for any risk sets: with delayed entry, and with the rows that stay
# at risk after a competing event (Fine and Gray 1999). cox.pxd is faster, where it applies.
#
# Rows, y and `extra` are as in cox.pxd. The plan's marks are the last row of each time with events.
# Its steps are sweeps, each of which only ever adds rows to a running sum; taking rows out again
# would lose the digits of the others. A step is a row to add, RESTART, or RESTART - 1 - t to hand
# the sum to time t. Either has a factor. A time's risk set is the total of what it is handed.
#
# The steps from `turn` on hold the rows with a competing event. The plan's table then has three
# numbers a row: 1 / (the weight at risk) if it is censored; and on the last row of a time, the
# hazard of censoring over that weight, and 1, or 2 if that row is the last of its stratum.

from likelihood cimport *
from products cimport *
from simd cimport *

cdef enum:
    RESTART = -1


cdef struct Room:
    vec* keep      # for a step: what is left of the running sum, which is relative to its top
    vec* take      # the multiple of the row that it gains, or of the sum that the time does
    vec* eta       # for a row
    vec* risk      # of an event, relative to the top of its time
    vec* count     # the weight of the term that an event stands for,
    vec* share     # the share of the tied events that has left its risk set,
    vec* inverse   # and the inverse of its denominator
    vec* top       # for a time
    vec* hazard
    vec* sums      # of the risks, and of the risks times Z and x
    vec* running
    vec* rest


cdef inline Py_ssize_t risk_sets_work(const Model* model) noexcept nogil:
    cdef Py_ssize_t times = model.plan.count
    return (
        2 * model.plan.length + 6 * model.n + 3 * times + (times + 1) * (model.d + 1)
        + outer_work(model)
    )


cdef inline Room lay_out(const Model* model) noexcept nogil:
    cdef Py_ssize_t n = model.n, times = model.plan.count
    cdef vec* rows = model.work + 2 * model.plan.length
    cdef vec* sums = rows + 5 * n + 2 * times
    cdef vec* running = sums + times * (model.d + 1)
    return Room(
        model.work, model.work + model.plan.length, rows, rows + n, rows + 2 * n, rows + 3 * n,
        rows + 4 * n, rows + 5 * n, rows + 5 * n + times, sums, running, running + model.d + 1,
    )


cdef inline void scale_steps(const Model* model, const Room* r) noexcept nogil:
    cdef const Plan* plan = &model.plan
    cdef Py_ssize_t s, step, handed = 0
    cdef vec ratio, one = vset(1), top = vset(-1e300)
    for s in range(plan.count):
        r.top[s] = top
    for s in range(plan.length):
        step = plan.steps[s]
        if step >= 0:
            ratio = decay(vminus_abs(r.eta[step] - top))
            r.keep[s] = vif_greater(r.eta[step], top, ratio, one)
            r.take[s] = vif_greater(r.eta[step], top, one, ratio) * model.weight[step]
            r.take[s] *= plan.factors[s]
            top = vmax(top, r.eta[step])
        elif step == RESTART:
            top = vset(-1e300)
        else:
            r.keep[s], r.take[s], handed = top, vset(plan.factors[s]), handed + 1
            r.top[RESTART - 1 - step] = vmax(r.top[RESTART - 1 - step], top)
    for s in range(plan.length if handed > plan.count else 0):
        if plan.steps[s] < RESTART:
            r.take[s] *= decay(r.keep[s] - r.top[RESTART - 1 - plan.steps[s]])


cdef inline void gather(
    const Model* model, const Room* r, Py_ssize_t start, const vec* values
) noexcept nogil:
    """Each time's sum of the risks, and of the risks times `values`, from step `start` on."""
    cdef Py_ssize_t s, step
    cdef vec s0 = vset(0), s1 = vset(0)
    vzero(r.sums, 2 * model.plan.count)
    for s in range(start, model.plan.length):
        step = model.plan.steps[s]
        if step >= 0:
            s0, s1 = s0 * r.keep[s] + r.take[s], s1 * r.keep[s] + r.take[s] * values[step]
        elif step == RESTART:
            s0 = s1 = vset(0)
        else:
            r.sums[2 * (RESTART - 1 - step)] += s0 * r.take[s]
            r.sums[2 * (RESTART - 1 - step) + 1] += s1 * r.take[s]


cdef inline void gather_all(const Model* model, const Room* r) noexcept nogil:
    """The same for every column of Z and x."""
    cdef Py_ssize_t s, a, step, k = model.z.k, width = model.d + 1
    cdef vec* running = r.running
    cdef vec* sums
    cdef vec keep, take
    vzero(r.sums, width * model.plan.count)
    for s in range(model.plan.length):
        step, keep, take = model.plan.steps[s], r.keep[s], r.take[s]
        if step >= 0:
            running[0] = running[0] * keep + take
            for a in range(k):
                running[1 + a] = running[1 + a] * keep + take * model.z.z[step * model.z.step + a]
            for a in range(model.w):
                running[1 + k + a] = running[1 + k + a] * keep + take * model.x[a * model.n + step]
        elif step == RESTART:
            vzero(running, width)
        else:
            sums = r.sums + width * (RESTART - 1 - step)
            for a in range(width):
                sums[a] += running[a] * take


cdef inline void scatter(
    const Model* model, const Room* r, Py_ssize_t start, const vec* values, vec* out
) noexcept nogil:
    """Add to each row its risk times the `values` of the times at which it is at risk."""
    cdef Py_ssize_t s, step
    cdef vec total = vset(0)
    for s in range(model.plan.length - 1, start - 1, -1):
        step = model.plan.steps[s]
        if step >= 0:
            out[step] += total * r.take[s]
            total *= r.keep[s]
        elif step == RESTART:
            total = vset(0)
        else:
            total += r.take[s] * values[RESTART - 1 - step]


cdef inline void add_time(
    Model* model, const Room* r, Py_ssize_t t, bint efron, Outer* outer
) noexcept nogil:
    """The events of time t. As in R, tied events share their mean weight."""
    cdef Py_ssize_t i, a, d = model.d, end = model.plan.marks[t] + 1
    cdef Py_ssize_t first = end - <Py_ssize_t>model.extra[end - 1]
    cdef const vec* sums = r.sums + t * (d + 1)
    cdef vec* dying = r.running
    cdef vec w, denominator, total = vset(0), events = total, gone = total, spared = total
    cdef bint tied = efron and end - first > 1
    vzero(dying, d + 1)
    for i in range(first, end):
        w = model.weight[i]
        model.loglik += (r.eta[i] - r.top[t]) * w
        total += w
        r.risk[i] = r.count[i] = r.share[i] = r.inverse[i] = vset(0)
        if tied:
            r.risk[i] = decay(r.eta[i] - r.top[t]) * w
            events += positive(w)
            dying[0] += r.risk[i]
            add_row_multiple(model, i, r.risk[i], dying + 1)
    r.hazard[t], r.count[end - 1] = vset(0), total
    for i in range(first if tied else end - 1, end):
        if tied:
            w = positive(model.weight[i]) / vmax(events, vset(1))
            r.count[i], r.share[i], gone = total * w, gone * positive(w), gone + w
        denominator = vmax(sums[0] - dying[0] * r.share[i], vset(1e-300))
        r.inverse[i] = vset(1) / denominator
        model.loglik -= r.count[i] * vlog(denominator)
        r.hazard[t] += r.count[i] * r.inverse[i]
        spared += r.count[i] * r.inverse[i] * r.share[i]
        for a in range(d):
            model.spare[a] = (sums[1 + a] - dying[1 + a] * r.share[i]) * r.inverse[i]
        subtract_outer(model, outer, r.count[i], model.spare, model.spare)
    for i in range(first, end):
        model.working[i] = -r.risk[i] * spared


cdef inline void evaluate_risk_sets(Model* model, bint efron, bint at_null) noexcept nogil:
    cdef Room r = lay_out(model)
    cdef Outer outer = begin_outer(model, r.rest)
    cdef Py_ssize_t i
    predict_all(model, at_null, r.eta)
    for i in range(model.n):
        r.eta[i] = vif_greater(model.weight[i], vset(0), r.eta[i], vset(-1e300))
        model.working[i] = vset(0)
    scale_steps(model, &r)
    if model.d == 1:
        gather(model, &r, 0, model.x)
    else:
        gather_all(model, &r)
    for i in range(model.plan.count):
        add_time(model, &r, i, efron, &outer)
    flush_outer(model, &outer)
    scatter(model, &r, 0, r.hazard, model.working)
    for i in range(model.n):
        model.residual[i] = model.weight[i] * model.y[i] - model.working[i]
    add_all_terms(model, at_null)


cdef inline void evaluate_efron_sets(Model* model, bint at_null) noexcept nogil:
    evaluate_risk_sets(model, True, at_null)


cdef inline void evaluate_breslow_sets(Model* model, bint at_null) noexcept nogil:
    evaluate_risk_sets(model, False, at_null)


cdef inline void add_censoring_influence(
    const Model* model, const Room* r, const vec* along, const vec* means, vec* out
) noexcept nogil:
    """What each row does to the score through the censoring curve: Fine and Gray's psi.

    That curve at time u weights the pairs of a competing event before u and an event from u on.
    """
    cdef Py_ssize_t i, t, n = model.n
    cdef vec* gained = r.eta
    cdef vec* expected = r.share
    cdef const double* row
    cdef vec pairs = vset(0), now = pairs, expectation = pairs
    vzero(gained, n)
    vzero(expected, n)
    scatter(model, r, model.plan.turn, r.hazard, expected)
    scatter(model, r, model.plan.turn, means, gained)
    gather(model, r, model.plan.turn, along)
    for t in range(model.plan.count):
        gained[model.plan.marks[t]] = r.hazard[t] * r.sums[2 * t + 1] - means[t] * r.sums[2 * t]
    for i in range(n - 1, -1, -1):
        row = model.plan.table + 3 * i
        if row[2] == 2:
            pairs = expectation = vset(0)
        if row[2]:
            now, expectation = pairs, expectation + pairs * row[1]
        out[i] += model.weight[i] * (now * row[0] - expectation)
        pairs += along[i] * expected[i] - gained[i]
    vzero(expected, n)  # as Breslow's shares were


cdef inline void risk_sets_influence(Model* model, const vec* direction, vec* along) noexcept nogil:
    """The score residuals."""
    cdef Room r = lay_out(model)
    cdef vec* out = r.rest + outer_work(model)
    cdef vec* means = out + model.n  # for a time: its hazard times the mean of `along` at risk
    cdef Py_ssize_t t, i, first, end
    cdef vec dying, mean, centre, total, spared
    gather(model, &r, 0, along)
    for i in range(model.n):
        out[i] = along[i] * model.residual[i]
    for t in range(model.plan.count):
        end = model.plan.marks[t] + 1
        first = end - <Py_ssize_t>model.extra[end - 1]
        dying = centre = spared = means[t] = vset(0)
        total = vset(1e-300)
        for i in range(first, end):
            dying += r.risk[i] * along[i]
        for i in range(first, end):
            mean = (r.sums[2 * t + 1] - dying * r.share[i]) * r.inverse[i] * r.count[i]
            centre, total = centre + mean, total + r.count[i]
            means[t] += mean * r.inverse[i]
            spared += mean * r.inverse[i] * r.share[i]
        for i in range(first, end):
            out[i] -= model.weight[i] * centre / total + r.risk[i] * spared
    scatter(model, &r, 0, means, out)
    if model.plan.turn < model.plan.length:
        add_censoring_influence(model, &r, along, means, out)
    for i in range(model.n):
        along[i] = out[i]

# The conditional logistic likelihood of a set with any numbers of cases and controls.
#
# Let every row be a case with the chance p = expit(eta + a), for an a that makes their expected
# number about right. The conditional likelihood does not depend on a. It is the chance of the
# outcomes over that of their sum, which is the mean of its characteristic function phi at the
# angles 2 pi j / N, for an odd number N of nodes. The angles above pi mirror those below, and up to
# there phi only falls, so fast that about ten angles give every digit, however large the set.
#
# The derivatives are means over the angles too, with phi as the weight. With t the tangent of half
# the angle, s = 2 p - 1 and v = p (1 - p), an angle moves p by 2 v i t / (1 + i t s), and turns v
# into v (1 + t^2) / (1 + i t s)^2.
#
# The plan's steps begin with the place of each set's Angles in the table, from j = 1 on. The work
# space holds eta, each row's chance of the other outcome, the Outer, and then the Nodes.

from likelihood cimport *
from products cimport *
from simd cimport *


cdef struct Angle:
    double tangent
    double real[4]  # of the powers of exp(i angle) - 1
    double imaginary[4]


cdef struct Nodes:
    const Angle* angles
    Py_ssize_t count
    vec* phi     # the real and the imaginary part at each angle
    vec* moves   # the same of the change in the expected sums of the d columns of Z and x


cdef struct Subject:
    vec s, v, x  # v has the row's weight as a factor
    vec residual, working


cdef inline Py_ssize_t angles_work(const Model* model) noexcept nogil:
    return model.plan.turn * (model.d + 1) + model.d


cdef inline vec tilt(Model* model, Py_ssize_t first, Py_ssize_t last, vec* flip) noexcept nogil:
    """Find a. Fill in each row's chance of the other outcome, and add the log of its own's.

    Returns the 1 - cos of an angle beyond which phi is negligible.
    """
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
    # A row of variance v gives the factor 1 - 2 v (1 - cos) to |phi|^2, which equal v maximize.
    size = vmax(size, vset(1))
    return size * (1.0 - vexp(vset(-62) / size)) / (2 * variance + 1e-300)


cdef inline void multiply_four(Nodes nodes, const vec* f, double y) noexcept nogil:
    """Multiply phi by the factors of four rows of one outcome. f is their chance of the other."""
    cdef vec low = f[0] + f[1], high = f[2] + f[3], both_low = f[0] * f[1], both_high = f[2] * f[3]
    cdef vec[4] e
    cdef vec fr, fi
    cdef vec* phi = nodes.phi
    cdef Py_ssize_t j, k
    e[0], e[1] = low + high, low * high + (both_low + both_high)
    e[2], e[3] = low * both_high + high * both_low, both_low * both_high
    for j in range(nodes.count):
        fr, fi = 1.0 + e[0] * nodes.angles[j].real[0], e[0] * -y * nodes.angles[j].imaginary[0]
        for k in range(1, 4):
            fr += e[k] * nodes.angles[j].real[k]
            fi += e[k] * -y * nodes.angles[j].imaginary[k]
        phi[0], phi[1] = phi[0] * fr - phi[1] * fi, phi[0] * fi + phi[1] * fr
        phi += 2


cdef inline void multiply_rows(
    const Model* model, Py_ssize_t first, Py_ssize_t last, Nodes nodes
) noexcept nogil:
    """Multiply phi by each row's factor, to the power of its weight, one binary digit at a time."""
    cdef const vec* flip = model.work + model.n
    cdef const double* w = model.plan.factors
    cdef vec held[4]
    cdef vec* phi
    cdef Py_ssize_t i, j, count = 0
    cdef long long digit = 1
    for i in range(first, last if model.weighted else first):
        while 2 * digit <= w[i]:
            digit *= 2
    while digit:
        for i in range(first, last):
            held[count] = flip[i]
            count += (<long long>w[i] & digit) > 0
            if count == 4 or (count and (i + 1 == last or model.y[i + 1] != model.y[i])):
                for j in range(4):
                    held[j] = held[j] if j < count else vset(0)
                multiply_four(nodes, held, model.y[i])
                count = 0
        digit >>= 1
        for j in range(nodes.count if digit else 0):
            phi = nodes.phi + 2 * j
            phi[0], phi[1] = phi[0] * phi[0] - phi[1] * phi[1], 2 * phi[0] * phi[1]


cdef inline vec weigh_angles(
    Model* model, Py_ssize_t first, Py_ssize_t last, vec reach, Nodes* nodes
) noexcept nogil:
    """Keep the angles that matter, and scale phi to weights. Returns that of the angle 0."""
    cdef Py_ssize_t j, most = nodes.count
    cdef vec* phi = nodes.phi
    cdef vec share, total = vset(1)
    for j in range(most):
        phi[2 * j] = vwhere_greater(reach, vset(-nodes.angles[j].real[0]), vset(1))
        phi[2 * j + 1] = vset(0)
        if not vany_greater(phi[2 * j], vset(0)):
            nodes.count = j
            break
    multiply_rows(model, first, last, nodes[0])
    most, nodes.count = nodes.count, 0
    for j in range(most):
        share = phi[2 * j] * phi[2 * j] + phi[2 * j + 1] * phi[2 * j + 1]
        share = vwhere_greater(share, vset(1e-26), vset(2))
        phi[2 * j], phi[2 * j + 1] = phi[2 * j] * share, phi[2 * j + 1] * share
        total += phi[2 * j]
        nodes.count = j + 1 if vany_greater(share, vset(0)) else nodes.count
    model.loglik -= vlog(total * (1 / model.extra[first]))
    share = vset(1) / total
    for j in range(2 * nodes.count):
        phi[j] *= share
    return share


cdef inline void at_angle(
    const Model* model, Py_ssize_t first, Py_ssize_t count, Subject* rows, Nodes nodes,
    Py_ssize_t j, int few, bint more,
) noexcept nogil:
    """Add an angle's terms for up to CHUNK rows to their residuals and weights, and to the moves.

    The sums of one column of x and a `few` of Z stay in registers. There may be `more` columns.
    """
    cdef Covariates z = from_row(model.z, first)
    cdef Py_ssize_t i, a, d = model.d, k = z.k
    cdef double t = nodes.angles[j].tangent
    cdef vec* moves = nodes.moves + 2 * j * d
    cdef vec[CHUNK] reals, imaginaries
    cdef vec[4] z_real, z_imaginary
    cdef vec ts, inverse, real, imaginary, x_real = vset(0), x_imaginary = vset(0)
    cdef vec pr = nodes.phi[2 * j] * (2 * t), pi = nodes.phi[2 * j + 1] * (2 * t)
    cdef vec vr = nodes.phi[2 * j] * (1 + t * t), vi = nodes.phi[2 * j + 1] * (2 + 2 * t * t)
    vzero(z_real, few)
    vzero(z_imaginary, few)
    for i in range(count):
        ts = rows[i].s * t
        inverse = vset(1) / (1.0 + ts * ts)
        imaginary = rows[i].v * inverse
        real = imaginary * ts
        rows[i].residual = rows[i].residual - pr * real + pi * imaginary
        rows[i].working += imaginary * inverse * (vr + ts * (vi - vr * ts))
        x_real += real * rows[i].x
        x_imaginary += imaginary * rows[i].x
        for a in range(few):
            z_real[a] += real * z.z[i * z.step + a]
            z_imaginary[a] += imaginary * z.z[i * z.step + a]
        if more:
            reals[i], imaginaries[i] = real, imaginary
    moves[k] += x_real
    moves[d + k] += x_imaginary
    for a in range(few):
        if a < k:
            moves[a] += z_real[a]
            moves[d + a] += z_imaginary[a]
    if not more:
        return
    z.z, z.k = z.z + few, k - few
    project(z, count, reals, moves + few)
    project(z, count, imaginaries, moves + d + few)
    for a in range(1, model.w):
        x_real = x_imaginary = vset(0)
        for i in range(count):
            x_real += reals[i] * model.x[a * model.stride + first + i]
            x_imaginary += imaginaries[i] * model.x[a * model.stride + first + i]
        moves[k + a] += x_real
        moves[d + k + a] += x_imaginary


cdef inline void add_chunk(
    Model* model, Py_ssize_t first, Py_ssize_t count, Nodes nodes, vec at_zero
) noexcept nogil:
    """Fill in the residuals and working weights of up to CHUNK rows, and add their moves."""
    cdef Subject rows[CHUNK]
    cdef Py_ssize_t i, j
    cdef vec flip, v
    for i in range(first, first + count):
        flip = model.work[model.n + i]
        v = flip * (1.0 - flip) * model.weight[i]
        rows[i - first] = Subject(
            s=(1.0 - 2 * flip) * model.y[i], v=v, x=model.x[i],
            residual=flip * model.weight[i] * model.y[i], working=v * at_zero,
        )
    for j in range(nodes.count):
        if model.w > 1 or model.z.k > 4:
            at_angle(model, first, count, rows, nodes, j, 4, True)
        elif model.z.k > 2:
            at_angle(model, first, count, rows, nodes, j, 4, False)
        elif model.z.k:
            at_angle(model, first, count, rows, nodes, j, 2, False)
        else:
            at_angle(model, first, count, rows, nodes, j, 0, False)
    for i in range(count):
        model.residual[first + i], model.working[first + i] = rows[i].residual, rows[i].working


cdef inline void add_covariance(Model* model, Nodes nodes, Outer* outer) noexcept nogil:
    """That of the moves, over the angles, to the information."""
    cdef Py_ssize_t j, a, d = model.d
    cdef vec* mean = nodes.moves + 2 * nodes.count * d
    cdef const vec* real
    cdef const vec* imaginary
    cdef vec pr, pi
    cdef double unit
    vzero(mean, d)
    for j in range(nodes.count):
        real, imaginary = nodes.moves + 2 * j * d, nodes.moves + (2 * j + 1) * d
        unit = 2 * nodes.angles[j].tangent
        pr, pi = nodes.phi[2 * j] * unit, nodes.phi[2 * j + 1] * unit
        for a in range(d):
            model.spare[a] = pr * real[a] - pi * imaginary[a]
            mean[a] += model.spare[a]
        subtract_outer(model, outer, vset(-unit), model.spare, real)
        for a in range(d):
            model.spare[a] = pr * imaginary[a] + pi * real[a]
        subtract_outer(model, outer, vset(unit), model.spare, imaginary)
    flush_outer(model, outer)  # so that the sums of a lane do not depend on the others' angles
    subtract_outer(model, outer, vset(1), mean, mean)


cdef inline void any_set(Model* model, Py_ssize_t t, Outer* outer) noexcept nogil:
    cdef Py_ssize_t first = model.plan.marks[t], last = model.plan.marks[t + 1]
    cdef Py_ssize_t chunk, start
    cdef Nodes nodes
    nodes.angles = <const Angle*>(model.plan.table + model.plan.steps[t])
    nodes.count = <Py_ssize_t>model.extra[first] // 2
    nodes.phi = model.work + 2 * model.n + outer_work(model)
    nodes.moves = nodes.phi + 2 * nodes.count
    cdef vec reach = tilt(model, first, last, model.work + model.n)
    cdef vec at_zero = weigh_angles(model, first, last, reach, &nodes)
    vzero(nodes.moves, 2 * nodes.count * model.d)
    for chunk in range((last - first + CHUNK - 1) // CHUNK):
        start = first + chunk * CHUNK
        add_chunk(model, start, min(<Py_ssize_t>CHUNK, last - start), nodes, at_zero)
    add_covariance(model, nodes, outer)

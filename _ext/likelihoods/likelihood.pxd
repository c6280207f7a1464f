# What the Newton solver and the families share.
#
# A lane holds one model: for each of m linear predictors, offset + Z gamma + x beta. Z has the
# intercept, if the family has one. The parameters are the m gammas, then any that are the family's
# own, such as a dispersion, then the m betas.
#
# With one predictor, x can be a group of w columns, filled up to a multiple of BAND with zeros.

from products cimport *
from simd cimport *


cdef struct Plan:
    # For a family whose rows depend on each other, as its file says.
    const Py_ssize_t* steps
    const double* factors
    const Py_ssize_t* marks
    const double* table
    Py_ssize_t length, count  # of the steps, and of the marks
    Py_ssize_t turn


cdef struct Model:
    Py_ssize_t n, m, w
    Py_ssize_t stride      # between the columns of x; more than n if the rows are one stratum
    Py_ssize_t q, d        # nuisance parameters (m k and the family's own), and all (q + m w)
    Covariates z
    bint shift_free        # the fit is the same for x plus a constant
    bint level             # every row has the same offset
    bint stratified
    bint weighted          # if not, every weight is 1
    bint masked            # every weight is 0 or 1
    bint absorbing         # the rows are one stratum, whose intercept is to be eliminated
    bint final             # the information is to give a standard error or a test, not a step
    bint light             # the block of the gammas in the information is not wanted
    bint bent              # the gradient at the null may be changed, to give a better first step
    const double* y        # coded as the family's file says
    const double* extra    # a second number a row, as the family's file says
    const double* offset   # n x m
    const double* own      # the family's own parameters at the offset
    Plan plan

    vec* x                 # w x n
    vec* weight            # n; 0 in a lane that leaves the row out
    vec* theta             # d
    vec* work              # as many as the family asks for
    vec* spare             # d
    vec span               # the range of a column alone
    vec near               # 1 in the lanes whose last step was short

    # A family adds to these, which arrive zeroed. At the null (theta = 0) the block of the gammas
    # is not wanted, nor is their gradient unless it is `bent`.
    vec loglik
    vec* gradient          # d
    vec* information       # d x d, lower triangle
    vec* cancelled         # d; what was subtracted from the diagonal, if anything

    # Unless they are NULL, a family fills these: for each predictor and row the derivative of the
    # log-likelihood, and the working weight.
    vec* residual
    vec* working


ctypedef void (*Evaluate)(Model* model, bint at_null) noexcept nogil

# Replaces `along`, the change in the predictors for a change `direction` in the parameters, by each
# row's share of the change in the log-likelihood.
ctypedef void (*Influence)(Model* model, const vec* direction, vec* along) noexcept nogil


cdef inline void predict(
    const Model* model, Py_ssize_t c, Py_ssize_t first, Py_ssize_t rows, bint at_null, vec* eta
) noexcept nogil:
    """Linear predictor c of some rows."""
    cdef Py_ssize_t i
    cdef vec beta = model.theta[model.q + c]
    cdef const double* offset = model.offset + first * model.m + c
    for i in range(rows):
        eta[i] = offset[i * model.m] + (beta if model.w == 1 else vset(0)) * model.x[first + i]
    if not at_null:
        combine_columns(model.x + first, model.stride, model.w, rows, model.theta + model.q, eta)
        combine(from_row(model.z, first), rows, model.theta + c * model.z.k, eta)


cdef inline void move(
    const Model* model, const vec* change, Py_ssize_t c, Py_ssize_t first, Py_ssize_t rows, vec* eta
) noexcept nogil:
    """How far this change in the parameters moves predictor c of some rows."""
    cdef Py_ssize_t i
    cdef vec beta = change[model.q + c] if model.w == 1 else vset(0)
    for i in range(rows):
        eta[i] = beta * model.x[first + i]
    combine_columns(model.x + first, model.stride, model.w, rows, change + model.q, eta)
    combine(from_row(model.z, first), rows, change + c * model.z.k, eta)


cdef inline void predict_all(const Model* model, bint at_null, vec* eta) noexcept nogil:
    cdef Py_ssize_t chunk, first
    for chunk in range((model.n + CHUNK - 1) // CHUNK):
        first = chunk * CHUNK
        predict(model, 0, first, min(<Py_ssize_t>CHUNK, model.n - first), at_null, eta + first)


cdef inline vec decay(vec negative) noexcept nogil:
    """exp of a number <= 0, kept so far from underflow that products of it stay fast."""
    return vexp(vmax(vset(-200), negative))


cdef inline vec positive(vec value) noexcept nogil:
    """1 where it is, and 0 elsewhere."""
    return vwhere_greater(value, vset(0), vset(1))


cdef inline void add_row_multiple(
    const Model* model, Py_ssize_t i, vec factor, vec* sums
) noexcept nogil:
    """sums += factor times row i of Z and x."""
    cdef Py_ssize_t a, k = model.z.k
    cdef const double* z = model.z.z + i * model.z.step
    for a in range(k):
        sums[a] += factor * z[a]
    for a in range(model.w):
        sums[k + a] += factor * model.x[a * model.stride + i]


cdef inline void add_group_terms(
    Model* model, Py_ssize_t first, Py_ssize_t rows, const vec* residual, const vec* weight
) noexcept nogil:
    """Add X'r to the gradient, and X'WX and X'WZ to the information."""
    cdef Py_ssize_t a, band, i, n = model.stride, q = model.q, d = model.d
    cdef int u
    cdef vec weighted[BAND * CHUNK]
    cdef vec g[BAND]
    cdef const vec* x
    for band in range(model.w // BAND):
        a = BAND * band
        x = model.x + a * n + first
        vzero(g, BAND)
        for i in range(rows):
            for u in range(BAND):
                weighted[u * CHUNK + i] = weight[i] * x[u * n + i]
                g[u] += residual[i] * x[u * n + i]
        for u in range(BAND):
            model.gradient[q + a + u] += g[u]
            project(
                from_row(model.z, first), rows, weighted + u * CHUNK,
                model.information + (q + a + u) * d,
            )
        add_band(weighted, a, model.x + first, n, model.w, rows, model.information + q * d + q, d)


cdef inline void add_covariate_terms(
    Model* model, Py_ssize_t first, Py_ssize_t rows, bint at_null,
    const vec* residual, const vec* weight, const vec* weighted_x,
) noexcept nogil:
    """Add Z'r to the gradient, and Z'WZ and x'WZ to the information, for one predictor.

    For a group it adds all the terms. Those of a single column alone are left to the family.
    """
    cdef Covariates z = from_row(model.z, first)
    cdef Py_ssize_t a
    if model.w == 1:
        project(z, rows, weighted_x, model.information + model.q * model.d)
    else:
        add_group_terms(model, first, rows, residual, weight)
    if not at_null:
        project(z, rows, residual, model.gradient)
        if not model.light:
            gram(z, rows, weight, model.information, model.d)
    elif model.absorbing:  # which takes the intercept's column of the information
        vzero(model.spare, z.k)
        project(z, rows, weight, model.spare)
        for a in range(z.k):
            model.information[a * model.d] += model.spare[a]
    for a in range(rows if model.residual else 0):
        model.residual[first + a], model.working[first + a] = residual[a], weight[a]


cdef inline void add_terms(
    Model* model, Py_ssize_t first, Py_ssize_t rows, bint at_null,
    const vec* residual, const vec* weight,
) noexcept nogil:
    """All the terms of up to CHUNK rows, for one predictor."""
    cdef vec weighted_x[CHUNK]
    cdef vec g = vset(0), h = vset(0)
    cdef const vec* x = model.x + first
    cdef Py_ssize_t i
    if model.w == 1:
        for i in range(rows):
            weighted_x[i] = weight[i] * x[i]
            g += residual[i] * x[i]
            h += weighted_x[i] * x[i]
        model.gradient[model.q] += g
        model.information[model.d * model.d - 1] += h
    add_covariate_terms(model, first, rows, at_null, residual, weight, weighted_x)


cdef inline void add_all_terms(Model* model, bint at_null) noexcept nogil:
    """From the residuals and working weights that the model holds."""
    cdef Py_ssize_t chunk, first
    for chunk in range((model.n + CHUNK - 1) // CHUNK):
        first = chunk * CHUNK
        add_terms(
            model, first, min(<Py_ssize_t>CHUNK, model.n - first), at_null,
            model.residual + first, model.working + first,
        )


cdef inline void add_own_terms(
    Model* model, Py_ssize_t a, Py_ssize_t first, Py_ssize_t rows, const vec* cross
) noexcept nogil:
    """From each row's information between its predictor and the family's own parameter a."""
    cdef Py_ssize_t i, j
    cdef vec total
    project(from_row(model.z, first), rows, cross, model.information + a * model.d)
    for j in range(model.w):
        total = vset(0)
        for i in range(rows):
            total += cross[i] * model.x[j * model.stride + first + i]
        model.information[(model.q + j) * model.d + a] += total


cdef inline void rows_influence(Model* model, const vec* direction, vec* along) noexcept nogil:
    cdef Py_ssize_t i, c, n = model.n
    for i in range(n):
        along[i] *= model.residual[i]
        for c in range(1, model.m):
            along[i] += along[c * n + i] * model.residual[c * n + i]


cdef struct Outer:
    # Products of two vectors, which wait to be subtracted from the information together.
    vec* left
    vec* right
    Py_ssize_t held


cdef inline Py_ssize_t outer_work(const Model* model) noexcept nogil:
    return 2 * (model.d + BAND) * CHUNK


cdef inline Outer begin_outer(const Model* model, vec* room) noexcept nogil:
    return Outer(room, room + outer_work(model) // 2, 0)


cdef inline void flush_outer(Model* model, Outer* outer) noexcept nogil:
    cdef Py_ssize_t a, band, d = model.d
    for a in range(d):
        model.cancelled[a] += model.information[a * d + a]
    for band in range((d + BAND - 1) // BAND):
        a = band * BAND
        add_band(outer.left + a * CHUNK, a, outer.right, CHUNK, d, outer.held, model.information, d)
    for a in range(d):
        model.cancelled[a] -= model.information[a * d + a]
    outer.held = 0


cdef inline void subtract_outer(
    Model* model, Outer* outer, vec factor, const vec* left, const vec* right
) noexcept nogil:
    """information -= factor left right', of which the sum in all must be symmetric."""
    cdef Py_ssize_t a
    for a in range(model.d):
        outer.left[a * CHUNK + outer.held] = -factor * left[a]
        outer.right[a * CHUNK + outer.held] = right[a]
    outer.held += 1
    if outer.held == CHUNK:
        flush_outer(model, outer)

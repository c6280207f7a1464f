# What the Newton solver and the families share.
#
# A lane holds one model: for each of m linear predictors, offset + Z gamma + x beta. Z has the
# intercept, if the family has one. The parameters are the m gammas, then the m betas.
#
# With one predictor, x can be a group of w columns, filled up to a multiple of BAND with zeros.

from products cimport *
from simd cimport *


cdef struct Model:
    Py_ssize_t n, m, w
    Py_ssize_t q, d        # nuisance parameters (m k), and all parameters (q + m w)
    Covariates z
    bint shift_free        # the fit is the same for x plus a constant
    const double* y        # coded as the family's file says
    const double* extra    # a second number a row, as the family's file says
    const double* offset   # n x m

    const vec* x           # w x n
    vec* theta             # d
    vec* work              # as many as the family asks for

    # A family adds to these, which arrive zeroed. At the null (theta = 0) only the gradient of
    # the betas and their rows of the information are wanted.
    vec loglik
    vec* gradient          # d
    vec* information       # d x d, lower triangle
    vec* cancelled         # d; what was subtracted from the diagonal, if anything


ctypedef void (*Evaluate)(Model* model, bint at_null) noexcept nogil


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
        combine_columns(model.x + first, model.n, model.w, rows, model.theta + model.q, eta)
        combine(from_row(model.z, first), rows, model.theta + c * model.z.k, eta)


cdef inline vec decay(vec negative) noexcept nogil:
    """exp of a number <= 0, kept so far from underflow that products of it stay fast."""
    return vexp(vmax(vset(-200), negative))


cdef inline void add_group_terms(
    Model* model, Py_ssize_t first, Py_ssize_t rows, const vec* residual, const vec* weight
) noexcept nogil:
    """Add X'r to the gradient, and X'WX and X'WZ to the information."""
    cdef Py_ssize_t a, band, i, n = model.n, q = model.q, d = model.d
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
    if model.w == 1:
        project(z, rows, weighted_x, model.information + model.q * model.d)
    else:
        add_group_terms(model, first, rows, residual, weight)
    if not at_null:
        project(z, rows, residual, model.gradient)
        gram(z, rows, weight, model.information, model.d)

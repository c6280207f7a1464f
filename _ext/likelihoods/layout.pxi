# From a Likelihood to the structures of the kernels. Part of newton.pyx.

from matched cimport evaluate_series, series_work


cdef struct Kernel:
    Evaluate evaluate
    Evaluate conclude    # after the last stratum; or NULL
    Influence influence
    Py_ssize_t work
    bint rows            # whether it needs room for the residuals
    bint whole           # whether it takes all strata at once
    bint inexact         # whether its information is not quite that of Newton's method
    bint light           # whether the block of the gammas is most of its work, and can be skipped


cdef const double* doubles(list owner, array) except? NULL:
    cdef const double[::1] flat = np.ascontiguousarray(array, np.float64).ravel()
    owner.append(flat)
    return &flat[0] if flat.shape[0] else NULL


cdef const Py_ssize_t* indices(list owner, array) except? NULL:
    if array is None:
        return NULL
    cdef const Py_ssize_t[::1] flat = array
    owner.append(flat)
    return &flat[0] if flat.shape[0] else NULL


cdef void lay_out_model(Model* model, likelihood, Py_ssize_t width, list owner) except *:
    cdef const double[:, ::1] z = likelihood.z
    cdef Py_ssize_t i
    owner.append(z)
    model.n, model.m = likelihood.offset.shape
    model.z, model.shift_free = as_covariates(z, likelihood.k), likelihood.shift_free
    model.q, model.w, model.stride = len(likelihood.reach), width, model.n
    model.d = model.q + model.m * width
    if not model.n == len(likelihood.y) == len(likelihood.extra) == z.shape[0]:
        raise ValueError("the arrays of the likelihood differ in length")
    if not model.m * model.z.k <= model.q == len(likelihood.anchor):
        raise ValueError("the likelihood's anchor or reach has the wrong size")
    model.y, model.extra = doubles(owner, likelihood.y), doubles(owner, likelihood.extra)
    model.offset, model.own = doubles(owner, likelihood.offset), doubles(owner, likelihood.own)
    model.weighted, model.level = likelihood.weights is not None, True
    model.stratified = likelihood.starts is not None
    cdef const double* weights = doubles(owner, likelihood.weights) if model.weighted else NULL
    model.weight, model.x = allocate(owner, model.n), allocate(owner, width * model.n)
    for i in range(model.n):
        model.weight[i] = vset(weights[i] if weights else 1)
        model.level &= model.offset[i] == model.offset[0]
    model.information = allocate(owner, model.d * model.d)
    model.theta, model.gradient = allocate(owner, model.d), allocate(owner, model.d)
    model.cancelled, model.spare = allocate(owner, model.d), allocate(owner, model.d)


cdef void lay_out_plan(Model* model, plan, list owner) except *:
    model.plan = Plan(
        indices(owner, plan.steps), doubles(owner, plan.factors), indices(owner, plan.marks),
        doubles(owner, plan.table), len(plan.steps), len(plan.marks), plan.turn,
    )


cdef void lay_out_strata(Strata* s, const Model* model, likelihood, list owner) except *:
    s.starts, s.count = indices(owner, likelihood.starts), len(likelihood.starts) - 1
    s.absorbed = model.m * likelihood.intercept
    cdef Py_ssize_t size = s.count * s.absorbed
    s.theta = allocate(owner, 3 * size)
    s.step, s.proposal = s.theta + size, s.theta + 2 * size
    s.multiples = allocate(owner, size * (model.d + 1))
    s.scratch = allocate(owner, model.d * (model.d + 2))


cdef Kernel choose_kernel(Model* model, likelihood, bint general, list owner) except *:
    """With `general`, one that gives the residuals and takes weights of 0."""
    cdef Kernel kernel = Kernel(NULL, NULL, rows_influence, 0, False, False, False, False)
    cdef str name = likelihood.kernel
    if name == "binomial":
        kernel.evaluate, kernel.light = evaluate_binomial, True
    elif name == "uneven":
        kernel.evaluate = evaluate_uneven
    elif name == "gaussian":
        kernel.evaluate = evaluate_gaussian
    elif name == "poisson":
        kernel.evaluate, kernel.light = evaluate_poisson, True
    elif name == "multinomial":
        kernel.evaluate, kernel.work = evaluate_multinomial, multinomial_work(model)
    elif name == "negbin":
        kernel.evaluate, kernel.conclude, kernel.inexact = evaluate_negbin, bound_dispersion, True
    elif name == "ordinal":
        kernel.evaluate, kernel.influence = evaluate_ordinal, ordinal_influence
    elif name == "matched":
        lay_out_plan(model, likelihood.plan, owner)
        kernel.rows = general or model.d > 1 or model.plan.turn > 1
        kernel.evaluate = evaluate_matched if kernel.rows else evaluate_one_each
        kernel.influence, kernel.work, kernel.whole = matched_influence, matched_work(model), True
        if likelihood.has_series and model.d == 1 and not general:
            kernel.evaluate, kernel.work = evaluate_series, series_work(model)
    elif name not in ("efron", "breslow"):
        raise ValueError(f"no kernel named {name!r}")
    elif general or not likelihood.nested or (model.weighted and model.d > 1):
        lay_out_plan(model, likelihood.plan, owner)
        kernel.evaluate = evaluate_efron_sets if name == "efron" else evaluate_breslow_sets
        kernel.influence, kernel.work = risk_sets_influence, risk_sets_work(model)
        kernel.rows = kernel.whole = True
    else:
        kernel.evaluate = evaluate_efron if name == "efron" else evaluate_breslow
        kernel.work, kernel.whole, kernel.light = cox_work(model), True, True
    return kernel

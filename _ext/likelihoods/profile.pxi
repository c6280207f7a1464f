# The likelihood of given predictors, at its maximum over the family's own parameters and the
# intercepts of the strata. Part of newton.pyx.

from libc.stdint cimport uintptr_t


cdef class Profile(Solver):
    """Each call starts from the last one's maximum.

    The likelihood has no covariates. The predictors, in the row order of X, are added to its
    offset. With `classes` there is one more, that of the reference class, which comes first.
    """

    cdef bint classes, fitted
    cdef double* base

    def __init__(self, likelihood, bint classes=False):
        Solver.__init__(self, likelihood, 1, False, None, True)
        cdef Model* model = self.model
        cdef Py_ssize_t c
        self.classes = classes
        self.base = <double*>model.offset
        model.offset = doubles(self.owner, np.array(likelihood.offset))
        self.fitted = model.q > model.m * model.z.k or self.strata.absorbed > 0
        for c in range(model.m * model.z.k):
            self.live[c] = vset(0)
        for c in range(LANES):
            self.tile.flag[c] = OK
        self.pin(True)
        model.theta[model.q] = vset(model.m == 1)

    cdef double loss(self, const double* eta, double* residual, double* weight) noexcept nogil:
        """Minus twice the log-likelihood. It fills in each row's residual and working weight."""
        cdef Model* model = self.model
        cdef Py_ssize_t i, c, place, n = model.n, m = model.m, first = n * self.classes
        cdef double value
        cdef vec health
        for i in range(n):
            place = self.position[i] if self.position else i
            for c in range(m):
                value = eta[first + c * n + i] - (eta[i] if self.classes else 0)
                if m == 1:
                    model.x[place] = vset(value)
                else:
                    (<double*>model.offset)[place * m + c] = self.base[place * m + c] + value
        if self.fitted:
            self.restart(1)
            self.evaluate(False, False)
            health = self.factorize()
            if self.linear:
                self.leap()
            else:
                self.iterate(health, False, SMALL_STEP)
        self.evaluate(False, True)
        for i in range(n):
            place = self.position[i] if self.position else i
            residual[i] = weight[i] = 0
            for c in range(m):
                residual[first + c * n + i] = lane(model.residual[c * n + place], 0)
                weight[first + c * n + i] = lane(model.working[c * n + place], 0)
                if self.classes:  # whose variance is at most the sum of the others'
                    residual[i] -= residual[first + c * n + i]
                    weight[i] += weight[first + c * n + i]
        return -2 * lane(model.loglik, 0)

    def at(self, const double[:, ::1] eta):
        """The loss, residuals and working weights, and changes like those of `fit_covariates`."""
        if eta.shape[0] != self.model.m + self.classes or eta.shape[1] != self.model.n:
            raise ValueError("the predictors do not match the likelihood")
        arrays = np.empty_like(eta), np.empty_like(eta)
        cdef double[:, ::1] residual = arrays[0], weight = arrays[1]
        cdef double loss
        with nogil:
            loss = self.loss(&eta[0, 0], &residual[0, 0], &weight[0, 0])
        return loss, *arrays, self.first_lane(self.model.theta, self.strata.theta)

    def hook(self):
        """The addresses of `loss` and of this object, for the solver of penalized fits."""
        return <uintptr_t>profile_loss, <uintptr_t><void*>self


cdef double profile_loss(
    void* profile, const double* eta, double* residual, double* weight
) noexcept nogil:
    return (<Profile>profile).loss(eta, residual, weight)

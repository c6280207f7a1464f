# The group lasso for several studies, whose rows follow one another. A column has a coefficient in
# each study, and pays the cut times their Euclidean norm. Each study has a loss of its own.


cdef class GroupDescent(Descent):
    """`outcome` has the rows of all the `parts`. No column of x has a norm above 1."""

    cdef const Py_ssize_t[::1] starts
    cdef double* target  # of one column in each study: x'r, with its own part put back into r
    cdef list parts
    cdef Loss** each   # of the parts
    cdef Py_ssize_t[::1] addresses

    def __init__(self, outcome, parts, z, x, factor):
        self.starts = np.cumsum([0] + [len(part.y) for part in parts], dtype=np.intp)
        self.width, self.parts = len(parts), [Objective(part) for part in parts]
        if self.starts[self.width] != len(outcome.y) or any([part.m != 1 for part in parts]):
            raise ValueError("the studies do not match the outcome")
        self.addresses = np.zeros(self.width, np.intp)
        self.each = <Loss**>&self.addresses[0]
        cdef Py_ssize_t c
        for c in range(self.width):
            self.each[c] = &(<Objective>self.parts[c]).f
        Descent.__init__(self, outcome, z, x, factor, "lasso", 0, True)
        self.target = self.room(self.width)

    cdef void evaluate(self) noexcept nogil:
        cdef Py_ssize_t c
        cdef Loss* part
        self.loss = 0
        for c in range(self.width):
            part = self.each[c]
            memcpy(part.eta, self.f.eta + self.starts[c], part.n * sizeof(double))
            self.loss += evaluate_loss(part)
            memcpy(self.f.residual + self.starts[c], part.residual, part.n * sizeof(double))
            memcpy(self.f.weight + self.starts[c], part.weight, part.n * sizeof(double))

    cdef inline double within(self, Py_ssize_t c, const double* a, const double* b) noexcept nogil:
        return dot(a + self.starts[c], b + self.starts[c], self.starts[c + 1] - self.starts[c])

    cdef inline void add(self, Py_ssize_t j, Py_ssize_t c, double step, double* out) noexcept nogil:
        cdef Py_ssize_t first = self.starts[c]
        add_multiple(step, self.column(j) + first, out + first, self.starts[c + 1] - first)

    cdef void activate(self, Py_ssize_t j) noexcept nogil:
        cdef Py_ssize_t c
        Descent.activate(self, j)
        for c in range(self.width):
            self.curvature[j * self.width + c] = self.within(c, self.column(j), self.column(j))

    cdef void predict(self) noexcept nogil:
        cdef Py_ssize_t a, c
        memset(self.f.eta, 0, self.f.n * sizeof(double))
        for a in range(self.count):
            for c in range(self.width):
                self.add(self.active[a], c, self.theta[self.active[a], c], self.f.eta)
        self.evaluate()

    cdef double sweep(self, Py_ssize_t unused) noexcept nogil:
        cdef Py_ssize_t a, c, i, j
        cdef bint linear = self.f.kind == SQUARES
        cdef const double* x
        cdef double* v
        cdef double cut, norm, step, share, largest = 0
        for a in range(self.count):
            j = self.active[a]
            x, v, cut = self.column(j), self.curvature + j * self.width, self.cut * self.weight(j)
            for c in range(self.width):
                i = self.starts[c]
                if not linear:
                    v[c] = weighted_squares(x + i, self.f.weight + i, self.starts[c + 1] - i)
                self.target[c] = self.within(c, x, self.f.residual) + v[c] * self.theta[j, c]
            norm = group_norm(self.target, v, self.width, cut) if cut else 1
            share = self.damping if norm else 1
            for c in range(self.width):  # each target becomes its step
                step = norm * self.target[c] / max(v[c] * norm + cut, 1e-100) - self.theta[j, c]
                self.target[c], largest = step, max(largest, fabs(step) * sqrt(v[c]))
                if fabs(step) * self.reach[j] * share > LONGEST_MOVE * self.damping:
                    share = LONGEST_MOVE * self.damping / (fabs(step) * self.reach[j])
            for c in range(self.width):
                step = share * self.target[c]
                if step == 0:
                    continue
                self.theta[j, c] += step
                if linear:
                    self.add(j, c, -step, self.f.residual)
                    continue
                for i in range(self.starts[c], self.starts[c + 1]):
                    self.f.eta[i] += step * x[i]
                    self.f.residual[i] -= step * self.f.weight[i] * x[i]
        if linear:
            self.loss = dot(self.f.residual, self.f.residual, self.f.n)
        else:
            self.evaluate()
        return largest

    cdef double gradient(self, Py_ssize_t j) noexcept nogil:
        cdef Py_ssize_t c
        for c in range(self.width):
            self.target[c] = self.within(c, self.column(j), self.f.residual)
        cdef double size = sqrt(dot(self.target, self.target, self.width))
        self.bound[j] = size - self.drift
        return size

    cdef double objective(self) noexcept nogil:
        cdef Py_ssize_t a
        cdef const double* t
        cdef double found = self.loss / 2
        for a in range(self.count):
            t = &self.theta[self.active[a], 0]
            found += self.cut * self.weight(self.active[a]) * sqrt(dot(t, t, self.width))
        return found


cdef double group_norm(const double* z, const double* v, Py_ssize_t m, double cut) noexcept nogil:
    """The norm of the t that minimizes sum(v t^2 / 2 - z t) + cut |t|, for a cut above 0.

    It is the s at which z / (v s + cut) has norm 1. The inverse of that norm is concave in s, so
    Newton's steps rise to it from 0; with equal v the first is exact.
    """
    cdef Py_ssize_t c
    cdef int iteration
    cdef double s = 0, squares, slope, part, step
    for iteration in range(100):
        squares = slope = 0
        for c in range(m):
            part = z[c] / (v[c] * s + cut)
            squares += part * part
            slope += part * part * v[c] / (v[c] * s + cut)
        if squares <= 1:
            break
        step = squares * (sqrt(squares) - 1) / slope
        s += step
        if step <= 1e-10 * s:
            break
    return s

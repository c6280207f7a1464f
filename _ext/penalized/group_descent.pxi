# The group lasso for least squares in several studies, whose rows follow one another. A column has
# a coefficient in each study, and pays the cut times their Euclidean norm.


cdef class GroupDescent(Descent):
    """Study c has the rows from starts[c] on. No column's norm is above 1."""

    cdef const Py_ssize_t[::1] starts
    cdef double* target  # of one column in each study: x'r, with its own part put back into r

    def __init__(self, outcome, x, factor, starts):
        if outcome.kernel != "gaussian" or starts[0] or starts[len(starts) - 1] != len(outcome.y):
            raise ValueError("the studies do not match the outcome")
        self.starts, self.width = starts, len(starts) - 1
        Descent.__init__(self, outcome, x[:0], x, factor, "lasso", 0, True)
        self.target = self.room(self.width)

    cdef inline double within(self, Py_ssize_t c, const double* a, const double* b) noexcept nogil:
        return dot(a + self.starts[c], b + self.starts[c], self.starts[c + 1] - self.starts[c])

    cdef inline void add(self, Py_ssize_t j, Py_ssize_t c, double step, double* out) noexcept nogil:
        cdef Py_ssize_t first = self.starts[c]
        add_multiple(step, self.column(j) + first, out + first, self.starts[c + 1] - first)

    cdef void activate(self, Py_ssize_t j) noexcept nogil:
        cdef Py_ssize_t c
        self.is_active[j] = True
        for c in range(self.width):
            self.curvature[j * self.width + c] = self.within(c, self.column(j), self.column(j))

    cdef void predict(self) noexcept nogil:
        cdef Py_ssize_t a, c
        memset(self.f.eta, 0, self.f.n * sizeof(double))
        for a in range(self.count):
            for c in range(self.width):
                self.add(self.active[a], c, self.theta[self.active[a], c], self.f.eta)
        self.loss = evaluate_loss(&self.f)

    cdef double sweep(self, Py_ssize_t unused) noexcept nogil:
        cdef Py_ssize_t a, c, j
        cdef const double* v
        cdef double cut, norm, step, largest = 0
        for a in range(self.count):
            j = self.active[a]
            v, cut = self.curvature + j * self.width, self.cut * self.weight(j)
            for c in range(self.width):
                self.target[c] = self.within(c, self.column(j), self.f.residual)
                self.target[c] += v[c] * self.theta[j, c]
            norm = group_norm(self.target, v, self.width, cut)
            for c in range(self.width):
                step = norm * self.target[c] / (v[c] * norm + cut) - self.theta[j, c]
                if step != 0:
                    self.theta[j, c] += step
                    self.add(j, c, -step, self.f.residual)
                    largest = max(largest, fabs(step) * sqrt(v[c]))
        self.loss = dot(self.f.residual, self.f.residual, self.f.n)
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

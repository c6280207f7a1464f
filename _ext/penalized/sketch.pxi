# The columns rounded to a byte a value. That bounds their gradients from an eighth of the memory.
#
# With x and r rounded to u and s, |x'r - u's| <= |x - u| |r| + |u| |r - s|, and u's is exact.

cdef double ROUNDER = 1.5 * 2.0 ** 52  # adding it and taking it away rounds to a whole number


cdef inline double round_off(
    const double* x, double scale, double* out, Py_ssize_t n, const double* later
) noexcept nogil:
    """The whole numbers nearest to scale x. Returns the norm of what that changes.

    Meanwhile the `later` column is fetched.
    """
    cdef Py_ssize_t t
    cdef vec exact, whole, lost = vset(0)
    for t in range((n + LANES - 1) // LANES):
        prefetch(later + t * LANES)
        exact = scale * load_part(x, t * LANES, n)
        whole = (exact + ROUNDER) - ROUNDER
        lost += (exact - whole) * (exact - whole)
        vstore(out + t * LANES, whole)
    return sqrt(total(lost))


cdef class Sketch:
    """`keys` are the sizes of the columns' products with `probe`, which the same pass finds."""

    cdef Py_ssize_t n, p, step
    cdef list owner
    cdef signed char* columns
    cdef double[::1] unit, error  # of each column: what a 1 stands for, and the norm of x - u
    cdef short* rounded           # s
    cdef double* whole            # work space
    cdef readonly object keys

    def __init__(self, const double[:, ::1] x, const double[::1] probe):
        self.p, self.n, self.owner = x.shape[0], x.shape[1], []
        if probe.shape[0] != self.n:
            raise ValueError("the probe does not match the columns")
        self.step = (self.n + 31) & ~31
        cdef signed char[::1] room = np.empty(self.p * self.step + sizeof(vec), np.int8)
        self.owner.append(room)
        self.columns = <signed char*>valign(&room[0])
        self.whole = <double*>allocate(self.owner, self.step // LANES)
        self.rounded = <short*>allocate(self.owner, self.step // LANES)
        self.unit, self.error, self.keys = np.empty((3, self.p))
        cdef double[::1] keys = self.keys
        cdef Py_ssize_t j
        with nogil:
            for j in range(self.p):
                keys[j] = fabs(inner(&x[j, 0], &probe[0], self.n))
                self.store(j, &x[j, 0], &x[min(j + 2, self.p - 1), 0])

    cdef void store(self, Py_ssize_t j, const double* x, const double* later) noexcept nogil:
        cdef Py_ssize_t i, n = self.n, step = self.step
        cdef signed char* out = self.columns + j * step
        cdef double* whole = self.whole
        cdef double largest = max(largest_size(x, n), 1e-100)
        self.unit[j] = largest / 127
        self.error[j] = self.unit[j] * round_off(x, 127 / largest, whole, n, later)
        for i in range(step):
            out[i] = <signed char><int>whole[i]

    cdef void raise_bounds(
        self, const double* r, double longest, const Py_ssize_t* some, Py_ssize_t count, double* out
    ) noexcept nogil:
        """Raise `out` to bounds on |x'r| for some columns, whose norms are at most `longest`."""
        cdef Py_ssize_t a, i, j, quarter, step = self.step & ~31
        cdef short* s = self.rounded
        cdef const signed char* four[4]
        cdef int products[4]
        cdef int u
        cdef double bound, norm = sqrt(inner(r, r, self.n))
        if not (1e-100 < norm < 1e100 and self.n < 1e7):
            for a in range(count):
                out[a] = INFINITY
            return
        cdef double unit = norm / min(32000.0, 1e9 / (127 * sqrt(self.n)))  # sums fit 32 bits
        cdef double error = unit * round_off(r, 1 / unit, self.whole, self.n, r) + 1e-9 * norm
        for i in range(self.n):
            s[i] = <short>self.whole[i]
        for quarter in range((count + 3) // 4):
            a = 4 * quarter
            for u in range(4):
                four[u], products[u] = self.columns + some[min(a + u, count - 1)] * step, 0
            for i in range(step):
                for u in range(4):
                    products[u] += <short>four[u][i] * s[i]
            for u in range(min(4, count - a)):
                j = some[a + u]
                bound = fabs(products[u] * self.unit[j] * unit) + self.error[j] * (norm + error)
                out[a + u] = max(out[a + u], bound + longest * error)

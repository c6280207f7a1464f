# The column with the largest |x'w|, without reading most columns.
#
# The products with a reference vector v of norm 1 are known for all columns. If w = a v + d, a
# column of norm at most 1 has |x'w| <= |a| |x'v| + |d|. So the columns are visited by falling
# |x'v|, until that bound is below the best product so far.

from libc.math cimport fabs, sqrt

from products cimport *
from simd cimport *
from tiles cimport *


cdef inline vec dot(const vec* x, const double* w, Py_ssize_t n) noexcept nogil:
    cdef vec sums[4]
    cdef Py_ssize_t i, r
    vzero(sums, 4)
    for i in range(n >> 2):
        for r in range(4):
            sums[r] += x[4 * i + r] * w[4 * i + r]
    for i in range(n & ~3, n):
        sums[0] += x[i] * w[i]
    return (sums[0] + sums[1]) + (sums[2] + sums[3])


cdef class Pool:
    """The leading candidates: centred, of norm 1, and then freed of the covariates."""

    cdef list owner
    cdef Py_ssize_t n, capacity
    cdef Covariates covariates
    cdef vec* tiles
    cdef vec* inner
    cdef const double[::1] reference, known
    cdef const Py_ssize_t[::1] columns
    cdef readonly Py_ssize_t loaded
    # Of the last search:
    cdef readonly Py_ssize_t visited, place
    cdef readonly double product
    cdef readonly bint hopeless   # even the last of the columns could beat the best

    def __init__(self, Py_ssize_t n, Py_ssize_t capacity, const double[:, ::1] q, Py_ssize_t k):
        """The first k columns of q are orthonormal."""
        if len(q) != n:
            raise ValueError("the covariates do not have n rows")
        self.owner, self.n, self.capacity, self.covariates = [q], n, capacity, as_covariates(q, k)
        self.tiles = allocate(self.owner, n * ((capacity + LANES - 1) // LANES))
        self.inner = allocate(self.owner, k)

    def restart(self, reference, columns, known):
        """`known` holds |x'v| for the `columns`, which are in order of it."""
        if len(reference) != self.n or len(columns) != len(known):
            raise ValueError("the reference has the wrong shape")
        self.reference, self.columns, self.known, self.loaded = reference, columns, known, 0

    def load(self, x):
        """Add the next of the columns. Only the last block may leave a vector unfilled."""
        cdef Block b = as_block(x)
        cdef Py_ssize_t room = min(self.capacity, len(self.columns)) - self.loaded
        if b.n != self.n or b.p > room or self.loaded % LANES:
            raise ValueError("the block does not fit the pool")
        cdef Py_ssize_t t, i
        cdef Tile tile
        cdef vec scale
        with nogil:
            for t in range((b.p + LANES - 1) // LANES):
                tile.x = self.tiles + (self.loaded // LANES + t) * b.n
                load_tile(&b, t * LANES, NULL, &tile)
                scale = vset(1) / vsqrt(vmax(tile.squares, vset(1e-300)))
                for i in range(b.n):
                    tile.x[i] = (tile.x[i] - tile.mean) * scale
                subtract_fit(self.covariates, self.covariates, b.n, tile.x, self.inner)
        self.loaded += b.p

    def search(self, const double[::1] w):
        """Find the best loaded column. Returns whether no other can beat it.

        w is orthogonal to a constant and to the covariates. Of equals the lower index wins.
        """
        if w.shape[0] != self.n:
            raise ValueError("w has the wrong length")
        cdef Py_ssize_t i, l, j = 0, place = 0
        cdef double along = 0, apart = 0, best = 0, value
        cdef vec products
        with nogil:
            for i in range(self.n):
                along += w[i] * self.reference[i]
            for i in range(self.n):
                value = w[i] - along * self.reference[i]
                apart += value * value
            along = fabs(along)
            apart = sqrt(apart) * (1 + 1e-9) + 1e-9 * along  # with room for rounding
            while j < self.loaded and along * self.known[j] + apart >= fabs(best):
                products = dot(self.tiles + j // LANES * self.n, &w[0], self.n)
                if vany_greater(vabs(products), vset(fabs(best) * (1 - 1e-15))):
                    for l in range(min(<Py_ssize_t>LANES, self.loaded - j)):
                        value = lane(products, l)
                        if fabs(value) > fabs(best) or (
                            fabs(value) == fabs(best) and self.columns[j + l] < self.columns[place]
                        ):
                            best, place = value, j + l
                j = min(j + LANES, self.loaded)
        self.visited, self.place, self.product = j, place, best
        self.hopeless = along * self.known[self.known.shape[0] - 1] + apart >= fabs(best)
        return j == self.known.shape[0] or along * self.known[j] + apart < fabs(best)

    def add_best(self, double factor, double[::1] eta):
        """Add a multiple of the column last found."""
        if eta.shape[0] != self.n:
            raise ValueError("eta has the wrong length")
        cdef const vec* x = self.tiles + self.place // LANES * self.n
        cdef Py_ssize_t i
        for i in range(self.n):
            eta[i] += factor * (<const double*>(x + i))[self.place % LANES]

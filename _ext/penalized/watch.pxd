# Bounds on the gradients of active columns at 0, which spare a sweep most of its visits to them.
#
# A gradient changes by no more than the residuals do, times the norm of its column.

from libc.math cimport fabs, sqrt
from libc.string cimport memcpy

from loops cimport *


cdef struct Watch:
    double* bound     # of each column, with `drift` and `moved` added
    double* start     # the residuals when the sweep began
    double drift      # how far those have travelled, from sweep to sweep
    double moved      # a bound on how far the residuals are from them
    double longest    # of the columns
    double heaviest   # of the rows
    Py_ssize_t n, steps


cdef inline void begin_watch(Watch* w, const double* r, const double* weight) noexcept nogil:
    """Without weights, every row has the weight 1."""
    w.drift += w.longest * distance(r, w.start, w.n)
    memcpy(w.start, r, w.n * sizeof(double))
    w.moved, w.steps, w.heaviest = 0, 0, largest_size(weight, w.n) if weight else 1


cdef inline void note_step(Watch* w, const double* r, double step, double v) noexcept nogil:
    """Before a step along a column of curvature v. Now and then, the bound is made exact."""
    w.steps += 1
    if w.steps % 16 == 0:
        w.moved = w.longest * distance(r, w.start, w.n)
    w.moved += w.longest * fabs(step) * sqrt(v * w.heaviest)


cdef inline void note_gradient(Watch* w, Py_ssize_t j, double gradient) noexcept nogil:
    w.bound[j] = fabs(gradient) + w.moved - w.drift


cdef inline bint is_below(const Watch* w, Py_ssize_t j, double cut) noexcept nogil:
    return w.bound[j] + w.drift + w.moved < cut

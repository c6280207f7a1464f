# Noticing that the sweeps go round in a circle.
#
# Rescaled SCAD and MCP minimize no objective, so columns can push each other in and out for ever.
# The residuals are compared with a mark, renewed at ever longer intervals (Brent's method).

from libc.string cimport memcpy

from loops cimport *
from losses cimport *


cdef enum:
    LAPS = 3


cdef struct Orbit:
    double* mark
    double farthest  # from the mark
    bint turned      # whether a sign has changed since the mark
    Py_ssize_t age, span, laps


cdef inline void begin_orbit(Orbit* o) noexcept nogil:
    o.farthest, o.turned, o.age, o.span, o.laps = 0, False, 0, 0, 0


cdef inline bint circles(Orbit* o, const Loss* f, bint turned) noexcept nogil:
    """Whether the residuals have LAPS times come back to within 1% of how far they had gone."""
    cdef double away = distance(f.residual, o.mark, f.n)
    o.farthest, o.turned, o.age = max(o.farthest, away), o.turned or turned, o.age + 1
    if o.turned and away < 0.01 * o.farthest:
        o.laps += 1
    elif o.age >= o.span:
        o.span = max(10, o.span + o.span // 2)
    else:
        return o.laps >= LAPS
    memcpy(o.mark, f.residual, f.n * sizeof(double))
    o.farthest, o.turned, o.age = 0, False, 0
    return o.laps >= LAPS

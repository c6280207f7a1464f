# The small system of Anderson's extrapolation.

from libc.math cimport INFINITY


cdef enum:
    MEMORY = 5  # steps


cdef inline bint least_mix(double* products, double* mix) noexcept nogil:
    """The weights that sum to 1 and minimize a quadratic form, given by its lower triangle."""
    cdef int i, j, u
    cdef double ratio, whole = 0
    for i in range(MEMORY):
        mix[i] = 1
        products[i * MEMORY + i] *= 1 + 1e-12
    for i in range(MEMORY):
        if not products[i * MEMORY + i] > 0:
            return False
        for j in range(i + 1, MEMORY):
            ratio = products[j * MEMORY + i] / products[i * MEMORY + i]
            mix[j] -= ratio * mix[i]
            for u in range(j, MEMORY):
                products[u * MEMORY + j] -= ratio * products[u * MEMORY + i]
    for i in range(MEMORY - 1, -1, -1):
        for j in range(i + 1, MEMORY):
            mix[i] -= products[j * MEMORY + i] * mix[j]
        mix[i] /= products[i * MEMORY + i]
        whole += mix[i]
    for i in range(MEMORY):
        mix[i] /= whole
    return 0 < whole < INFINITY

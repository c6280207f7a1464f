# Distance correlation within a window of Gaussian weights about each row. A lane holds a window.
#
# With B the distances of y, doubly centred by the weights, the covariance is the sum over the gaps
# between the sorted values of x of
#
#     -2 gap Q,  where Q sums w_k w_l B_kl over the rows on one side of the gap.
#
# Either side gives the same Q. Weights span over a hundred powers of ten, so a variable may differ
# from a constant only in rows of next to no weight. To keep its digits, Q is taken from the lighter
# side, y is measured from the window's median, and no weight is found by a subtraction.


cdef enum:
    REACH = 25  # bandwidths; farther rows have no weight, as its square would soon underflow


cdef struct Weighted:
    vec w
    vec z       # y, less the window's median
    vec mean    # the row's mean distance in y, less half the mean of those


cdef struct Windows:
    Py_ssize_t n
    const double* y       # increasing, as are the rows
    const double* index
    double bandwidth
    Weighted* rows
    vec* tree             # Fenwick's, with a weight and a weighted z in each node
    vec scale             # 1 / the root of y's variance, or 0


cdef struct Side:
    vec w, z, mean   # the weight of the rows passed, and their weighted sums
    vec q            # Q / 2
    vec cross, own   # a quarter of the covariance and of the variance of x, from the gaps passed
    vec squares      # the sum of gap w^2


cdef inline void open_windows(Windows* s, Py_ssize_t first) noexcept nogil:
    """Those about the rows from `first` on. Any lanes left get the scale 0."""
    cdef Py_ssize_t k, n = s.n, count = min(<Py_ssize_t>LANES, n - first)
    cdef Weighted* r = s.rows
    cdef vec centre = vgather(s.index + first, 1, count), zero = vset(0), total = zero, d
    for k in range(count, LANES):
        at(&centre, k)[0] = s.index[first]
    for k in range(n):
        d = vabs(centre - s.index[k]) / vset(s.bandwidth)
        r[k].w = vunless_greater(d, vset(REACH), vexp(vmax(-0.5 * d * d, vset(-400))))
        total += r[k].w
    cdef vec unit = vset(1) / total, below = zero, above = zero, median = zero, reach = zero
    for k in range(n):
        r[k].w *= unit
        median = vif_greater(below, vset(0.5), median, vset(s.y[k]))
        below += r[k].w
    for k in range(n - 1, -1, -1):  # for now: the weight above the row, and its distance to those
        r[k].z, r[k].mean = above, reach
        above += r[k].w
        reach += above * (s.y[k] - s.y[k - 1] if k else 0)
    cdef vec lower = zero, variance = zero, mean = zero
    below = reach = zero
    for k in range(n):
        above, r[k].z = r[k].z, s.y[k] - median
        r[k].mean += reach
        mean += r[k].w * r[k].mean
        below += r[k].w
        d = vset(s.y[k + 1] - s.y[k] if k + 1 < n else 0)
        reach += below * d
        variance += d * above * above * (2.0 * lower + d * below * below)
        lower += d * below * below
    for k in range(n):
        r[k].mean -= 0.5 * mean
    s.scale = inverse_root(variance)
    for k in range(count, LANES):
        at(&s.scale, k)[0] = 0


cdef inline vec inverse_root(vec variance) noexcept nogil:
    return vwhere_greater(variance, vset(0), vset(1) / vsqrt(variance))


cdef inline Side walk_side(
    const Windows* s, const Entry* e, Py_ssize_t l, Py_ssize_t step, vec* end
) noexcept nogil:
    """From the entry e inwards. Going up, it takes the gaps with less than half the weight below
    them, and sets `end` to the number of the others. Going down, it takes those.
    """
    cdef Py_ssize_t k, node, row, n = s.n
    cdef vec zero = vset(0), w, z, mean, lower_w, lower_z, gap, share, gaps = zero
    cdef Side a = Side(zero, zero, zero, zero, zero, zero, zero)
    cdef vec* tree = s.tree
    vzero(tree, 2 * n + 2)
    for k in range(n - 1):
        row = row_at(e, k * step, l)
        w, z, mean = s.rows[row].w, s.rows[row].z, s.rows[row].mean
        if not (vany_greater(vset(0.5), a.w + w) if step > 0 else vany_greater(end[0], vset(k))):
            break
        lower_w, lower_z, node = zero, zero, row
        while node:
            lower_w, lower_z = lower_w + tree[2 * node], lower_z + tree[2 * node + 1]
            node &= node - 1
        node = row + 1
        while node < n:
            tree[2 * node] += w
            tree[2 * node + 1] += w * z
            node += node & -node
        share = z * (2.0 * lower_w - a.w) - (2.0 * lower_z - a.z)
        a.q += w * (share - mean * (a.w + w) - a.mean)
        a.w, a.z, a.mean = a.w + w, a.z + w * z, a.mean + w * mean
        gap = vset(step * (key_at(e, (k + 1) * step, l) - key_at(e, k * step, l)))
        if step > 0:
            gap = vwhere_greater(vset(0.5), a.w, gap)
            gaps += vwhere_greater(vset(0.5), a.w, vset(1))
        else:
            gap = vwhere_greater(end[0], vset(k), gap)
        share = gap * a.w * a.w
        a.cross -= gap * a.q
        a.own += gap * (1.0 - a.w) * (1.0 - a.w) * (2.0 * a.squares + share)
        a.squares += share
    if step > 0:
        end[0] = <double>(n - 1) - gaps
    return a


cdef hot_loop add_windows(
    const Windows* s, const Entry* e, Py_ssize_t l, vec* total
) noexcept nogil:
    """Add the correlations of column l in the open windows."""
    cdef vec end
    cdef Side low = walk_side(s, e, l, 1, &end), high = walk_side(s, e + s.n - 1, l, -1, &end)
    cdef vec variance = low.own + high.own + 2.0 * low.squares * high.squares
    total[0] += (low.cross + high.cross) * inverse_root(variance) * s.scale

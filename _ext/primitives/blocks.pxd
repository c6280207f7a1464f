# Reading LANES columns of a block side by side, however it is stored. Narrow numbers and codes
# become doubles in registers, and so give the results of float64 to the last bit.

from simd cimport *


cdef enum Storage:
    DOUBLES, FLOATS, BYTES, CODES


cdef enum:
    WORD = 32  # codes


cdef struct Block:
    Storage storage
    const char* data
    Py_ssize_t n, p
    Py_ssize_t row_step, column_step  # in bytes
    Py_ssize_t size                   # of a number, in bytes
    const double* values              # of the four codes of each column


cdef inline Block as_block(x) except *:
    """From an array of float64, float32 or int8, or from Codes, which the caller keeps alive."""
    cdef Block b
    cdef const double[:, ::1] values
    b.n, b.p = x.shape
    b.values, b.size = NULL, 1
    if hasattr(x, "bits"):
        x, values, b.storage = x.bits.T, x.values, CODES
        if 4 * x.shape[0] < b.n or values.shape[0] != b.p or values.shape[1] != 4:
            raise ValueError("the codes do not match their rows or values")
        b.values = &values[0, 0] if b.p else NULL
    elif x.dtype.char in "dfb" and x.dtype.isnative and x.flags.aligned:
        b.storage, b.size = <Storage><int>"dfb".index(x.dtype.char), x.itemsize
    else:
        raise TypeError(f"the kernels do not read {x.dtype}")
    b.data = <const char*><size_t>x.__array_interface__["data"][0]
    b.row_step, b.column_step = x.strides
    return b


cdef inline Py_ssize_t tile_width(const Block* b, Py_ssize_t j) noexcept nogil:
    return min(<Py_ssize_t>LANES, b.p - j)


cdef struct Reader:
    vec values[4]
    const Block* block
    const char* starts[LANES]
    bint adjacent     # whether the values of a row are one vector in memory
    Py_ssize_t ahead  # bytes from what is read to what is fetched for later


cdef inline void open_columns(Reader* r, const Block* b, const Py_ssize_t* columns) noexcept nogil:
    cdef Py_ssize_t l, c
    r.block, r.adjacent, r.ahead = b, False, 0
    for l in range(LANES):
        r.starts[l] = b.data + columns[l] * b.column_step
        for c in range(4 if b.values else 0):
            (<double*>(r.values + c))[l] = b.values[4 * columns[l] + c]


cdef inline void open_tile(
    Reader* r, const Block* b, Py_ssize_t j, Py_ssize_t stride
) noexcept nogil:
    """The columns from j on; the last fills any lanes left. Those `stride` later are read next."""
    cdef Py_ssize_t l
    cdef Py_ssize_t columns[LANES]
    for l in range(LANES):
        columns[l] = min(j + l, b.p - 1)
    open_columns(r, b, columns)
    r.adjacent = b.column_step == b.size and j + LANES <= b.p and b.storage != CODES
    r.ahead = max(stride * b.size, 128) if r.adjacent else stride * b.column_step


cdef inline vec load_numbers(const char* start, Storage storage) noexcept nogil:
    if storage == DOUBLES:
        return vload(<const double*>start)
    if storage == FLOATS:
        return vload_floats(<const float*>start)
    return vload_bytes(<const signed char*>start)


cdef inline double load_number(const char* place, Storage storage) noexcept nogil:
    if storage == DOUBLES:
        return (<const double*>place)[0]
    if storage == FLOATS:
        return (<const float*>place)[0]
    return (<const signed char*>place)[0]


cdef inline void read_numbers(
    const Reader* r, Storage storage, Py_ssize_t first, Py_ssize_t count,
    const Py_ssize_t* position, vec* x,
) noexcept nogil:
    cdef Py_ssize_t i = 0, u, l, step = r.block.row_step, ahead = r.ahead
    cdef Py_ssize_t size = 8 if storage == DOUBLES else 4 if storage == FLOATS else 1
    cdef const char* starts[LANES]
    cdef vec rows[LANES]
    cdef vbits words
    for l in range(LANES):
        starts[l] = r.starts[l] + first * step
    if r.adjacent:
        for i in range(count):
            x[position[i] if position else i] = load_numbers(starts[0] + i * step, storage)
            prefetch(starts[0] + i * step + ahead)
        return
    while storage == BYTES and step == 1 and i + 8 <= count:
        words = vload_words(starts, i, 8)
        prefetch(r.starts[(first + i) // 8 % LANES] + first + i + ahead)
        for u in range(8):
            x[position[i + u] if position else i + u] = vbiased_byte(words, u) - BYTE_BIAS
        i += 8
    while storage != BYTES and step == size and i + LANES <= count:
        for l in range(LANES):
            rows[l] = load_numbers(starts[l] + i * size, storage)
            prefetch(starts[l] + i * size + ahead)
        vtranspose(rows)
        for u in range(LANES):
            x[position[i + u] if position else i + u] = rows[u]
        i += LANES
    for u in range(i, count):
        for l in range(LANES):
            (<double*>(x + (position[u] if position else u)))[l] = load_number(
                starts[l] + u * step, storage
            )


cdef inline void read_codes(
    const Reader* r, Py_ssize_t first, Py_ssize_t count, const Py_ssize_t* position, vec* x
) noexcept nogil:
    cdef Py_ssize_t i = 0, u
    cdef vbits words
    cdef vec values[4]
    for u in range(4):
        values[u] = r.values[u]
    while i < count:
        prefetch(r.starts[(first + i) // WORD % LANES] + (first + i) // 4 + r.ahead)
        words = vload_words(<const char**>r.starts, (first + i) // 4, (count - i + 3) // 4)
        for u in range(i, min(count, i + WORD)):
            x[position[u] if position else u] = vchoose(words, values)
            words >>= 2
        i += WORD


cdef inline void read_rows(
    const Reader* r, Py_ssize_t first, Py_ssize_t count, const Py_ssize_t* position, vec* x
) noexcept nogil:
    """Row first + i goes to x[position[i]], or to x[i]. `first` is a multiple of 4."""
    if r.block.storage == DOUBLES:  # literal arguments, for a loop of each case
        read_numbers(r, DOUBLES, first, count, position, x)
    elif r.block.storage == FLOATS:
        read_numbers(r, FLOATS, first, count, position, x)
    elif r.block.storage == BYTES:
        read_numbers(r, BYTES, first, count, position, x)
    else:
        read_codes(r, first, count, position, x)


cdef inline void read_all(const Reader* r, const Py_ssize_t* position, vec* x) noexcept nogil:
    if position:
        read_rows(r, 0, r.block.n, position, x)
    else:
        read_rows(r, 0, r.block.n, NULL, x)

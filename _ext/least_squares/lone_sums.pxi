# With a table of one column, memory sets the pace, so the sums are taken straight from the block,
# in the order that its layout reads fastest. They are the same to the last bit. Part of sums.pyx.


cdef inline void along_rows(
    const Block* b, Storage storage, Py_ssize_t size, Py_ssize_t tiles, const Table* table,
    vec* shifts, bint weighted,
) noexcept nogil:
    """Eight rows at a time, from the first tile to the last."""
    cdef Py_ssize_t i = 0, t, u, lead, width = LANES * size, step = b.row_step, apart = table.step
    cdef double* out = table.out
    cdef const double* w = table.weights
    cdef const char* x
    cdef double y[8]
    cdef Leading s
    for t in range(tiles):
        shifts[t] = known(load_numbers(b.data + t * width, storage))
    while i + 8 <= b.n:
        x = b.data + i * step
        for u in range(8):
            y[u] = table.rows[i + u]
        for t in range(tiles):
            # Near the end of these rows, fetch the start of the next eight.
            lead = FAR if t * width + FAR < tiles * width else FAR - tiles * width + 8 * step
            for u in range(max(1, width // 8)):
                prefetch_near(x + ((t * max(1, width // 8) + u) & 7) * step + lead)
            s = resume(shifts[t], out + t * LANES, apart, weighted)
            for u in range(8):
                add_row(&s, load_numbers(x + u * step, storage), y[u], w, i + u, weighted)
            pause(&s, out + t * LANES, apart, weighted)
            x += width
        i += 8
    for u in range(i, b.n):
        for t in range(tiles):
            s = resume(shifts[t], out + t * LANES, apart, weighted)
            x = b.data + u * step + t * width
            add_row(&s, load_numbers(x, storage), table.rows[u], w, u, weighted)
            pause(&s, out + t * LANES, apart, weighted)


cdef inline vec gather_row(const char* start, Py_ssize_t step, Storage storage) noexcept nogil:
    cdef double row[LANES]
    cdef Py_ssize_t l
    for l in range(LANES):
        row[l] = load_number(start + l * step, storage)
    return vload(row)


cdef inline void add_bytes(
    Leading* s, vbits words, const Table* table, Py_ssize_t i, bint weighted
) noexcept nogil:
    cdef int u
    cdef vec shift = s.shift
    s.shift = shift + BYTE_BIAS
    for u in range(8):
        add_row(s, vbiased_byte(words, u), table.rows[i + u], table.weights, i + u, weighted)
    s.shift = shift


cdef inline void down_columns(
    const Block* b, Storage storage, Py_ssize_t size, Py_ssize_t tiles, Table table, bint weighted
) noexcept nogil:
    """A lane takes a run of neighbouring columns, which memory serves as one stream."""
    cdef int count = 1 if size * LANES >= 32 else 2  # two tiles hide the latency of their sums
    cdef Py_ssize_t i, j, t, u, l, r, n = b.n, runs = tiles // count, step = runs * b.column_step
    cdef Py_ssize_t span = 8 * LANES if storage == BYTES else LANES
    cdef const char* starts[2][LANES]
    cdef const char* x
    cdef double found[5][LANES]
    cdef vec rows[2][LANES]
    cdef Leading s[2]
    for j in range(runs):
        x, i = b.data + j * b.column_step, 0
        for t in range(count):
            vzero(<vec*>(s + t), sizeof(Leading) // sizeof(vec))
            s[t].shift = known(gather_row(x + t * LANES * step, step, storage))
        while i + span <= n and (FIRST_LOWEST or storage != BYTES):
            for t in range(count):
                for l in range(LANES):  # bytes are transposed as words of eight
                    r = (t * LANES + l) * step + i * size
                    rows[t][l] = load_numbers(x + r, DOUBLES if storage == BYTES else storage)
                    if span * size >= 64 or (l ^ i // span) & 1:
                        prefetch_near(x + r + FAR)
                vtranspose(rows[t])
                for u in range(0 if storage == BYTES else LANES):
                    add_row(s + t, rows[t][u], table.rows[i + u], table.weights, i + u, weighted)
            for u in range(LANES if storage == BYTES else 0):
                for t in range(count):
                    add_bytes(s + t, to_bits(rows[t][u]), &table, i + 8 * u, weighted)
            i += span
        while storage == BYTES and i + 8 <= n:
            for t in range(count):
                for l in range(LANES):
                    starts[t][l] = x + (t * LANES + l) * step
                add_bytes(s + t, vload_words(starts[t], i, 8), &table, i, weighted)
            i += 8
        for t in range(count):
            for r in range(i, n):
                rows[t][0] = gather_row(x + t * LANES * step + r * size, step, storage)
                add_row(s + t, rows[t][0], table.rows[r], table.weights, r, weighted)
            pause(s + t, found[0], LANES, weighted)
            for u in range(3 + 2 * weighted):
                for l in range(LANES):
                    table.out[u * table.step + j + (t * LANES + l) * runs] = found[u][l]


cdef inline bint add_codes(
    const Reader* readers, Py_ssize_t first, Py_ssize_t last, const Table* table, double* out,
    const vec* shift,
) noexcept nogil:
    """Whole words of TILES tiles. At the first NaN it returns False, and has added nothing."""
    cdef Py_ssize_t i, t, u, w
    cdef vec values[TILES][4]
    cdef vbits words[TILES]
    cdef Leading s[TILES]
    cdef vec total
    for t in range(TILES):
        s[t] = resume(vset(0), out + t * LANES, table.step, False)
        for u in range(4):
            values[t][u] = readers[t].values[u] - shift[t]
    for w in range(first // WORD, last // WORD):
        i, total = w * WORD, vset(0)
        for t in range(TILES):
            prefetch(readers[t].starts[w % LANES] + 8 * w + readers[t].ahead)
            words[t] = vload_words(<const char**>readers[t].starts, 8 * w, 8)
        for u in range(WORD):
            for t in range(TILES):
                add_row(s + t, vchoose(words[t], values[t]), table.rows[i + u], NULL, 0, False)
                words[t] >>= 2
        for t in range(TILES):
            total += s[t].total
        if any_nan(total):
            return False
    for t in range(TILES):
        pause(s + t, out + t * LANES, table.step, False)
    return True


cdef inline void add_lone_tiles(
    const Block* b, Storage storage, Py_ssize_t size, Py_ssize_t tiles, const Table* table,
    vec* shifts,
) noexcept nogil:
    if b.column_step == size and table.weights:
        along_rows(b, storage, size, tiles, table, shifts, True)
    elif b.column_step == size:
        along_rows(b, storage, size, tiles, table, shifts, False)
    elif table.weights:
        down_columns(b, storage, size, tiles, table[0], True)
    else:
        down_columns(b, storage, size, tiles, table[0], False)


cdef Py_ssize_t add_lone(const Block* b, const Table* table, vec* shifts) noexcept nogil:
    """Returns the number of columns that it has done."""
    cdef Py_ssize_t tiles = b.p // (2 * LANES) * 2
    if b.storage == CODES or (b.row_step != b.size and b.column_step != b.size) or not tiles:
        return 0
    if b.storage == DOUBLES:  # literal arguments, so that the compiler makes a loop of each case
        add_lone_tiles(b, DOUBLES, 8, tiles, table, shifts)
    elif b.storage == FLOATS:
        add_lone_tiles(b, FLOATS, 4, tiles, table, shifts)
    else:
        add_lone_tiles(b, BYTES, 1, tiles, table, shifts)
    return tiles * LANES

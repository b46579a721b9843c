cdef class Arena:
    # The newest block, or NULL. Each block begins with the address of the one before it.
    cdef void* last_block

    cdef void* allocate(self, Py_ssize_t size) except NULL
    cdef float* allocate_floats(self, Py_ssize_t count) except NULL


cdef inline Py_ssize_t round_up(Py_ssize_t n, Py_ssize_t step) noexcept nogil:
    """The least multiple of `step` that is at least n."""
    return (n + step - 1) // step * step


cdef inline void* on_next_line(void* start) noexcept nogil:
    """The first address after `start` that begins a line of 64 bytes."""
    return <char*>start + (64 - <size_t>start % 64)

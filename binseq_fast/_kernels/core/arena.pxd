cdef class Arena:
    cdef void* last_block
    cdef void* allocate(self, Py_ssize_t size) except NULL
    cdef float* allocate_floats(self, Py_ssize_t count) except NULL


cdef inline Py_ssize_t round_up(Py_ssize_t n, Py_ssize_t step) noexcept nogil:
    return (n + step - 1) // step * step

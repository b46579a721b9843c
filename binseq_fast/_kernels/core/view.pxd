cimport cython
from libc.stdint cimport int8_t


@cython.final
cdef class View:
    cdef Py_buffer buffer
    # 1 for int8, 8 for int64 and -8 for float64, in C order; 0 for any other array.
    cdef int kind

    cdef int hold(self, array) except -1
    cdef bint read(self, int8_t* chips, Py_ssize_t first, Py_ssize_t n) noexcept nogil

    cdef inline Py_ssize_t chips_in_a_row(self) noexcept:
        """The length of a 1-D array that `read` can take; 0 for any other."""
        return self.buffer.shape[0] if self.kind and self.buffer.ndim == 1 else 0


cdef inline View view_of(array):
    cdef View view = View.__new__(View)
    view.hold(array)
    return view


cdef inline void* memory_of(array) except NULL:
    """It stays valid as long as the caller holds the array, which must be in C order."""
    cdef View view = view_of(array)
    return view.buffer.buf

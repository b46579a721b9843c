ctypedef void (*Task)(void* owner, Py_ssize_t index, int thread) noexcept nogil


cdef class Team:
    cdef readonly int threads

    cdef void share(self, Task task, void* owner, Py_ssize_t count) noexcept nogil

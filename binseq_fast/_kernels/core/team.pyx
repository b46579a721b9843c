"""The one place where work is divided among threads."""

from cython.parallel cimport prange, threadid


cdef class Team:
    def __init__(self, int threads):
        self.threads = threads

    cdef void share(self, Task task, void* owner, Py_ssize_t count) noexcept nogil:
        """Call task(owner, index, thread) once for each index below count, in any order."""
        cdef Py_ssize_t index
        if self.threads > 1 and count > 1:
            for index in prange(count, num_threads=self.threads, schedule="guided"):
                task(owner, index, threadid())
        else:
            for index in range(count):
                task(owner, index, 0)

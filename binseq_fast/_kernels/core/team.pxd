from libc.stdint cimport int64_t

from .arena cimport Arena

ctypedef void (*Task)(void* owner, Py_ssize_t index, int thread) noexcept nogil

# A number that threads share, on a cache line of its own.
cdef struct Counter:
    int64_t value
    char padding[120]

cdef struct Batch:
    Task task
    void* owner
    Py_ssize_t count


cdef class Team(Arena):
    cdef readonly int threads
    # How many of the threads take part.
    cdef int active
    cdef bint assembled
    cdef Batch batch
    cdef Counter* unclaimed
    cdef Counter* finished
    cdef Counter* posted

    cdef void lead(self, Task task, void* owner) noexcept nogil
    cdef void share(self, Task task, void* owner, Py_ssize_t count) noexcept nogil
    cdef void post(self, Py_ssize_t index, int thread) noexcept nogil
    cdef void work(self, int thread) noexcept nogil
    cdef void assist(self, int thread) noexcept nogil

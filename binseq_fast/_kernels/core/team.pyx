"""The one place where work is divided among threads.

A step of a large set consists of many loops of a few microseconds each. With an OpenMP barrier
after each, all threads would stall whenever the system gave the core of one to another process.
So one parallel region spans many steps. In it, a leader runs the algorithm and posts each loop as
a batch of tasks, and the other threads take tasks whenever they have a core. The leader waits only
for tasks that were taken, and does the rest itself. A thread that finds no work soon sleeps.

Tasks write to separate places and are summed in a fixed order, so no result depends on who ran one.
"""

from cython.parallel cimport prange


cdef extern from "team.h" nogil:
    const bint HAS_OPENMP
    int omp_get_max_threads()
    int64_t add_to(int64_t*, int64_t)
    int64_t read_shared(int64_t*)
    void write_shared(int64_t*, int64_t)
    void spin()
    void give_way()
    void nap()
    int cores_of_places(int)

cdef enum:
    # A waiting thread spins for about a microsecond. Then it offers its core to any other thread,
    # which may be the one that it waits for. After about 0.1 ms, the cost of waking up, it sleeps.
    SPINS = 25
    OFFERS = 300
    # The leader first spins for as long as a task may take. If it shares its core with a busy
    # process, each offer costs it a whole time slice of the system.
    LEADER_SPINS = 2000
    DISMISSED = -1


def has_openmp():
    return HAS_OPENMP


def openmp_threads():
    """OpenMP's own limit for the calling thread, which threadpoolctl can change."""
    return omp_get_max_threads()


def bound_cores(bint release=False):
    """How many cores OMP_PLACES names, or 0. `release` lets the calling thread use all of them."""
    return cores_of_places(release)


cdef inline int wait_a_little(int waits) noexcept nogil:
    if waits < SPINS:
        spin()
    elif waits < SPINS + OFFERS:
        give_way()
    else:
        nap()
    return min(waits + 1, SPINS + OFFERS)


cdef class Team(Arena):
    def __init__(self, int threads):
        self.threads = self.active = threads if HAS_OPENMP else 1
        if self.threads > 1:
            self.unclaimed = <Counter*>self.allocate((threads + 2) * sizeof(Counter))
            self.finished, self.posted = self.unclaimed + threads, self.unclaimed + threads + 1

    cdef void lead(self, Task task, void* owner) noexcept nogil:
        """Call task(owner, 0, 0), with the other threads ready for what it shares."""
        cdef int thread
        if self.active == 1 or self.assembled:
            task(owner, 0, 0)
            return
        self.assembled, self.posted.value = True, 0
        # If OpenMP gives fewer threads, the leader still comes first, and the others end at once.
        for thread in prange(self.active, num_threads=self.active, schedule="static"):
            cores_of_places(True)
            if thread:
                self.assist(thread)
            else:
                task(owner, 0, 0)
                write_shared(&self.posted.value, DISMISSED)
        self.assembled = False

    cdef void share(self, Task task, void* owner, Py_ssize_t count) noexcept nogil:
        """Call task(owner, index, thread) once for each index below count, in any order."""
        cdef Py_ssize_t index
        cdef int active = self.active
        if active > 1 and count > 1:
            self.batch = Batch(task, owner, count)
            if self.assembled:
                self.post(0, 0)
            else:
                self.active = min(active, count)
                self.lead(<Task>self.post, <void*>self)
                self.active = active
        else:
            for index in range(count):
                task(owner, index, 0)

    cdef void post(self, Py_ssize_t index, int thread) noexcept nogil:
        """Each thread has first claim on the same part of every batch, whose data it has cached."""
        cdef Py_ssize_t part, count = self.batch.count
        cdef int waits = -LEADER_SPINS
        write_shared(&self.finished.value, 0)
        for part in range(self.active):
            write_shared(
                &self.unclaimed[part].value,
                (part + 1) * count // self.active - part * count // self.active,
            )
        add_to(&self.posted.value, 1)
        self.work(0)
        while read_shared(&self.finished.value) < count:
            waits = wait_a_little(waits)

    cdef void work(self, int thread) noexcept nogil:
        """Do the thread's own part of the batch, and then what is left of the others' parts."""
        cdef Py_ssize_t turn, part, end
        cdef int64_t left, done = 0
        for turn in range(self.active):
            part = (thread + turn) % self.active
            while read_shared(&self.unclaimed[part].value) > 0:
                left = add_to(&self.unclaimed[part].value, -1)
                if left > 0:
                    # The batch cannot change while a task of it is unfinished.
                    end = (part + 1) * self.batch.count // self.active
                    self.batch.task(self.batch.owner, end - left, thread)
                    done += 1
        if done:
            add_to(&self.finished.value, done)

    cdef void assist(self, int thread) noexcept nogil:
        cdef int64_t latest = 0, seen = 0
        cdef int waits = 0
        while latest != DISMISSED:
            if latest == seen:
                waits = wait_a_little(waits)
            else:
                seen, waits = latest, 0
                self.work(thread)
            latest = read_shared(&self.posted.value)

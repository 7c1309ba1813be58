"""A small thread pool on Python's portable locks. Its threads never touch the interpreter."""

cdef extern from "pythread.h" nogil:
    ctypedef void *Lock "PyThread_type_lock"
    Lock PyThread_allocate_lock()
    int PyThread_acquire_lock(Lock, int wait)
    void PyThread_release_lock(Lock)
    unsigned long PyThread_start_new_thread(void (*)(void *) noexcept nogil, void *)

cdef extern from * nogil:
    """
    #ifdef _WIN32
    #define tp_after_fork(handler) 0
    #else
    #include <pthread.h>
    #define tp_after_fork(handler) pthread_atfork(NULL, NULL, handler)
    #endif
    """
    int tp_after_fork(void (*)() noexcept nogil)

cdef enum:
    # Tries before sleeping, about 0.2 ms: longer than the gap between a solve's contractions.
    SPINS = 8000

cdef struct Worker:
    Lock go
    Lock done
    Task task
    void *job
    int part
    int parts
    Status status

cdef Worker workers[MAX_PARTS]
cdef int worker_count = 0
cdef Lock pool_in_use = NULL


cdef void reset_pool() noexcept nogil:
    """A forked child has none of its parent's threads, and may inherit a held lock."""
    global worker_count, pool_in_use
    worker_count = 0
    pool_in_use = PyThread_allocate_lock()


reset_pool()
tp_after_fork(reset_pool)


cdef void wait_for(Lock lock) noexcept nogil:
    for _ in range(<int>SPINS):
        if PyThread_acquire_lock(lock, 0):
            return
    PyThread_acquire_lock(lock, 1)


cdef void serve(void *argument) noexcept nogil:
    cdef Worker *worker = <Worker *>argument
    while True:
        wait_for(worker.go)
        worker.status = worker.task(worker.job, worker.part, worker.parts)
        PyThread_release_lock(worker.done)


cdef bint hire() noexcept nogil:
    global worker_count
    cdef Worker *worker = &workers[worker_count]
    worker.go = PyThread_allocate_lock()
    worker.done = PyThread_allocate_lock()
    if worker.go == NULL or worker.done == NULL:
        return False
    PyThread_acquire_lock(worker.go, 1)
    PyThread_acquire_lock(worker.done, 1)
    if PyThread_start_new_thread(serve, worker) == <unsigned long>-1:
        return False
    worker_count += 1
    return True


cdef Status run_parts(Task task, void *job, int parts) noexcept nogil:
    cdef int part, helpers = 0
    cdef Status status = DONE
    cdef bint pooled = parts > 1 and pool_in_use != NULL and PyThread_acquire_lock(pool_in_use, 0)
    while pooled and helpers < parts - 1 and (helpers < worker_count or hire()):
        workers[helpers].task = task
        workers[helpers].job = job
        workers[helpers].part = helpers
        workers[helpers].parts = parts
        PyThread_release_lock(workers[helpers].go)
        helpers += 1
    for part in range(helpers, parts):
        status = task(job, part, parts) or status
    for part in range(helpers):
        wait_for(workers[part].done)
        status = workers[part].status or status
    if pooled:
        PyThread_release_lock(pool_in_use)
    return status

"""The distinct words of a text, numbered as they first appear."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

cdef enum:
    # Words wait in a queue while their places in the table are fetched.
    QUEUE = 32

cdef struct Slot:
    uint64_t key  # a word of up to 7 bytes itself, or else its hash with the top bit set; 0 if free
    int32_t code
    uint32_t count

cdef struct Waiting:
    const uint8_t *text
    Py_ssize_t length
    uint64_t key
    int32_t *code
    bint quoted


@cython.final
cdef class Vocabulary:
    cdef Slot *slots
    cdef uint64_t mask
    cdef uint8_t *text  # the words, each with a zero byte after it
    cdef int64_t *starts
    cdef uint8_t *kinds
    cdef Py_ssize_t count, room, text_room
    cdef Waiting queue[QUEUE]
    cdef int queued

    # Write the word's number to code, by the next `flush` at the latest. Until then its text must stay as it is.
    cdef int add(self, const uint8_t *text, Py_ssize_t length, bint quoted, int32_t *code) except -1
    cdef int flush(self) except -1

    cdef int32_t find(self, Waiting *word) except -1
    cdef int append(self, Waiting *word) except -1
    cdef int grow_table(self) except -1

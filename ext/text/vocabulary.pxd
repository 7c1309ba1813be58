"""The distinct words of a text, numbered as they first appear."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

cdef enum:
    # Words wait in a queue while their places in the table are fetched.
    QUEUE = 32

# A short word itself, so that one look into memory finds it; or else its hash and its negated length.
cdef struct Key:
    uint64_t head  # 0 in a free slot
    uint64_t tail

cdef struct Slot:
    Key key
    int32_t code    # the word's number
    uint32_t count  # how often it was met

cdef struct Shortcut:
    int32_t code    # 0 until the word has been found in the table
    uint32_t count  # how often it was met since

# A word in the queue.
cdef struct Waiting:
    const uint8_t *text
    Py_ssize_t length
    Key key
    uint64_t home  # the key's hash
    uint64_t value  # as a whole number
    int32_t *code  # where its number is to go
    bint quoted


@cython.final
cdef class Vocabulary:
    cdef Slot *slots
    cdef Shortcut *shortcuts
    cdef uint64_t mask  # the number of slots, a power of two, less one
    cdef uint8_t *text  # the words, each with a zero byte after it
    cdef int64_t *starts
    cdef uint8_t *kinds
    cdef Py_ssize_t count      # of words
    cdef Py_ssize_t room       # the length of starts and of kinds
    cdef Py_ssize_t text_room  # the length of text
    cdef Waiting queue[QUEUE]
    cdef int queued

    # Write the word's number to code, by the next `flush` at the latest. Until then its text must stay as it is.
    cdef int add(self, const uint8_t *text, Py_ssize_t length, bint quoted, int32_t *code) except -1
    cdef int flush(self) except -1

    cdef int32_t find(self, Waiting *word) except -1
    cdef int append(self, Waiting *word) except -1
    cdef int grow_table(self) except -1

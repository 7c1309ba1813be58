"""The distinct words of a text, numbered as they first appear. Word 0 is the empty one.

    text     _ a n n _ b o _     the words in the order of their numbers, each with a zero byte (_) after it
    starts   0 1       5     8   where each begins, and then where the last ends
    kinds                        a byte of flags for each
    slots                        a hash table with linear probing, from a word's key to its number
    shortcuts                    the numbers of words such as "42", at their values, to save a search

A large table misses the cache at each word. So words wait in a queue, while their slots are fetched together.
"""

cimport cython
from cpython.conversion cimport PyOS_string_to_double
from libc.math cimport NAN
from libc.stdint cimport INT32_MAX, UINT64_MAX
from libc.stdlib cimport free, realloc
from libc.string cimport memcmp, memcpy, memset

from .cache cimport malloc_for_random_access, prefetch
from .row_list cimport check_indices, scramble

import numpy as np

cdef enum:
    CACHED = 1 << 14  # up to this many words stay in the cache
    CHUNK = 8         # bytes in each half of a key
    SHORT = 15        # bytes that a key holds whole. The top byte stays zero, unlike that of a negated length
    EXACT_DIGITS = 15  # a whole number of this many digits is under 2^53, so a double holds it exactly
    # Shortcuts are not fetched ahead, so they are given up once they would outgrow the cache.
    MOST_SHORTCUTS = 1 << 17
    SHORTCUT_DIGITS = 6  # enough to reach that
    # The table and the arrays start this small, so that a short text costs little, and then double.
    FIRST_SLOTS = 256
    FIRST_ROOM = 64

# What a word's bytes show. _tables/words.py has the same flags.
cdef enum:
    DIGITS = 1     # digits alone
    NUMERAL = 2    # a digit, and nothing but the characters of a number
    HAS_DIGIT = 4
    NON_ASCII = 8
    QUOTED = 16    # where it first appears


cdef uint8_t kind_of(const uint8_t *text, Py_ssize_t length) noexcept:
    """A word's flags, but for QUOTED."""
    cdef Py_ssize_t digits = 0
    cdef Py_ssize_t marks = 0  # the other characters of a number, in any notation
    cdef uint8_t kind = 0
    cdef Py_ssize_t at
    for at in range(length):
        if c'0' <= text[at] <= c'9':
            digits += 1
        elif text[at] in b"+-.,eEdDqQ":
            marks += 1
        elif text[at] > 0x7F:
            kind = NON_ASCII
    if digits == 0:
        return kind
    kind |= HAS_DIGIT
    if digits + marks == length:
        kind |= NUMERAL
    if digits == length:
        kind |= DIGITS
    return kind


cdef inline uint64_t four_bytes(const uint8_t *text) noexcept:
    return text[0] | <uint32_t>text[1] << 8 | <uint32_t>text[2] << 16 | <uint32_t>text[3] << 24


cdef inline uint64_t as_number(const uint8_t *text, Py_ssize_t length) noexcept:
    """Up to CHUNK bytes as one number, with the first lowest. Nothing is read past their end.

    The reads overlap, and a byte that is read twice lands in the same place. A loop's end would be mispredicted.
    """
    if length >= 4:
        return four_bytes(text) | four_bytes(text + length - 4) << 8 * (length - 4)
    if length == 0:
        return 0
    cdef Py_ssize_t middle = length >> 1
    return text[0] | <uint64_t>text[middle] << 8 * middle | <uint64_t>text[length - 1] << 8 * (length - 1)


cdef inline Key key_of(const uint8_t *text, Py_ssize_t length) noexcept:
    cdef uint64_t head, chunk
    cdef Py_ssize_t at
    if length < CHUNK:
        return Key(head=as_number(text, length), tail=0)
    memcpy(&head, text, CHUNK)
    if length <= SHORT:
        return Key(head=head, tail=as_number(text + CHUNK, length - CHUNK))
    # A long word is hashed chunk by chunk, and its last chunk may overlap the one before.
    for at in range(1, (length - 1) // CHUNK):
        memcpy(&chunk, text + CHUNK * at, CHUNK)
        head = scramble(head) + chunk
    memcpy(&chunk, text + length - CHUNK, CHUNK)
    head = (scramble(head) + chunk) | 1  # never 0, which marks a free slot
    return Key(head=head, tail=<uint64_t>-length)


cdef inline uint64_t whole_number(const uint8_t *text, Py_ssize_t length) noexcept:
    """The value of a word of a few digits with no zero in front, which is its only spelling; or else UINT64_MAX."""
    cdef uint64_t value = 0
    cdef Py_ssize_t at
    if not 0 < length <= SHORTCUT_DIGITS or text[0] == c'0':
        return UINT64_MAX
    for at in range(length):
        if not c'0' <= text[at] <= c'9':
            return UINT64_MAX
        value = 10 * value + (text[at] - c'0')
    return value


cdef inline uint64_t home_of(Key key) noexcept:
    """A hash, whose low bits are the slot at which the search for this key begins."""
    return scramble(scramble(scramble(key.head) + key.tail))


cdef void *resized(void *memory, size_t used, size_t size) except NULL:
    """A larger block with the first `used` bytes of the old one, which is freed unless this fails."""
    cdef void *larger = malloc_for_random_access(size)
    if larger == NULL:
        raise MemoryError("no memory for the file's labels")
    if used:
        memcpy(larger, memory, used)
    free(memory)
    return larger


@cython.final
cdef class Vocabulary:
    def __cinit__(self):
        cdef Waiting empty
        empty.text = <const uint8_t *>b""
        empty.length = 0
        empty.quoted = False
        self.grow_table()
        self.append(&empty)

    def __dealloc__(self):
        free(self.slots)
        free(self.shortcuts)
        free(self.text)
        free(self.starts)
        free(self.kinds)

    cdef int add(self, const uint8_t *text, Py_ssize_t length, bint quoted, int32_t *code) except -1:
        cdef uint64_t value = whole_number(text, length) if self.mask < MOST_SHORTCUTS else UINT64_MAX
        if value <= self.mask and self.shortcuts[value].code:
            code[0] = self.shortcuts[value].code
            self.shortcuts[value].count += 1
            return 0
        cdef Key key = key_of(text, length)
        code[0] = 0
        if key.head == 0:  # the empty word, which has no slot
            return 0
        cdef uint64_t home = home_of(key)
        prefetch(self.slots + (home & self.mask))
        prefetch(self.slots + ((home + 2) & self.mask))  # where a search mostly ends
        cdef Waiting *word = self.queue + self.queued
        word.text = text
        word.length = length
        word.key = key
        word.home = home
        word.value = value
        word.code = code
        word.quoted = quoted
        self.queued += 1
        if self.queued == QUEUE:
            self.flush()
        return 0

    cdef int flush(self) except -1:
        """Number the words in the queue, in order."""
        cdef int at
        cdef Slot *slot
        cdef Waiting *word
        # A long word is compared with its text, which takes two more looks into memory: those are started early too.
        if self.count > CACHED and self.queue[0].length > SHORT:
            for at in range(self.queued):
                slot = self.slots + (self.queue[at].home & self.mask)
                prefetch(self.starts + slot.code)
            for at in range(self.queued):
                slot = self.slots + (self.queue[at].home & self.mask)
                prefetch(self.text + self.starts[slot.code])
        for at in range(self.queued):
            word = self.queue + at
            word.code[0] = self.find(word)
            if word.value <= min(self.mask, <uint64_t>MOST_SHORTCUTS - 1):
                self.shortcuts[word.value].code = word.code[0]
        self.queued = 0
        return 0

    cdef int32_t find(self, Waiting *word) except -1:
        """The word's number, which is the next one if the word is new."""
        cdef uint64_t at = word.home & self.mask
        cdef Slot *slot = self.slots + at
        while slot.key.head:
            if slot.key.head == word.key.head and slot.key.tail == word.key.tail:
                if word.length <= SHORT or not memcmp(self.text + self.starts[slot.code], word.text, word.length):
                    slot.count += 1
                    return slot.code
            at = (at + 1) & self.mask
            slot = self.slots + at
        slot.key = word.key
        slot.code = self.count
        slot.count = 1
        self.append(word)
        # The table is at most 3/4 full, so every search ends. A fuller one has long searches; an emptier takes memory.
        if 4 * <uint64_t>self.count > 3 * self.mask:
            self.grow_table()
        return self.count - 1

    cdef int append(self, Waiting *word) except -1:
        """Keep a new word's text and flags."""
        cdef Py_ssize_t room
        cdef int64_t start = self.starts[self.count] if self.count else 0
        cdef int64_t end = start + word.length + 1
        if self.count == INT32_MAX:
            raise MemoryError("the file has over 2^31 distinct labels")
        if self.count + 2 > self.room:  # for this word's start and its end
            room = 2 * self.room + FIRST_ROOM
            self.starts = <int64_t *>resized(self.starts, self.room * sizeof(int64_t), room * sizeof(int64_t))
            self.kinds = <uint8_t *>resized(self.kinds, self.room, room)
            self.room = room
        if end > self.text_room:
            self.text_room = 2 * self.text_room + word.length + FIRST_ROOM
            self.text = <uint8_t *>resized(self.text, start, self.text_room)
        memcpy(self.text + start, word.text, word.length)
        self.text[end - 1] = 0
        self.kinds[self.count] = kind_of(word.text, word.length)
        if word.quoted:
            self.kinds[self.count] |= QUOTED
        self.starts[self.count] = start
        self.starts[self.count + 1] = end
        self.count += 1
        return 0

    cdef int grow_table(self) except -1:
        """Move the words to a table of twice the size, or make the first table."""
        cdef uint64_t old_size = 0
        cdef uint64_t mask = FIRST_SLOTS - 1
        cdef uint64_t old, at
        if self.slots != NULL:
            old_size = self.mask + 1
            mask = 2 * old_size - 1
        cdef Shortcut *shortcuts
        if mask < MOST_SHORTCUTS:
            shortcuts = <Shortcut *>realloc(self.shortcuts, (mask + 1) * sizeof(Shortcut))
            if shortcuts == NULL:
                raise MemoryError("no memory for the file's labels")
            memset(shortcuts + old_size, 0, (mask + 1 - old_size) * sizeof(Shortcut))
            self.shortcuts = shortcuts
        cdef Slot *slots = <Slot *>malloc_for_random_access((mask + 1) * sizeof(Slot))
        if slots == NULL:
            raise MemoryError("no memory for the file's labels")
        memset(slots, 0, (mask + 1) * sizeof(Slot))
        for old in range(old_size):
            if self.slots[old].key.head:
                at = home_of(self.slots[old].key) & mask
                while slots[at].key.head:
                    at = (at + 1) & mask
                slots[at] = self.slots[old]
        free(self.slots)
        self.slots = slots
        self.mask = mask
        return 0

    def arrays(self):
        """(the words, each with a zero byte after it; where each starts; their kinds; how often each was met)."""
        counts = np.zeros(self.count, np.uint32)
        cdef uint32_t[::1] count = counts
        cdef uint64_t at
        for at in range(self.mask + 1):  # a free slot adds 0 to word 0
            count[self.slots[at].code] += self.slots[at].count
        for at in range(min(self.mask + 1, <uint64_t>MOST_SHORTCUTS)):
            count[self.shortcuts[at].code] += self.shortcuts[at].count
        cdef bytes text = (<char *>self.text)[:self.starts[self.count]]
        starts = np.array(<int64_t[:self.count + 1]>self.starts)
        kinds = np.array(<uint8_t[:self.count]>self.kinds)
        return text, starts, kinds, counts


def parse_numerals(bytes text not None, const int64_t[::1] starts, const uint8_t[::1] kinds):
    """Each word as a number, or NaN unless it is one in C's notation."""
    numbers = np.full(kinds.shape[0], NAN)
    cdef double[::1] out = numbers
    cdef const char *word
    cdef char *end
    cdef Py_ssize_t code, at, length
    cdef double value
    if starts.shape[0] != kinds.shape[0] + 1:
        raise ValueError("the starts do not match the kinds")
    for code in range(kinds.shape[0]):
        if not 0 <= starts[code] < starts[code + 1] <= len(text):
            raise ValueError("a word is outside the text")
        word = <const char *>text + starts[code]
        length = starts[code + 1] - starts[code] - 1
        if kinds[code] & DIGITS and length <= EXACT_DIGITS:
            value = 0
            for at in range(length):
                value = 10 * value + (word[at] - c'0')
            out[code] = value
        elif kinds[code] & NUMERAL and word[0] in b"+-.0123456789":
            try:
                value = PyOS_string_to_double(word, &end, NULL)
            except ValueError:
                continue
            if end == word + length:
                out[code] = value
    return numbers


def decode_words(bytes text not None, const int64_t[::1] starts, const int32_t[::1] codes):
    """The chosen words, as strings."""
    cdef list words = []
    cdef Py_ssize_t at
    cdef int32_t code
    check_indices(codes, starts.shape[0] - 1)
    for at in range(codes.shape[0]):
        code = codes[at]
        words.append(text[starts[code]:starts[code + 1] - 1].decode())
    return words

"""Delimited UTF-8 text, split into rows of numbered words.

One pass bounds the numbers of rows and fields, and a second reads them. Row i begins on line lines[i], and has the
words codes[offsets[i]:offsets[i + 1]], as vocabulary.pyx numbers them. Quotes are those of RFC 4180: a quoted field may
hold delimiters and line ends, and two quotes in it stand for one.

The text ends with a zero byte, as all bytes objects do. That counts as a line's end, so most loops need no other test
for the end, and it is safe to look one byte past any byte that is not zero.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport UINT32_MAX, int32_t, int64_t, uint8_t
from libc.string cimport memchr

from .cache cimport prefetch
from .row_list cimport check_indices, row_list
from .vocabulary cimport Vocabulary

import numpy as np

# Delimiters that are no single byte.
cdef enum:
    WHITE_SPACE = 0
    ANY = 256  # commas, semicolons and white space

# Which lines are comments, of those that begin with #, % or //.
cdef enum:
    NO_COMMENTS = 0
    CLEAR_COMMENTS = 1  # those where a space, the line's end or another mark comes next
    ALL_COMMENTS = 2

# The classes of bytes. A plain one needs no further look.
cdef enum:
    PLAIN = 0
    SPACE = 1
    DELIMITER = 2
    LINE_END = 3
    MAYBE_SPACE = 4  # the first byte of some Unicode spaces
    HASH = 5

cdef enum:
    LAST_ASCII = 0x7F
    # `count_ends` counts in bytes, so it takes fewer than 256 at a time: the largest power of two that is.
    STRETCH = 128
    # Often enough that Ctrl-C seems to act at once, and too seldom to cost any time.
    LINES_PER_SIGNAL_CHECK = 1 << 16
    # The words by which `gather_members` fetches ahead.
    WORDS_AHEAD = 16

# What `gather_members` knows of a word. The two lie side by side, to share a line of the cache.
cdef struct Seen:
    unsigned int node      # its node's number
    unsigned int last_row  # the last row that held it, counted from 1; or 0


cdef inline int wide_space(const uint8_t *p) noexcept:
    """The length of the Unicode space at p, or 0. The no-break space U+00A0 is part of a word."""
    if p[0] == 0xC2:
        return 2 if p[1] == 0x85 else 0  # U+0085
    cdef bint is_space
    if p[0] == 0xE1:
        is_space = p[1] == 0x9A and p[2] == 0x80  # U+1680
    elif p[0] == 0xE2 and p[1] == 0x80:
        is_space = 0x80 <= p[2] <= 0x8A or p[2] in (0xA8, 0xA9, 0xAF)  # U+2000 to U+200A, U+2028, U+2029, U+202F
    elif p[0] == 0xE2:
        is_space = p[1] == 0x81 and p[2] == 0x9F  # U+205F
    else:
        is_space = p[0] == 0xE3 and p[1] == 0x80 and p[2] == 0x80  # U+3000
    return 3 if is_space else 0


cdef inline bint is_visible_ascii(uint8_t byte) noexcept:
    return c' ' < byte <= LAST_ASCII


@cython.final
cdef class Splitter:
    """A cursor p over the text from start to end. The arguments are those of `split_fields`."""

    cdef const uint8_t *p
    cdef const uint8_t *start
    cdef const uint8_t *end
    cdef uint8_t classes[256]
    cdef bint by_spaces
    cdef int comments
    cdef uint8_t opener
    cdef int64_t line
    cdef Vocabulary words

    def __init__(self, bytes text not None, int delimiter, int comments, uint8_t opener):
        self.start = text
        self.end = self.start + len(text)
        self.p = self.start
        self.line = 1
        self.words = Vocabulary()
        self.comments = comments
        self.opener = opener
        self.by_spaces = delimiter in (WHITE_SPACE, ANY)

        # Every byte starts as PLAIN, and a later class overrides an earlier one.
        for byte in b" \t\v\f\r\x1c\x1d\x1e\x1f":
            self.classes[byte] = SPACE
        if delimiter == ANY:
            self.classes[ord(",")] = SPACE
            self.classes[ord(";")] = SPACE
        for byte in (0xC2, 0xE1, 0xE2, 0xE3):
            self.classes[byte] = MAYBE_SPACE
        self.classes[ord("#")] = HASH
        if not self.by_spaces:
            self.classes[delimiter & LAST_ASCII] = DELIMITER
        self.classes[ord("\n")] = LINE_END
        self.classes[0] = LINE_END

    cdef inline int space_at(self, const uint8_t *p) noexcept:
        """The length in bytes of the space at p, or 0."""
        if self.classes[p[0]] == MAYBE_SPACE:
            return wide_space(p)
        return self.classes[p[0]] == SPACE

    cdef inline void skip_spaces(self) noexcept:
        while self.space_at(self.p):
            self.p += self.space_at(self.p)

    cdef const uint8_t *line_end(self, const uint8_t *p) noexcept:
        p = <const uint8_t *>memchr(p, c'\n', self.end - p)
        return self.end if p == NULL else p

    cdef bint is_comment_line(self) noexcept:
        if self.comments == NO_COMMENTS:
            return False
        cdef const uint8_t *p = self.p
        while p[0] in b" \t":
            p += 1
        if p[0] in b"#%":
            p += 1
        elif p[0] == c'/' and p[1] == c'/':
            p += 2
        else:
            return False
        return self.comments == ALL_COMMENTS or p[0] in b"\0 \t\n-=*#%!"

    cdef bint is_trailing_comment(self, const uint8_t *p) noexcept:
        """Whether the # at p has a space on each side, and no quote after it."""
        if self.comments == NO_COMMENTS or p == self.start:
            return False
        if (p - 1)[0] not in b" \t" or p[1] not in b" \t":
            return False
        return memchr(p, c'"', self.line_end(p) - p) == NULL

    cdef inline const uint8_t *skip_bare(self) noexcept:
        """Move to the end of a field with no quotes, and return that end less any spaces."""
        cdef const uint8_t *p = self.p
        cdef const uint8_t *last = p  # just past the last byte that is neither a space nor in a comment
        while True:
            if self.classes[p[0]] == PLAIN:
                while self.classes[p[0]] == PLAIN:
                    p += 1
                last = p
            if self.classes[p[0]] in (DELIMITER, LINE_END) or (self.by_spaces and self.space_at(p)):
                break
            if self.space_at(p):
                p += self.space_at(p)
            elif p[0] == c'#' and self.is_trailing_comment(p):
                p = self.line_end(p)
            else:
                p += 1
                last = p
        self.p = p
        return last

    cdef inline const uint8_t *skip_line(self) noexcept:
        """Move to the line's end, from a byte that is no space, and return that end less any spaces and tabs."""
        self.p = self.line_end(self.p)
        cdef const uint8_t *last = self.p
        while (last - 1)[0] in b" \t":
            last -= 1
        return last

    cdef int read_quoted(self, int32_t *code) except -1:
        """Read a field that begins with a quote, and say whether it holds anything."""
        cdef const uint8_t *start = self.p + 1
        cdef const uint8_t *p = start
        cdef int64_t first_line = self.line
        cdef bint has_escapes = False
        # Move p to the closing quote, which is the first that is not doubled.
        while p[0] != c'"' or p[1] == c'"':
            if p >= self.end:
                raise EOFError(first_line)
            if p[0] == c'"':
                has_escapes = True
                p += 1
            elif p[0] == c'\n':
                self.line += 1
            p += 1

        # Whatever lies between that quote and a delimiter belongs to the field too.
        self.p = p + 1
        cdef const uint8_t *last = self.p if self.by_spaces else self.skip_bare()

        # Most fields are just the text between the quotes, with nothing to strip, and are read in place.
        cdef bint is_verbatim = p > start and not has_escapes and last == p + 1
        if is_verbatim and is_visible_ascii(start[0]) and is_visible_ascii((p - 1)[0]):
            self.words.add(start, p - start, True, code)
            return True

        cdef bytes inside = (<const char *>start)[:p - start]
        cdef bytes after = (<const char *>p)[1:last - p]
        cdef bytes word = inside.replace(b'""', b'"') + after
        if not self.by_spaces:
            word = word.decode().strip().encode()
        self.words.add(word, len(word), True, code)
        self.words.flush()  # while the word is still alive
        return len(word) > 0

    cdef Py_ssize_t read_row(self, int32_t *codes) except -1:
        """Read up to the line's end, and return the number of fields up to the last that is not empty."""
        cdef Py_ssize_t count = 0
        cdef Py_ssize_t filled = 0
        cdef const uint8_t *start
        cdef const uint8_t *last
        while True:
            self.skip_spaces()
            start = self.p
            if self.classes[start[0]] == LINE_END:
                return filled
            if start[0] == c'"':
                if self.read_quoted(codes + count):
                    filled = count + 1
            else:
                if start[0] == self.opener:
                    last = self.skip_line()
                else:
                    last = self.skip_bare()
                self.words.add(start, last - start, False, codes + count)
                if last > start:
                    filled = count + 1
            count += 1
            if self.classes[self.p[0]] == DELIMITER:
                self.p += 1


cdef inline uint8_t may_end_a_field(uint8_t byte) noexcept:
    """Where spaces part the fields: 1 for each byte that can end one, and for a few more. It has no branch."""
    cdef uint8_t is_low = byte <= c'"'  # the ASCII spaces, and a quote, after which the next field needs no space
    cdef uint8_t is_mark = (byte == c',') | (byte == c';')
    cdef uint8_t may_be_wide_space = (byte == 0xC2) | ((byte & 0xFC) == 0xE0)  # the latter is 0xE0 to 0xE3
    return is_low | is_mark | may_be_wide_space


cdef void count_ends(const uint8_t *text, Py_ssize_t length, uint8_t delimiter, Py_ssize_t *fields,
                     Py_ssize_t *rows) noexcept:
    """Upper bounds on the numbers of fields and rows. Sums in bytes, with no branch, let the compiler vectorise."""
    cdef Py_ssize_t at, start, stop
    cdef uint8_t line_ends, field_ends
    # The text's own end closes one of each.
    fields[0] = 1
    rows[0] = 1
    stop = 0
    while stop < length:
        start = stop
        stop = min(start + <Py_ssize_t>STRETCH, length)
        line_ends = 0
        field_ends = 0
        for at in range(start, stop):
            line_ends += (text[at] == c'\n') | (text[at] == 0)
        if delimiter == WHITE_SPACE:
            for at in range(start, stop):
                field_ends += may_end_a_field(text[at])
        else:
            for at in range(start, stop):
                field_ends += text[at] == delimiter
        rows[0] += line_ends
        fields[0] += line_ends + field_ends


def split_fields(bytes text not None, int delimiter, int comments, uint8_t opener):
    """(codes, offsets, lines, the vocabulary's arrays, the number of comment lines). Empty rows are left out.

    delimiter  an ASCII byte; 0 for white space; or 256 for commas, semicolons and white space
    comments   0: none; 1: lines that begin with #, % or // and then a space or more marks; 2: any that begin so
    opener     a byte that makes a field which begins with it run to the line's end, or 0

    A quote that is never closed raises EOFError, with its line.
    """
    cdef Splitter splitter = Splitter(text, delimiter, comments, opener)
    cdef Py_ssize_t most_fields, most_rows
    count_ends(splitter.p, len(text), WHITE_SPACE if splitter.by_spaces else delimiter, &most_fields, &most_rows)
    all_codes = np.empty(most_fields, np.int32)
    all_offsets = np.zeros(most_rows + 1, np.int64)
    all_lines = np.empty(most_rows, np.uint32)
    cdef int32_t[::1] codes = all_codes
    cdef int64_t[::1] offsets = all_offsets
    cdef unsigned int[::1] lines = all_lines

    cdef Py_ssize_t filled = 0
    cdef Py_ssize_t rows = 0
    cdef Py_ssize_t skipped = 0
    cdef Py_ssize_t count
    # Invariant: the cursor is at the start of a line, and offsets[rows] == filled.
    while splitter.p < splitter.end:
        if splitter.is_comment_line():
            splitter.p = splitter.line_end(splitter.p)
            skipped += 1
        else:
            lines[rows] = splitter.line
            count = splitter.read_row(&codes[filled])
            if count > 0:
                filled += count
                rows += 1
                offsets[rows] = filled
        splitter.p += 1
        splitter.line += 1
        if splitter.line % LINES_PER_SIGNAL_CHECK == 0:
            PyErr_CheckSignals()
    splitter.words.flush()
    return all_codes[:filled], all_offsets[:rows + 1], all_lines[:rows], splitter.words.arrays(), skipped


def gather_members(int32_t[::1] codes, const int64_t[::1] offsets, Py_ssize_t bound):
    """Turn rows of words into edges, in place: (members, sizes, the word of each node).

    Word 0 and repeats within a row are dropped, and the nodes are numbered as they first appear.
    """
    cdef Py_ssize_t rows = row_list(codes, offsets, 1).count
    check_indices(codes, bound)
    if rows >= <int64_t>UINT32_MAX:
        raise MemoryError("the table has too many rows")
    sizes = np.empty(rows, np.int32)
    words = np.empty(bound, np.int32)
    cdef int32_t[::1] size_of = sizes
    cdef int32_t[::1] word_of = words
    cdef Seen[::1] seen = np.zeros(bound, [("node", np.uint32), ("last_row", np.uint32)])
    cdef Py_ssize_t filled = 0
    cdef Py_ssize_t nodes = 0
    cdef Py_ssize_t row, at, first
    cdef int32_t code
    with nogil:
        # Invariant: filled <= at, so no word is overwritten before it is read.
        for row in range(rows):
            first = filled
            for at in range(offsets[row], offsets[row + 1]):
                prefetch(&seen[codes[min(at + <Py_ssize_t>WORDS_AHEAD, codes.shape[0] - 1)]])
                code = codes[at]
                if code == 0:
                    continue
                if seen[code].last_row == 0:
                    seen[code].node = nodes
                    word_of[nodes] = code
                    nodes += 1
                if seen[code].last_row != row + 1:
                    seen[code].last_row = row + 1
                    codes[filled] = seen[code].node
                    filled += 1
            size_of[row] = filled - first
    return np.asarray(codes)[:filled], sizes, words[:nodes]


def group_rows(const int32_t[::1] keys, Py_ssize_t bound):
    """A stable counting sort of rows by their keys: (the rows, where each group's begin).

    The groups come as their keys first appear. Rows whose key is 0 are left out.
    """
    check_indices(keys, bound)
    cdef Py_ssize_t count = keys.shape[0]
    all_rows = np.empty(count, np.int64)
    all_offsets = np.empty(min(count, bound) + 1, np.int64)
    cdef int64_t[::1] rows = all_rows
    cdef int64_t[::1] offsets = all_offsets
    # For each key: minus its number of rows, until its group is placed; and then where its next row goes.
    cdef int64_t[::1] place = np.zeros(bound, np.int64)
    cdef Py_ssize_t groups = 0
    cdef Py_ssize_t row
    cdef int32_t key
    with nogil:
        for row in range(count):
            place[keys[row]] -= 1
        offsets[0] = 0
        for row in range(count):
            key = keys[row]
            if key == 0:
                continue
            if place[key] < 0:
                offsets[groups + 1] = offsets[groups] - place[key]
                place[key] = offsets[groups]
                groups += 1
            rows[place[key]] = row
            place[key] += 1
    return all_rows[:offsets[groups]], all_offsets[:groups + 1]

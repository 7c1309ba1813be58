"""Users' text, made safe to show: a label or a file's name must not steer a terminal or break a picture."""

# More names than this make a message hard to read.
_MOST_LISTED = 6


def printable(text: str) -> str:
    """The text with control characters, line ends, direction marks and lone surrogates written as escapes."""
    if text.isprintable():
        return text
    return "".join(character if character.isprintable() else repr(character)[1:-1] for character in text)


def shown_label(label: object) -> str:
    """In quotes if it has escapes, so that it differs from a label that holds real backslashes."""
    text = str(label)
    return text if text.isprintable() else repr(text)


def counted(count: int, noun: str) -> str:
    """As in "1 edge" and "1,200 edges"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def abridged(names: list[str]) -> str:
    shown = ", ".join(names[:_MOST_LISTED])
    return f"{shown}, ..." if len(names) > _MOST_LISTED else shown

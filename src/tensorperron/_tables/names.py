"""What people call their columns."""

from __future__ import annotations

import re
from enum import Enum, auto
from functools import lru_cache

NODE = re.compile(r"(?i)(?:node|vertex|vertice|member|item)s?[ _.-]?(?:id|label|name)?s?")
EDGE = re.compile(r"(?i)(?:(?:hyper)?edge|simplex|group|net)s?[ _.-]?(?:id|label|name)?s?")
# The first is taken before the second, where a table has both.
WEIGHTS = (
    re.compile(r"(?i)(?:edge[ _.-]?)?weights?"),
    re.compile(r"(?i)(?:edge[ _.-]?)?(?:counts?|multiplicity|val|values?|(?:combined_)?score|strength|freq|frequency)"),
)
NUMBERED = re.compile(r"(?i:(?:node|vertex|member|item|tag|column|col|field|var)[ _.-]?(?:\d+|[a-z]))|[VX]\d+")
DEFAULT = re.compile(r"(?i:(?:column|col|field|var)[ _.-]?)?\d+|[VX]\d+|")  # what programs call a column with no name
ENDPOINT = re.compile(r"(?i)(?:source|target|from|to|src|dst|dest|destination)[ _.-]?(?:node)?[ _.-]?(?:id)?")
INDEX = re.compile(r"(?i)|index|unnamed: 0|__index_level_0__|\.\.\.1|row[ _.]?names?")
TOTAL = re.compile(r"(?i)(?:grand )?totals?:?|sum|all")

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_ASIDE = re.compile(r"\(.*\)")  # as in "subunits (UniProt IDs)"
_LABEL = re.compile(r"ids?|names?|label|title|description|no|number|code|key")
_TIME = re.compile(r"t|ts|time|timestamp|timeset|date|datetime|year|month|week|day|when")
_AMOUNT = re.compile(
    r"quantity|qty|price|cost|amount|rating|size|length|distance|duration|rate|total|votes|age|count|rank|"
    r"ordering|sequence"
)
_GROUP = re.compile(
    r"(?:basket|transaction|order|invoice|receipt|session|film|movie|scene|episode|paper|article|publication|doi|"
    r"committee|board|company|organi[sz]ation|team|club|course|class|event|game|meeting|project|bill|complex|pathway|"
    r"recipe|playlist|thread|post|question|email|message|reaction|rxn|trip|org|community|circle|group|set)s?"
)
_MEMBER = re.compile(
    r"(?:product|actor|cast|character|author|artist|person|people|director|player|student|participant|sponsor|user|gene|"
    r"protein|subunit|drug|ingredient|track|tag|keyword|member|item|node)s?"
)


class Role(Enum):
    """What a name says of its column. A group and a member are only hints, which order readings and settle none."""

    NODE = auto()
    EDGE = auto()
    WEIGHT = auto()
    TIME = auto()
    AMOUNT = auto()
    LABEL = auto()
    GROUP = auto()
    MEMBER = auto()


@lru_cache(maxsize=1024)
def role_of(name: str) -> Role | None:
    if DEFAULT.fullmatch(name):
        return None
    if any(pattern.fullmatch(name) for pattern in (NODE, NUMBERED, ENDPOINT)):
        return Role.NODE
    if any(pattern.fullmatch(name) for pattern in WEIGHTS):
        return Role.WEIGHT
    if EDGE.fullmatch(name):
        return Role.EDGE
    words = [word.lower() for word in _WORD.findall(_ASIDE.sub("", name))]
    nouns = [word for word in words if not _LABEL.fullmatch(word)]  # "InvoiceNo" is an invoice
    if not nouns:
        return Role.LABEL if words and not re.search(r"\d", name) else None  # "id1" and "id2" may be a pair
    for role, pattern in {Role.TIME: _TIME, Role.AMOUNT: _AMOUNT, Role.GROUP: _GROUP, Role.MEMBER: _MEMBER}.items():
        if pattern.fullmatch(nouns[-1]):
            return role
    return None


def names_a_weight(name: str) -> bool:
    return role_of(name) is Role.WEIGHT


def is_known(name: str) -> bool:
    return role_of(name) in (Role.NODE, Role.EDGE, Role.WEIGHT) or bool(NUMBERED.fullmatch(name))


def are_known(names: list[str]) -> bool:
    """Whether these are enough for a header."""
    roles = [role_of(name) for name in names if name]
    has_weight = Role.WEIGHT in roles[1:]
    has_enough = sum(map(is_known, names)) >= min(len(roles), 2)
    return bool(roles) and (has_enough or has_weight or names_two_sides(names))


def is_plural(name: str) -> bool:
    return _ASIDE.sub("", name).strip().lower().endswith(("s", "cast", "people"))


def stem_of(name: str) -> str:
    """What numbered siblings have in common, as "gene1" and "gene2" or "drug_a" and "DrugB" do."""
    return re.sub(r"[ _.-]?\d+|[ _.-][a-zA-Z]$|(?<=[a-z])[A-Z]$|^[a-zA-Z]$", "", name).lower()


def _side(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?i)(?:{words})s?(?:[ _.-]?(?:node|member|set))?s?(?:[ _.-]?ids?)?")


# The two sides of a directed edge: where it points from, and where to.
TAIL_HEAD = (_side("tail"), _side("head"))
REACTION = (_side("reactant|substrate|educt"), _side("product"))
SOURCE_TARGET = (
    _side("source|from|src|input|sender"),
    _side("target|to|dst|dest|destination|output|receiver|recipient"),
)


def side_columns(names: list[str], *kinds: tuple[re.Pattern[str], re.Pattern[str]]) -> tuple[int, ...]:
    """The columns of the tail and the head, if exactly one has each name. By default any kind of names will do."""
    for tail, head in kinds or (TAIL_HEAD, REACTION, SOURCE_TARGET):
        tails = list(filter(tail.fullmatch, names))
        if len(tails) == 1 and len(heads := list(filter(head.fullmatch, names))) == 1:
            return names.index(tails[0]), names.index(heads[0])
    return ()


def names_two_sides(names: list[str]) -> bool:
    return bool(side_columns(names))

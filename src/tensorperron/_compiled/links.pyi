from .._base.types import Floats, Ints

def row_links(
    members: Ints,
    offsets: Ints | None,
    width: int,
    dim: int,
    terms: Floats,
    places: Floats,
    layout: Ints,
    exact: Floats,
) -> tuple[Floats, Ints, Ints]: ...

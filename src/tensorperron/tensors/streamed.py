"""A name that the first release's pickles hold. Its successor is in `mapped_array.py`."""

from .._base.pickling import Retired

Slabs = Retired

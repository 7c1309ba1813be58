"""How tensors and hypergraphs are pickled and copied. `_adapters/pickles.py` has what their pickles hold."""

from __future__ import annotations

from importlib import import_module
from pickle import UnpicklingError
from typing import Any, ClassVar, NoReturn, Self

# Imported on use, since it knows every storage and so lies above the classes that need it.
_CONTENTS_MODULE = "tensorperron._adapters.pickles"


class PickledByContents:
    """Pickled as what its constructor takes, with any attributes that a subclass or a user has added."""

    # The attributes that are rebuilt from the contents, and so are never pickled.
    _internals: ClassVar[frozenset[str]]

    def __reduce__(self) -> tuple[Any, ...]:
        return import_module(_CONTENTS_MODULE).reduced(self, self._state_without_internals())

    def __setstate__(self, state: Any) -> None:
        if not vars(self):  # a pickle of the contents has filled the object by now
            refuse_earlier_pickle()
        slots = {}
        if isinstance(state, tuple):
            state, slots = state
        vars(self).update(state or {})
        for name, value in slots.items():
            setattr(self, name, value)

    def __copy__(self) -> Self:
        """The copy shares the internals, which never change."""
        twin = object.__new__(type(self))
        vars(twin).update({name: value for name, value in vars(self).items() if name in self._internals})
        twin.__setstate__(self._state_without_internals())
        return twin

    def _state_without_internals(self) -> Any:
        """Python's state is a dict, or a pair of dicts if there are slots. A subclass may have any other."""
        state = self.__getstate__()
        if type(state) is tuple:
            return tuple(map(self._without_internals, state))
        return self._without_internals(state)

    def _without_internals(self, state: Any) -> Any:
        if type(state) is not dict:
            return state
        return {name: value for name, value in state.items() if name not in self._internals}


def refuse_earlier_pickle() -> NoReturn:
    raise UnpicklingError(
        "this pickle was made by an earlier release of tensorperron, and holds that release's internals. Load it "
        "with that release and save it with tensorperron.write, whose files every later release reads"
    )


class Retired:
    """Takes the name of a class that earlier pickles hold, so that loading one says why it fails."""

    def __new__(cls, *_: Any) -> Self:
        refuse_earlier_pickle()

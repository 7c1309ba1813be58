"""What the JSON formats share."""

from __future__ import annotations

import json
import re
import sys
from typing import Any

import numpy as np

from .source import Source, once_per_source

MAX_NESTING = 200


@once_per_source
def read_json(source: Source) -> dict[str, Any]:
    text = source.text
    structure = np.frombuffer(re.sub(r'"[^"\\]*(?:\\.[^"\\]*)*"?', "", text).encode(), np.uint8) | 32
    brackets = structure[(structure == ord("{")) | (structure == ord("}"))]  # | 32 folds [ ] onto { }
    if np.cumsum(np.where(brackets == ord("{"), 1, -1)).max(initial=0) > MAX_NESTING:
        raise source.error(f"the JSON is nested too deeply: the limit is {MAX_NESTING} levels")
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise source.error(f"the JSON is malformed or truncated: {error.msg}", error.lineno) from None
    except ValueError as error:
        raise source.error(f"the JSON cannot be read: {error}") from None
    if not isinstance(document, dict):
        raise source.error("the JSON should be an object, in HIF or in XGI's format")
    return document


def edge_weight(source: Source, value: Any, edge: Any) -> float:
    if type(value) not in (int, float) or not 0 <= value <= sys.float_info.max:
        raise source.error(f"the weight of edge {edge!r}, {value!r}, must be a finite nonnegative number")
    return float(value)

"""Reading as a user would: follow the options that a message names."""

import ast
import re
import warnings

import pytest

import tensorperron as tp


def attempt(source, **options):
    """(the radius or None, every message)"""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            radius, messages = tp.spectral_radius(tp.read(source, **options)).value, []
        except tp.InvalidInputError as error:
            radius, messages = None, [str(error)]
    return radius, messages + [str(warning.message) for warning in caught if warning.category is UserWarning]


def named_options(messages):
    found = re.findall(r"(\w+)=('[^']*'|True|False|\d+) \(--", " ".join(messages))
    return [{name: ast.literal_eval(value)} for name, value in dict.fromkeys(found)]


def reaches(source, wanted, steps=2, **options):
    """Whether the radius is right, or messages lead to it. A wrong one with no message leads nowhere."""
    radius, messages = attempt(source, **options)
    if radius == pytest.approx(wanted, rel=1e-6):
        return True
    offered = [option for option in named_options(messages) if not option.keys() <= options.keys()]
    return steps > 0 and any(reaches(source, wanted, steps - 1, **options, **option) for option in offered)

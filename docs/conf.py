"""Sphinx's settings. The pages are MyST Markdown, and the reference is generated from the docstrings."""

from functools import cached_property
from types import FunctionType, MethodType

from numpydoc.xref import DEFAULT_LINKS

import tensorperron

project = "tensorperron"
author = "The tensorperron developers"
copyright = "the tensorperron developers"
release = tensorperron.__version__

extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.mathjax"]
exclude_patterns = ["_templates"]
templates_path = ["_templates"]
html_theme = "furo"
html_static_path = ["_static"]
html_css_files = ["wide.css"]
# Docstrings quote strings that a reader may copy into code, so their quotes stay straight.
smartquotes = False

# GitHub shows formulas between dollar signs too, and links to headings in the same way.
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

# A page's title gives the full name, so its signature need not.
add_module_names = False
autodoc_member_order = "groupwise"
autodoc_typehints = "none"
default_role = "py:obj"
numpydoc_show_class_members = False

# Where a docstring gives one of these as a type, it links to the type's page.
numpydoc_xref_param_type = True
numpydoc_xref_ignore = "all"
numpydoc_xref_aliases = {
    # numpydoc's own links lead to other projects' manuals, which this build does not fetch.
    **{name: name for name in DEFAULT_LINKS},
    **{name: f"tensorperron.{name}" for name in tensorperron.__all__ if name[0].isupper()},
    "Eigenpair": "tensorperron.reference.solver.Eigenpair",
    "Known": "tensorperron.gallery.Known",
    "Leader": "tensorperron._centrality.scores.Leader",
    "Radii": "tensorperron._result.radii.Radii",
    "Reading": "tensorperron.io.explaining.Reading",
    "ShardedHypergraph": "tensorperron.distributed.sharded.ShardedHypergraph",
    "Step": "tensorperron._result.Step",
    "SystemSolution": "tensorperron._result.system.SystemSolution",
    "tensor": "tensorperron.tensors.tensor.Tensor",
}


def skip_member(app, what, name, member, skip, options):
    """A class's page shows the methods and properties that we add. Its docstring lists the plain attributes."""
    if what != "class":
        return None
    is_ours = isinstance(member, FunctionType | MethodType | classmethod | property | cached_property)
    # `Scores` overrides some methods of a dict, which still do what a dict's do.
    return skip or not is_ours or hasattr(dict, name)


def link_to_top_level(app, env, node, text):
    """A docstring in any module may name `spectral_radius` or `Hypergraph` without the package."""
    name = node["reftarget"]
    if node.get("refdomain") != "py" or name.partition(".")[0] not in tensorperron.__all__:
        return None
    return env.get_domain("py").resolve_xref(
        env, node["refdoc"], app.builder, "obj", f"tensorperron.{name}", node, text
    )


def setup(app):
    app.connect("autodoc-skip-member", skip_member)
    app.connect("missing-reference", link_to_top_level)

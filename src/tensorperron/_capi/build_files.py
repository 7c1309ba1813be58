"""A CMake package and a pkg-config file.

They name this interpreter and its library, which a wheel cannot know. So they are written when they are asked for, in
a folder of the user's cache that belongs to this installation.
"""

from __future__ import annotations

import hashlib
import os
import re
import sys
import tempfile

from .._base.atomic import replacing
from .._version import __version__
from .build_flags import compiler_flags, get_include, linker_flags

_CMAKE = """\
if(NOT TARGET tensorperron::tensorperron)
  add_library(tensorperron::headers INTERFACE IMPORTED)
  set_property(TARGET tensorperron::headers PROPERTY INTERFACE_INCLUDE_DIRECTORIES {includes})
  add_library(tensorperron::tensorperron INTERFACE IMPORTED)
  set_property(TARGET tensorperron::tensorperron PROPERTY INTERFACE_COMPILE_DEFINITIONS {definitions})
  set_property(TARGET tensorperron::tensorperron PROPERTY INTERFACE_LINK_DIRECTORIES {folders})
  set_property(TARGET tensorperron::tensorperron PROPERTY INTERFACE_LINK_OPTIONS {paths})
  set_property(TARGET tensorperron::tensorperron PROPERTY INTERFACE_LINK_LIBRARIES tensorperron::headers {libraries})
endif()
"""
_CMAKE_VERSION = """\
set(PACKAGE_VERSION {version})
if(PACKAGE_FIND_VERSION VERSION_LESS_EQUAL PACKAGE_VERSION)
  set(PACKAGE_VERSION_COMPATIBLE TRUE)
endif()
if(PACKAGE_FIND_VERSION VERSION_EQUAL PACKAGE_VERSION)
  set(PACKAGE_VERSION_EXACT TRUE)
endif()
"""
_PKG_CONFIG = """\
Name: tensorperron
Description: The spectral radius and Perron vector of nonnegative tensors
Version: {version}
Cflags: {cflags}
Libs: {libs}
"""


def cmake_folder() -> str:
    def listed(flags: list[str], prefix: str) -> str:
        return " ".join(f"[=[{flag.removeprefix(prefix)}]=]" for flag in flags if flag.startswith(prefix))

    compiling = [flag.replace(os.sep, "/") for flag in compiler_flags()]
    linking = [flag.replace(os.sep, "/") for flag in linker_flags()]
    paths = [flag for flag in linking if flag.startswith("-Wl,-rpath")]
    package = _CMAKE.format(
        includes=listed(compiling, "-I"),
        definitions=listed(compiling, "-D"),
        folders=listed(linking, "-L"),
        paths=listed(paths, ""),
        libraries=listed([flag for flag in linking if flag not in paths and not flag.startswith("-L")], ""),
    )
    version = _CMAKE_VERSION.format(version=__version__)
    return _written({"tensorperronConfig.cmake": package, "tensorperronConfigVersion.cmake": version})


def pkg_config_folder() -> str:
    def escaped(flags: list[str]) -> str:
        return " ".join(re.sub(r"""([\s"'\\#])""", r"\\\1", flag) for flag in flags)

    text = _PKG_CONFIG.format(version=__version__, cflags=escaped(compiler_flags()), libs=escaped(linker_flags()))
    return _written({"tensorperron.pc": text})


def _written(files: dict[str, str]) -> str:
    cache = os.environ.get("XDG_CACHE_HOME") or os.path.join(os.path.expanduser("~"), ".cache")
    installation = hashlib.sha256(os.fsencode(sys.executable + get_include())).hexdigest()[:16]
    try:
        return _write_into(os.path.abspath(os.path.join(cache, "tensorperron", installation)), files)
    except OSError:  # a job may have no home that it can write to
        return _write_into(tempfile.mkdtemp(prefix="tensorperron-"), files)


def _write_into(folder: str, files: dict[str, str]) -> str:
    os.makedirs(folder, exist_ok=True)
    for name, text in files.items():
        with replacing(os.path.join(folder, name)) as file:
            file.write(os.fsencode(text))
    return folder

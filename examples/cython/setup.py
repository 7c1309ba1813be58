from Cython.Build import cythonize
from setuptools import Extension, setup

import tensorperron

include = [tensorperron.get_include()]
extension = Extension("power_loop", ["power_loop.pyx"], include_dirs=include)
setup(ext_modules=cythonize([extension], include_path=include, language_level=3))

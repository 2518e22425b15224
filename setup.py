"""Builds the Cython kernels. Set HOLDBOX_BOUNDS_CHECKS=1 to restore Cython's index checks."""

import os

from Cython.Build import cythonize
from setuptools import Extension, setup

KERNELS = "ext/holdbox_kernels"

kernels = [
    Extension(
        f"holdbox_kernels.{name}",
        [f"{KERNELS}/{name}.pyx"],
        include_dirs=[KERNELS],
        depends=[f"{KERNELS}/lanes.h", f"{KERNELS}/lanes_body.h"],
        # A fused multiply-add rounds differently, and every machine must propose the same inputs.
        extra_compile_args=["-O3", "-ffp-contract=off", "-Wno-psabi"],
    )
    for name in ("walker", "lemmas")
]
directives = {
    "language_level": 3,
    "boundscheck": os.environ.get("HOLDBOX_BOUNDS_CHECKS") == "1",
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
}
setup(ext_modules=cythonize(kernels, compiler_directives=directives, build_dir="build", force=True))

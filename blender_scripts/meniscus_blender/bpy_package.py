"""Lets the `bpy` package from PyPI bake liquids, which as shipped it cannot."""

import ctypes
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType

import bpy


def mend_mantaflow() -> None:
    """Does nothing in the Blender program.

    The package makes its `manta` module on import, before Mantaflow has linked its classes to their
    bases, so a bake stops at "'LevelsetGrid' object has no attribute 'setConst'". This has the
    module made again when Mantaflow first imports it, as happens in the program.
    """
    early = sys.modules.get("manta")
    if early and not hasattr(early.LevelsetGrid, "setConst"):
        sys.meta_path.insert(0, _LateManta(sys.modules.pop("manta")))


class _LateManta(MetaPathFinder, Loader):
    def __init__(self, early: ModuleType) -> None:
        self._early = early  # freeing it would free the classes, which both modules share

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name == "manta" else None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        package = next(Path(bpy.utils.resource_path("LOCAL")).parent.glob("__init__*.so"))
        make = ctypes.PyDLL(str(package)).PyInit_manta_main
        make.restype = ctypes.py_object
        return make()

    def exec_module(self, module: ModuleType) -> None:
        """It is complete when it is made."""

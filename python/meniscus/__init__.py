"""3D reconstruction of liquids from calibrated cameras' masks. Metres and seconds throughout."""

from ._captures import ingest, track
from ._core import InputError, SolverError
from ._core import version as __version__
from ._files import Dataset, Run, evaluate, write_run
from ._frame import Frame
from ._liquid import Liquid
from ._scene import Camera, Container, Scene
from ._tracker import Tracker
from ._truth import Truth
from ._viewer import Viewer

__all__ = [
    "Camera",
    "Container",
    "Dataset",
    "Frame",
    "InputError",
    "Liquid",
    "Run",
    "Scene",
    "SolverError",
    "Tracker",
    "Truth",
    "Viewer",
    "__version__",
    "evaluate",
    "ingest",
    "track",
    "write_run",
]

"""Times SPlisHSPlasH's DFSPH and our solver on 0.9 s of one dam break, with particles of one size.

Run it in a Python that has `pysplishsplash`. The last lines of its output are the two times.
If importing it crashes, its OpenGL clashes with the system's: set LD_PRELOAD=libGLdispatch.so.0.
"""

import argparse
import json
import subprocess
import tempfile
import time
from pathlib import Path

import pysplishsplash
from timing import ROOT

TANK, BLOCK = [0.2, 0.2, 0.08], [0.06, 0.05, 0.08]  # in m, as in solver.cpp, but with y up
SECONDS = 0.9
PARTICLE_VOLUME = 0.2425  # ours, in h³
BOX_FACES = "134 142 568 587 126 165 248 286 437 478 315 357"


def write_scene(folder: Path, radius: float) -> Path:
    corners = [f"v {x} {y} {z}" for z in (0, TANK[2]) for y in (0, TANK[1]) for x in (0, TANK[0])]
    faces = [f"f {' '.join(face)}" for face in BOX_FACES.split()]
    (folder / "tank.obj").write_text("\n".join(corners + faces) + "\n")
    settings = {
        "particleRadius": radius,
        "simulationMethod": 4,  # DFSPH, with its default tolerances
        "boundaryHandlingMethod": 0,  # particles on the walls
        "cflMaxTimeStepSize": 0.005,
        "cflFactor": 1,
        "gravitation": [0, -9.81, 0],
    }
    tank = {"geometryFile": "tank.obj", "isWall": True}
    scene = {
        "Configuration": settings,
        "RigidBodies": [tank],
        "FluidBlocks": [{"start": [0, 0, 0], "end": BLOCK, "denseMode": 0}],
    }
    (folder / "scene.json").write_text(json.dumps(scene))
    return folder / "scene.json"


def time_peer(h: float) -> str:
    """Without the time in which it samples the walls."""
    with tempfile.TemporaryDirectory() as folder:
        scene = write_scene(Path(folder), h * PARTICLE_VOLUME ** (1 / 3) / 2)
        peer = pysplishsplash.Exec.SimulatorBase()
        peer.init(sceneFile=str(scene), useGui=False, outputDir=folder, stopAt=SECONDS)
        peer.initSimulation()
        count = pysplishsplash.Simulation.getCurrent().getFluidModel(0).numActiveParticles()
        start = time.perf_counter()
        peer.runSimulation()
        return f"{count} particles, {time.perf_counter() - start:.2f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--interaction-radius", type=float, default=0.0065, help="h, in m")
    h = parser.parse_args().interaction_radius
    command = [f"{ROOT}/build/benchmarks/solver_benchmark", "--interaction-radius", str(h)]
    peer, ours = time_peer(h), subprocess.check_output(command, text=True).strip()
    print(f"SPlisHSPlasH: {peer}\nMeniscus: {ours}")


if __name__ == "__main__":
    main()

"""Makes a moving wall push the liquid at its full speed.

Blender gives an obstacle's velocity only to the cells inside it, and a cell's face takes the mean
of its two cells. So the wall's own faces get half, and a rising floor swallows liquid. Here a face
takes the mean of only those of its cells that are inside.
"""

from typing import Any

from . import messages, solver_script


def push_at_full_speed() -> None:
    """Call it once the first frame, in which nothing has moved yet, is baked."""
    script = solver_script.find_globals() or {}
    solver, obstacle_count, wall_velocity = (
        solver_script.numbered(script, stem) for stem in ("s", "numObs_s", "obvel_s")
    )
    if solver is None or obstacle_count is None or wall_velocity is None:
        messages.warn(
            "this version of Blender's solver is out of reach, so moving containers may push the"
            " liquid at half their speed"
        )
        return
    resample = script["resampleVec3ToMac"]

    def resample_from_inside(source: Any, target: Any) -> None:
        if target is not wall_velocity:
            resample(source=source, target=target)
            return
        inside, cell_weight, face_weight = (
            solver.create(script[kind]) for kind in ("RealGrid", "Vec3Grid", "MACGrid")
        )
        inside.copyFrom(obstacle_count)
        inside.clamp(0, 1)
        script["copyRealToVec3"](sourceX=inside, sourceY=inside, sourceZ=inside, target=cell_weight)
        source.mult(cell_weight)
        resample(source=source, target=target)
        resample(source=cell_weight, target=face_weight)
        target.safeDivide(face_weight)

    script["resampleVec3ToMac"] = resample_from_inside

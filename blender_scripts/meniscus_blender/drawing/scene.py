"""A whole description, from its drawn parts."""

import colorsys
from typing import Any

import numpy as np

from ..description import MAX_STEPS
from ..family import Family, Kind
from .actions import ACTIONS, Action
from .dice import Dice
from .vessel import WETTING_CELLS, DrawnVessel, Keys
from .views import DrawnRig

LONGEST_STEP = 0.011  # seconds; longer ones damp waves
CFL = 2.5
STIFFEST = 20  # viscosity × step / cell², past which a heap jolts
SATURATION, BRIGHTNESS = (0.85, 0.98), (0.35, 0.8)  # of the liquid, which must stand out
DECIMALS, DIGITS = 8, 6  # kept, so that the last bits of a sine change no description


def draw_scene(family: Family, seed: int) -> Keys:
    kind, dice = family.kinds[seed % len(family.kinds)], Dice(seed)
    wetting = 0 if kind.action == "tip" else WETTING_CELLS  # a jug's lip must stay where it shows
    vessel = DrawnVessel.draw(kind.vessel, kind.cell, wetting, dice)
    action = ACTIONS[kind.action](family, kind, vessel, dice)
    rig = DrawnRig(family, kind.cameras, np.array([action.low, action.high]), dice)
    scene = {
        "name": f"{family.name}_{seed}",
        "description": _words(kind, action),
        "fps": family.fps,
        "frames": family.frames,
        "interaction_radius": family.interaction_radius,
        "domain": _domain(action, kind.cell),
        "liquid": _liquid(kind, family.fps, dice) | {"wetting": wetting},
        "keep_surface": True,
        **action.keys,
        **rig.keys(),
    }
    if kind.hand:
        scene["occluders"] = [*action.keys.get("occluders", []), rig.hand()]
    if kind.colour:
        hsv = map(dice.within, ((0, 1), SATURATION, BRIGHTNESS))
        scene["colour"] = {"liquid": colorsys.hsv_to_rgb(*hsv)}
    return _rounded(scene)


def _words(kind: Kind, action: Action) -> str:
    vessel = f"{kind.vessel.shape} {'glass' if kind.vessel.glass else 'opaque vessel'}"
    extras = {
        "the liquid is thick": kind.thick,
        "a hand passes": kind.hand,
        "the cameras move": any(kind.cameras.orbit),
    }
    present = [text for text, applies in extras.items() if applies]
    return "; ".join([f"A simulated {vessel} {action.text}", *present])


def _domain(action: Action, cell: float) -> Keys:
    counts = np.ceil(np.subtract(action.high, action.low) / cell - 1e-6)
    return {
        "min": action.low,
        "max": (action.low + counts * cell).tolist(),
        "resolution": int(counts.max()),
        "carried": action.carried,
    }


def _liquid(kind: Kind, fps: float, dice: Dice) -> Keys:
    viscosity = dice.within_factors(kind.viscosity)
    step = min(LONGEST_STEP, STIFFEST * kind.cell**2 / viscosity)
    return {
        "viscosity": viscosity,
        "thick": kind.thick,
        "cfl": CFL,
        "steps": min(max(round(1 / fps / step), 1), MAX_STEPS),
        "keep_volume": True,
    }


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(item) for item in value]
    return float(f"{round(value, DECIMALS) + 0:.{DIGITS}g}") if isinstance(value, float) else value

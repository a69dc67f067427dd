"""What can happen to a drawn vessel's liquid. Times are shares of the scene's length."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ..family import Family, Kind
from .dice import Dice
from .vessel import WALL_CELLS, DrawnVessel, Keys, box, lathe

GRAVITY = 9.81
SPLASH_ROOM = 0.03  # metres over the rim, since liquid that leaves the domain is lost

TAP_OPENS, TAP_CLOSES = (0.05, 0.2), (0.6, 0.8)
TAP_RADIUS, TAP_SPEED = (0.0045, 0.006), 0.3
TAP_HEIGHT = 0.02  # over the rim
TAP_OFF_AXIS = 0.4  # at most, as a share of the floor's half width
SPOUT_LENGTH, SPOUT_COLOUR = 0.15, (0.45, 0.46, 0.48)

SHAKE_STARTS, SHAKE_ENDS = 0.04, (0.5, 0.7)
SHAKE_PERIOD = (1.25, 1.6)  # in periods of the first sloshing mode; at 1 the liquid would spill
SHAKE_TILT = 0.11  # the largest acceleration, as a share of gravity

BLOCK_WIDTH = (0.35, 0.5)  # of the floor

JUG_RADIUS, JUG_DEPTH = (0.026, 0.032), 0.068
LIP_HEIGHT = 0.04  # over the rim, which the jug's wall must clear as it tips
LIP_REACH = 0.42  # of the mouth's width, where the lip ends
LAST_TIP = 72  # degrees
TIP_ENDS = (0.7, 0.85)


@dataclass
class Action:
    text: str
    keys: Keys  # of the description: its containers, pools, inflows and occluders
    low: list[float]  # the domain's corners
    high: list[float]
    carried: bool = False


def tap(family: Family, kind: Kind, vessel: DrawnVessel, dice: Dice) -> Action:
    radius = max(dice.within(TAP_RADIUS), vessel.cell)
    x, y = (vessel.half_width * dice.within((-TAP_OFF_AXIS, TAP_OFF_AXIS)) for _ in "xy")
    z = vessel.rim + TAP_HEIGHT
    inflow = {
        "position": [x, y, z],
        "radius": radius,
        "velocity": [0, 0, -TAP_SPEED * dice.within(kind.vigour)],
        "start": round(family.frames * dice.within(TAP_OPENS)),
        "stop": round(family.frames * dice.within(TAP_CLOSES)),
    }
    outside = radius + vessel.cell  # so that it hides where the liquid is made
    pipe = lathe([(0, 0), (outside, 0), (outside, SPOUT_LENGTH), (0, SPOUT_LENGTH)], x, y, z)
    keys = {
        "containers": [vessel.container()],
        "pools": [vessel.pool(dice.within(kind.fill))],
        "inflows": [inflow],
        "occluders": [{"solids": [pipe], "colour": SPOUT_COLOUR}],
    }
    low, high = vessel.bounds()
    high[2] = z + 2 * WALL_CELLS * vessel.cell
    return Action("is filled from a tap", keys, low, high)


def shake(family: Family, kind: Kind, vessel: DrawnVessel, dice: Dice) -> Action:
    fill = dice.within(kind.fill)
    # Linear waves: ω² = g k tanh(k depth), with the longest k that fits the vessel.
    k = (1.841 if vessel.is_round else math.pi / 2) / vessel.mouth[0]
    rate = math.sqrt(GRAVITY * k * math.tanh(k * fill * vessel.depth)) / dice.within(SHAKE_PERIOD)
    reach = SHAKE_TILT * dice.within(kind.vigour) * GRAVITY / rate**2
    heading = dice.within((0, 2 * math.pi))
    first, half_period = SHAKE_STARTS * family.frames, math.pi / rate * family.fps
    swings = max(round((dice.within(SHAKE_ENDS) * family.frames - first) / half_period), 2)
    motion = []
    for i in range(swings + 1):
        way = reach * (-1) ** i if 0 < i < swings else 0
        offset = [way * math.cos(heading), way * math.sin(heading), 0]
        motion.append({"frame": first + i * half_period, "offset": offset})
    keys = {"containers": [vessel.container() | {"motion": motion}], "pools": [vessel.pool(fill)]}
    low, high = vessel.bounds()
    high[2] += SPLASH_ROOM
    return Action("is shaken, then left", keys, low, high, carried=True)


def release(family: Family, kind: Kind, vessel: DrawnVessel, dice: Dice) -> Action:
    """The block stands against a box's end, and off a round floor's centre."""
    share, top = dice.within(BLOCK_WIDTH), vessel.floor + dice.within(kind.fill) * vessel.depth
    if vessel.is_round:
        half = share * vessel.half_width
        block = box(half, half, vessel.floor, top, x=(half * math.sqrt(2) - vessel.half_width) / 2)
    else:
        half = share * vessel.mouth[0]
        across = vessel.half_width + vessel.soaked
        block = box(half, across, vessel.floor, top, x=half - vessel.mouth[0] - vessel.soaked)
    low, high = vessel.bounds()
    high[2] = max(high[2], top + WALL_CELLS * vessel.cell) + (0 if kind.thick else SPLASH_ROOM)
    keys = {"containers": [vessel.container()], "pools": [block]}
    return Action("holds a block of liquid that is let go", keys, low, high)


def tip(family: Family, kind: Kind, vessel: DrawnVessel, dice: Dice) -> Action:
    """An opaque jug stands beside the vessel, on −x, and turns about its lip."""
    radius, wall = dice.within(JUG_RADIUS), WALL_CELLS * vessel.cell
    outside, height = radius + wall, JUG_DEPTH + wall
    near = -vessel.mouth[0] - vessel.baked_wall  # the vessel's outside
    lip = [near - vessel.cell / 2, 0, max(vessel.rim + LIP_HEIGHT, height)]
    x, z = lip[0] - outside, lip[2] - height
    bevel = [(outside - wall / 2, height), (radius, height - wall)]
    body = [(0, 0), (outside, 0), (outside, height), *bevel, (radius, wall), (0, wall)]
    last = family.frames * dice.within(TIP_ENDS)
    angle = min(LAST_TIP * math.sqrt(dice.within(kind.vigour)), 90)
    travel = (2 * LIP_REACH - 1) * vessel.mouth[0] - lip[0]
    # Until half way it moves no further than keeps its slanted wall clear of the rim.
    clear = (lip[2] - vessel.rim) * math.tan(math.radians(angle / 2))
    half_way = min(travel, clear + vessel.baked_wall - vessel.wall)
    jug = {
        "name": "jug",
        "solids": [lathe(body, x, 0, z)],
        "sdf_resolution": vessel.cell / 2,
        "pivot": lip,
        "motion": [
            {"frame": 0},
            {"frame": 0.4 * last, "offset": [half_way, 0, 0], "rotation": [0, angle / 2, 0]},
            {"frame": last, "offset": [travel, 0, 0], "rotation": [0, angle, 0]},
        ],
    }
    level, wet = dice.within(kind.fill) * JUG_DEPTH, radius + vessel.cell / 4
    pool = lathe([(0, 0), (wet, 0), (wet, level), (0, level)], x, 0, z + wall)
    low, high = vessel.bounds()
    # Liquid clings to the far edge of the jug's floor, which swings out a little and then rises.
    far, turn = outside + radius, math.radians(angle)
    risen = max(far * math.sin(turn) - JUG_DEPTH * math.cos(turn), SPLASH_ROOM)
    low[0], high[2] = lip[0] - far - wall - vessel.cell, lip[2] + risen + wall
    high[1] = max(high[1], outside)
    low[1] = -high[1]
    keys = {"containers": [jug, vessel.container()], "pools": [pool]}
    return Action("is filled from a jug", keys, low, high)


ACTIONS: dict[str, Callable[[Family, Kind, DrawnVessel, Dice], Action]] = {
    "tap": tap,
    "shake": shake,
    "release": release,
    "tip": tip,
}

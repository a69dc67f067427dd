"""The method's ideas in two dimensions. Lengths are in h."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon, Rectangle

from .style import (
    ACCENT,
    INK,
    LIQUID,
    PALE_ACCENT,
    PALE_LIQUID,
    SOLID,
    arrow,
    as_sketch,
    label,
    panels,
)

SPACING = 0.7  # between particles at rest
DRAWN_RADIUS = 0.3  # a little under half of that, so that particles stand apart


def lattice(width: float, height: float) -> np.ndarray:
    """Close-packed points that fill a box whose corner is the origin."""
    rows = np.arange(SPACING / 2, height, SPACING * np.sqrt(3) / 2)
    return np.array(
        [
            (x, y)
            for row, y in enumerate(rows)
            for x in np.arange(SPACING / 2 * (1 + row % 2), width - SPACING / 3, SPACING)
        ]
    )


def draw_particles(axes: Axes, points: np.ndarray, colour: str = LIQUID) -> None:
    for point in points:
        axes.add_patch(Circle(point, DRAWN_RADIUS, color=colour, linewidth=0))


def draw_cup(axes: Axes, width: float, height: float, wall: float = 0.4) -> None:
    """The inside's lower left corner is the origin."""
    x = [-wall, -wall, 0, 0, width, width, width + wall, width + wall]
    y = [-wall, height, height, 0, 0, height, height, -wall]
    axes.fill(x, y, color=SOLID, linewidth=0)


def draw_camera(axes: Axes, eye: np.ndarray, target: np.ndarray, size: float = 0.5) -> None:
    forward = size * (target - eye) / np.linalg.norm(target - eye)
    shape = [(0, 0.6), (-0.7, 0.25), (-0.7, 0.6), (-2.2, 0.6)]
    outline = np.array(shape + [(x, -y) for x, y in reversed(shape)])
    axes.add_patch(Polygon(eye + outline @ [forward, [-forward[1], forward[0]]], color=INK))


def particles() -> Figure:
    figure, (coarse, fine) = panels(2.8, "Particles and h", "The same liquid with half the h")
    width, depth = 7.0, 3.05
    for axes, scale in [(coarse, 1), (fine, 2)]:
        axes.add_patch(Rectangle((0, 0), scale * width, scale * depth, color=PALE_LIQUID))
        draw_cup(axes, scale * width, scale * 4, scale * 0.4)
        draw_particles(axes, lattice(scale * width, scale * depth))
        as_sketch(axes, (-scale, scale * 8), (-0.6 * scale, 4.6 * scale))
    centre = lattice(width, depth)[-7]
    draw_particles(coarse, centre[None], ACCENT)
    coarse.add_patch(Circle(centre, 1, fill=False, color=ACCENT, linewidth=1.5))
    arrow(coarse, centre, centre + [0, 1])
    coarse.text(*centre + [0.12, 0.55], "h", size=12)
    pair = lattice(width, depth)[-3:-1] + [0, 0.5]
    arrow(coarse, pair[0], pair[1], style="<->")
    coarse.text(*pair.mean(0) + [0, 0.2], "0.7h", ha="center")
    return figure


def basins() -> Figure:
    figure, (section, tree) = panels(2.5, "A container, cut open", "Its tree of basins")
    x = np.array([0, 0.6, 1.4, 3.6, 4.4, 5, 5.8, 8.2, 9, 9.6])
    floor = np.array([4.6, 4.6, 0.9, 0.9, 2.6, 2.6, 0.4, 0.4, 4.6, 4.6])
    ridge, rim = floor[4], floor[0]
    section.fill_between([0.3, 9.3], ridge, rim, color=PALE_ACCENT, linewidth=0)
    section.fill_between([0.3, 9.3], 0.2, ridge, color=PALE_LIQUID, linewidth=0)
    section.fill_between(x, -0.2, floor, color=SOLID, linewidth=0)
    as_sketch(section, (-0.2, 9.8), (-0.3, 4.9))

    places = {"A": (2.5, 1.7), "B": (7, 1.5), "C": (4.7, 3.6)}
    nodes = {"A": (2.7, 1.6), "B": (6.7, 1.6), "C": (4.7, 3.6)}
    for name, node in nodes.items():
        section.text(*places[name], name, size=13, ha="center", va="center")
        tree.plot(*np.transpose([node, nodes["C"]]), color=INK, zorder=0)
        tree.add_patch(Circle(node, 0.55, color=PALE_ACCENT if name == "C" else PALE_LIQUID))
        tree.text(*node, name, size=13, ha="center", va="center")
    tree.text(5.5, 3.6, "one level, once the\nridge is covered", va="center")
    tree.text(4.7, 0.4, "or a level in each hollow", ha="center")
    as_sketch(tree, (-0.2, 9.8), (-0.3, 4.9))
    return figure


def level() -> Figure:
    figure, (section, chart) = panels(3.0, "Each ray's lowest point", "The score of every level")
    width, rim, true_level = 6.0, 6.0, 3.1
    eye = np.array([-3.5, 7.2])
    heights = np.arange(0.3, rim, 0.5)
    # Through a glass wall, each ray is lowest where it leaves the basin on the far side.
    is_wet = heights < true_level
    is_wet[2] = False  # a highlight that the segmenter missed
    section.add_patch(Rectangle((0, 0), width, true_level, color=PALE_LIQUID))
    draw_cup(section, width, rim, 0.25)
    draw_camera(section, eye, np.array([width, rim / 2]))
    for height, wet in zip(heights, is_wet, strict=True):
        colour = LIQUID if wet else ACCENT
        section.plot([eye[0], width], [eye[1], height], color=colour, linewidth=0.6)
        section.plot(width, height, "o", color=colour, markersize=4)
    section.text(width + 0.6, 4.6, "dry pixels: −1", color=ACCENT)
    section.text(width + 0.6, 2.2, "wet pixels: +1", color=LIQUID)
    label(section, "a hole in\nthe mask", (width + 0.15, heights[2]), (width + 2.9, 0.6))
    as_sketch(section, (-4.8, 10.8), (-0.5, 8))

    scores = np.r_[0, np.cumsum(np.where(is_wet, 1, -1))]
    chart.stairs(scores, np.r_[0, heights, rim], orientation="horizontal", baseline=None, color=INK)
    best = heights[scores.argmax() - 1 : scores.argmax() + 1].mean()
    chart.axhline(best, color=LIQUID, linestyle="--")
    chart.text(scores.min(), best + 0.12, "the best level", color=LIQUID)
    chart.set(xlabel="Wet less dry pixels that it covers", ylabel="Level", yticks=[])
    return figure


def heap() -> Figure:
    figure, row = panels(2.3, "The visual hull", "The part that is filled")
    eyes = np.array([[-7.0, 4.6], [1.5, 7.5]])
    angles = np.linspace(0, np.pi, 60)
    body = np.c_[3 * np.cos(angles), 2.6 * np.sin(angles)]
    x, y = np.meshgrid(np.linspace(-6, 6, 400), np.linspace(0, 4.5, 200))

    def bearing(eye: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return np.arctan2(x - eye[0], eye[1] - y)

    hull = np.ones_like(x, dtype=bool)
    for eye in eyes:
        seen = bearing(eye, *body.T)
        hull &= (bearing(eye, x, y) >= seen.min()) & (bearing(eye, x, y) <= seen.max())
        for edge in (seen.min(), seen.max()):
            on_floor = eye[0] + np.tan(edge) * eye[1]
            row[0].plot([eye[0], on_floor], [eye[1], 0], color=INK, linewidth=0.6)
        draw_camera(row[0], eye, body.mean(0))
    # The low camera's highest ray is the last to meet liquid as the hull fills.
    bearings = bearing(eyes[0], x, y)
    cut = y[hull & (bearings > bearings[hull].max() - 0.005)].min()
    sites = lattice(12, cut) - [6, 0]
    rows, columns = np.searchsorted(y[:, 0], sites[:, 1]), np.searchsorted(x[0], sites[:, 0])
    for axes in row:
        axes.contourf(x, y, hull, [0.5, 1], colors=[PALE_ACCENT])
        axes.plot(*body.T, color=INK, linewidth=1.2)
        axes.add_patch(Rectangle((-6, -0.5), 12, 0.5, color=SOLID, linewidth=0))
        as_sketch(axes, (-8.5, 7.5), (-0.6, 8.8))
    draw_particles(row[1], sites[hull[rows, columns]])
    row[1].plot([-4.5, 4.5], [cut, cut], "--", color=INK, linewidth=0.8)
    label(row[0], "the true\nheap", (-2.85, 0.8), (-6.6, 1.1))
    label(row[0], "inside both\nmasks", (-1.3, 3.0), (-3.4, 6.6))
    label(row[1], "the lowest height that\nexplains both masks", (3.8, cut), (3, 5.6))
    return figure


def stream() -> Figure:
    figure, row = panels(
        2.8, "Chords across the mask", "A ball for each chord", "Narrowing gives speed"
    )
    drop = np.linspace(0, 9, 100)

    def radius(drop: np.ndarray, head: float) -> np.ndarray:
        """`head` is v₀²/2g. As area × speed is constant, r⁴ × (head + drop) is too."""
        return 1.3 * (head / (head + drop)) ** 0.25

    slow, fast = 1.0, 20.0
    chords = np.linspace(1, 8.3, 8)
    for axes in row[:2]:
        axes.fill_betweenx(-drop, -radius(drop, slow), radius(drop, slow), color=PALE_LIQUID)
        as_sketch(axes, (-4, 4), (-9.2, 0.2))
    for y, half in zip(-chords, radius(chords, slow), strict=True):
        row[0].plot([-half, half], [y, y], "o-", color=LIQUID, markersize=3)
        row[1].add_patch(Circle((0, y), half, fill=False, color=LIQUID))
    for head, colour, name in [(slow, LIQUID, "starts\nslowly"), (fast, ACCENT, "starts fast")]:
        row[2].plot(radius(drop, head), drop, color=colour)
        row[2].text(radius(drop, head)[70] - 0.04, drop[70], name, color=colour, ha="right")
    row[2].plot(radius(chords, slow), chords, "o", color=LIQUID, markersize=4)
    row[2].set(xlabel="Radius", ylabel="Drop", xlim=(0.5, 1.35), ylim=(9, 0), xticks=[], yticks=[])
    return figure


def outlines() -> Figure:
    figure, row = panels(1.9, "Measure the gaps", "Spread them as a shift", "Move the particles")
    width, depth = 8.4, 3.05
    points = lattice(width, depth)
    is_top = points[:, 1] == points[:, 1].max()

    # The first mode of sloshing, which keeps the volume and does not cross the walls.
    wave, amplitude = np.pi / width, 0.7
    x, y = wave * points.T
    shift = np.c_[-np.sin(x) * np.cosh(y), np.cos(x) * np.sinh(y)] / np.sinh(wave * depth)
    shift *= amplitude
    along = np.linspace(0, width, 50)
    surface = np.c_[
        along - amplitude * np.sin(wave * along) / np.tanh(wave * depth),
        depth + amplitude * np.cos(wave * along),
    ]

    for axes in row:
        draw_cup(axes, width, 4.6)
        axes.plot(*surface.T, color=ACCENT)
        as_sketch(axes, (-0.5, width + 0.5), (-0.5, 5.2))
    draw_particles(row[0], points[~is_top], PALE_LIQUID)
    draw_particles(row[0], points[is_top])
    for column in points[is_top, 0]:
        gap = np.interp(column, *surface.T) - depth
        row[0].arrow(
            column, depth, 0, gap, width=0.03, head_width=0.2, color=INK, length_includes_head=True
        )
    label(row[0], "the mask's outline", surface[14], (5, 4.7))
    draw_particles(row[1], points, PALE_LIQUID)
    row[1].quiver(
        *points.T, *shift.T, angles="xy", scale_units="xy", scale=1.6, color=INK, zorder=3
    )
    draw_particles(row[2], points + shift)
    return figure


def reseed() -> Figure:
    figure, (before, after) = panels(2.4, "Before", "After")
    width, depth = 8.4, 1.85
    pool = lattice(width, depth)
    strays = np.array([[1.5, 3.5], [2.15, 3.75], [2.0, 3.05]])
    splash = np.array([[6.0, 3.4], [6.65, 3.65], [6.55, 2.95]])
    for axes in (before, after):
        axes.add_patch(Rectangle((0, 0), width, depth, color=PALE_LIQUID))
        axes.add_patch(Circle(splash.mean(0), 0.78, color=PALE_LIQUID))
        draw_cup(axes, width, 4)
        draw_particles(axes, pool)
        as_sketch(axes, (-0.8, width + 0.8), (-0.5, 5.5))
    draw_particles(before, strays, ACCENT)
    arrow(before, (2.8, 3.35), (5.4, 3.35))
    label(before, "particles where\nthe mask is dry", (1.9, 4.0), (1.9, 5))
    label(before, "wet pixels without\na particle", (6.4, 3.9), (6.4, 5))
    draw_particles(after, splash, ACCENT)
    return figure

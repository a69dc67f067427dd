"""Families: what seeds draw from them, which needs no Blender, and `meniscus generate`."""

import itertools
import json
import os
import sys

import numpy as np
import pytest
from blender_support import ROOT, SCRIPTS, read_ply

sys.path.insert(0, str(SCRIPTS))

from meniscus_blender import motion  # noqa: E402
from meniscus_blender.description import checked_description  # noqa: E402
from meniscus_blender.drawing.scene import draw_scene  # noqa: E402
from meniscus_blender.family import read_family  # noqa: E402
from meniscus_blender.messages import InputError  # noqa: E402

FAMILY = read_family(ROOT / "datasets/family.json")
TINY = {
    "name": "tiny",
    "frames": 4,
    "size": [48, 40],
    "interaction_radius": 0.012,
    "kinds": [
        {"action": "shake", "cell": 0.008, "fill": [0.5, 0.6], "vigour": [0.1, 0.1],
         "cameras": {"count": 1}, "vessel": {"height": [0.05, 0.06], "wall": [0.008, 0.008]}}
    ],
}  # fmt: skip


@pytest.fixture(scope="module")
def scenes():
    return [checked_description(draw_scene(FAMILY, seed)) for seed in range(60)]


def direction(view, frame):
    turn = motion.eased(view.motion, frame)[1][2] if view.motion else 0
    x, y, z = np.subtract(view.position, view.look_at)
    across = complex(x, y) * np.exp(1j * turn)
    return np.array([across.real, across.imag, z]) / np.hypot(abs(across), z)


def test_the_scoring_camera_is_always_sixty_degrees_from_the_others(scenes):
    for scene in scenes:
        (scoring,) = scene.scoring_cameras
        for view, frame in itertools.product(scene.cameras, range(0, scene.frames, 4)):
            assert view.look_at == scoring.look_at
            assert direction(view, frame) @ direction(scoring, frame) <= 0.5


def test_any_six_seeds_in_a_row_have_every_feature(scenes):
    for six in (scenes[first : first + 6] for first in range(6)):
        assert sum(bool(scene.colour) for scene in six) >= 2
        assert any(scene.inflows for scene in six)
        assert any(item.motion for scene in six for item in scene.occluders)
        assert any(item.refractive_index for scene in six for item in scene.containers)
        assert any(view.motion for scene in six for view in scene.cameras)


def test_a_jug_keeps_its_floor_in_the_domain_and_its_wall_off_the_glass(scenes):
    tipped = [scene for scene in scenes if len(scene.containers) == 2]
    assert tipped
    for scene, frame in itertools.product(tipped, range(0, FAMILY.frames, 2)):
        jug, glass = scene.containers
        (body,), domain = jug.solids, scene.domain
        offset, (_, turn, _) = motion.eased(jug.motion, frame)
        # Points of the plane y = 0, as x + iz.
        pivot, base, shift = (complex(x, z) for x, _, z in (jug.pivot, body.position, offset))
        radius, floor = body.profile[-2]
        far_edge = pivot + shift + (base + complex(-radius, floor) - pivot) * np.exp(-1j * turn)
        margin = 2.5 * np.ptp([domain.min, domain.max], axis=0).max() / domain.resolution
        assert far_edge.real > domain.min[0] + margin and far_edge.imag < domain.max[2] - margin
        outside, height = glass.solids[0].profile[2]
        rim_from_lip = (complex(-outside, height) - pivot - shift) * np.exp(1j * turn)
        assert rim_from_lip.real > 0


def test_a_seed_gives_one_scene_and_others_differ(scenes):
    assert checked_description(draw_scene(FAMILY, 7)) == scenes[7]
    assert len({scene.liquid.viscosity for scene in scenes}) > 55
    assert len({scene.cameras[0].position for scene in scenes}) == len(scenes)


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"name": "../up"}, "'name' names files"),
        ({"kinds": []}, "'kinds' is empty"),
        ({"kinds": [{"action": "stir"}]}, r"'kinds\[0\].action' must be"),
        ({"kinds": [{"action": "tap", "vessel": {"wall": [0.004, 0.002]}}]}, "low end first"),
        ({"kinds": [{"action": "tap", "cameras": {"elevation": [70, 80]}}]}, "no place is"),
    ],
)
def test_a_bad_family_is_refused_by_name(tmp_path, change, cause):
    (tmp_path / "family.json").write_text(json.dumps(TINY | change))
    with pytest.raises(InputError, match=cause):
        draw_scene(read_family(tmp_path / "family.json"), 0)


def test_bakes_are_kept_or_left_out_and_never_repeated(meniscus, tmp_path):
    (tmp_path / "family.json").write_text(json.dumps(TINY))

    def generate(*options, **keys):
        command = "generate", "family.json", "-o", "my set", "--threads", 1
        return meniscus(*command, *options, cwd=tmp_path, **keys)

    assert "--seeds must be a range" in generate("--seeds", "5", status=2).stderr
    strict = generate("--seeds", "3:4", "--max-drift", 0)
    assert "tiny_3: left out: its volume drifts by" in strict.stderr and not strict.stdout
    assert not list(tmp_path.glob("my set/*.h5"))
    vertices = read_ply(tmp_path / "my set/bakes/tiny_3/capture/truth/0001.ply")[0]
    at_the_wall = np.hypot(*vertices[:, :2].T) > 0.9 * np.hypot(*vertices[:, :2].T).max()
    assert vertices[at_the_wall, 2].max() == pytest.approx(vertices[:, 2].max(), abs=0.001)

    mock = (ROOT / "tests/cli/mock_slurm.py").read_text()
    for name in "sbatch", "squeue":
        # A shim for `python3` could put another Python first on the PATH that Blender searches.
        (tmp_path / name).write_text(f"#!{sys.executable}\n{mock}")
        (tmp_path / name).chmod(0o755)
    cluster = os.environ | {"MOCK_SLURM": str(tmp_path), "PATH": f"{tmp_path}:{os.environ['PATH']}"}
    on_slurm = "--seeds", "3:4", "--executor", "slurm", "--sbatch=--time=5"
    assert generate(*on_slurm, env=cluster | {"MOCK_FATE": "run"}).stdout == "my set/tiny_3.h5\n"
    assert json.loads((tmp_path / "arrays.json").read_text())[-1]["time"] == "5"

    info = json.loads(meniscus("info", tmp_path / "my set/tiny_3.h5", "--json").stdout)
    assert (info["frames"], info["scoring_cameras"]) == (4, ["scoring"])
    drawn = draw_scene(read_family(tmp_path / "family.json"), 3)
    assert json.loads((tmp_path / "my set/tiny_3.json").read_text()) == drawn
    assert "0 of 1 scenes to bake" in generate("--seeds", "3:4").stderr

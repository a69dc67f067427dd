"""The reader of scene descriptions, which needs no Blender."""

import json
import sys

import numpy as np
import pytest
from blender_support import ROOT, SCRIPTS

sys.path.insert(0, str(SCRIPTS))

from meniscus_blender import motion  # noqa: E402
from meniscus_blender.description import Key, read_description  # noqa: E402
from meniscus_blender.messages import InputError  # noqa: E402

DEMO = ROOT / "datasets/demo.json"


def edited(path, value):
    scene = place = json.loads(DEMO.read_text())
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    return json.dumps(scene)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_encodings_line_ends_and_comments_change_nothing(tmp_path, encoding):
    text = "// café\n" + DEMO.read_text().replace('"fps"', '/* "fps": 1,\n */ "fps"')
    (tmp_path / "scene.json").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read_description(tmp_path / "scene.json") == read_description(DEMO)


def test_a_mesh_is_found_beside_the_description(tmp_path):
    mesh = {"shape": "mesh", "path": "parts\\mug.stl"}
    (tmp_path / "scene.json").write_text(edited(["container", "solids"], [mesh]))
    (found,) = read_description(tmp_path / "scene.json").mesh_files()
    assert found.path == str(tmp_path / "parts/mug.stl")


@pytest.mark.parametrize("name", ["shaken", "dam", "transfer", "syrup"])
def test_the_moving_scenes_keep_their_volume(name):
    assert read_description(ROOT / f"datasets/{name}.json").liquid.keep_volume


def test_keys_that_alternate_give_a_sine_wave_and_the_ends_are_held():
    keys = [Key(2, (1, 0, 0)), Key(8, (-1, 0, 0), (0, 90, 0)), Key(14, (1, 0, 0))]
    for frame in range(17):
        phase = np.pi * (np.clip(frame, 2, 14) - 2) / 6
        offset, rotation = motion.eased(keys, frame)
        assert offset == pytest.approx([np.cos(phase), 0, 0])
        assert rotation == pytest.approx([0, np.pi / 4 * (1 - np.cos(phase)), 0])
        speed = -np.sin(phase) * np.pi / 6 * 30
        assert motion.velocity(keys, frame, 30) == pytest.approx([speed, 0, 0], abs=1e-3)


BOWL = json.loads(DEMO.read_text())["container"]
VIEW = {"name": "side", "size": [64, 48], "focal_length": 90, "position": [1, 0, 0]}


def with_containers(*containers):
    return json.dumps(json.loads(edited(["container"], None)) | {"containers": containers})


REFUSALS = {
    "'container' is missing": with_containers(),
    "not both": edited(["containers"], [BOWL]),
    "'containers[1].name' must be given": with_containers(BOWL | {"name": "a"}, BOWL),
    "unlike the others": with_containers(BOWL | {"name": "a"}, BOWL | {"name": "a"}),
    "'container.motion' must rise": edited(["container", "motion"], [{"frame": 1}] * 2),
    "'domain.carried' needs": edited(["domain", "carried"], True),
    "'container.refractive_index' is for glass": edited(["container", "refractive_index"], 1.5),
    "'cameras[0].motion' must rise": edited(["cameras", 0, "motion"], [{"frame": 1}] * 2),
    "'occluders[0].solids' is empty": edited(["occluders"], [{"solids": []}]),
    "'scoring_cameras[0].look_at' is missing": edited(["scoring_cameras"], [VIEW]),
    "'liquid.thick' needs": edited(["liquid"], {"thick": True, "viscosity": 0}),
    "'inflows[0].radious'; did you mean 'radius'?": edited(["inflows", 0, "radious"], 1),
    "'domain.min' is missing": edited(["domain"], {"max": [1, 1, 1]}),
    "'domain.resolution' must be between 8 and 512": edited(["domain", "resolution"], 100000),
    "'domain.max' must exceed": edited(["domain", "max", 2], -1),
    "'frames' must be a whole number, not 2.5": edited(["frames"], 2.5),
    "'fps' must be a number, not true": edited(["fps"], True),
    "'fps' must be a number, not NaN": edited(["fps"], float("nan")),
    "'gravity' must be a list of 3": edited(["gravity"], [0, -9.81]),
    "'cameras[0].name'": edited(["cameras", 0, "name"], "../up"),
    "'container.solids[0].shape' must be": edited(["container", "solids", 0, "shape"], "cone"),
    "'inflows[0].position' is outside": edited(["inflows", 0, "position"], [0, 0, 44]),
    "there is no liquid": edited(["inflows"], []),
    "'fps' is given twice": '{"fps": 1, "fps": 2}',
    "line 3": '/* one\ntwo */\n{"fps" 1}',
    "nested too deeply": "[" * 100_000,
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_bad_description_is_refused_by_name(tmp_path, cause):
    (tmp_path / "scene.json").write_text(REFUSALS[cause])
    with pytest.raises(InputError, match="scene.json") as refusal:
        read_description(tmp_path / "scene.json")
    assert cause in str(refusal.value)

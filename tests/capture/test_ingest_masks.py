"""Captures with ready masks."""

import json
import os
import subprocess

import cv2
import numpy as np
import pytest
from PIL import Image
from staged import HEIGHT, LEFT, WIDTH, Camera, Dataset, H, box, iou, pose, write_capture, write_obj

PINHOLE = Camera("only", LEFT.cam_from_world, distortion=(0, 0, 0, 0))
BLOCK = box((0.04, -0.02, 0), (0.08, 0.02, 0.01))


def test_masks_become_those_of_a_pinhole_camera(ingest, cameras):
    dataset = ingest(cameras=cameras, simulated=True, events=[{"frame": 1}], depth_hint=0.3)
    assert min(dataset.ball_iou(0), dataset.ball_iou(1, 2)) > 0.96
    assert dataset.checks["epipolar_error_px"] < 1
    assert "warning" not in dataset.stderr
    assert json.loads(dataset.attrs["annotations"]) == {"simulated": True, "events": [{"frame": 1}]}
    assert dataset.attrs["depth_hint"] == 0.3


@pytest.mark.parametrize(
    ("distortion", "fisheye"),
    [
        ((0.1, -0.05, 0.01, 0.0), True),
        ((0.4, -0.2, 0.003, 0.002, 0.1, 0.7, -0.1, 0.05, 0.01, 0, -0.01, 0), False),
    ],
)
def test_undistortion_keeps_the_corners(ingest, tmp_path, distortion, fisheye):
    camera = Camera("wide", np.eye(4), distortion=distortion, fisheye=fisheye)
    ray = camera.rays()[1][35, 35]
    centre = ray * 0.22
    cv2.imwrite(str(tmp_path / "0.png"), camera.mask(centre).astype("uint8"))
    cv2.imwrite(str(tmp_path / "1.png"), np.ones((HEIGHT, WIDTH), "uint8"))
    dataset = ingest(cameras=[camera.entry(masks="%d.png")], depth_hint=0.2)
    assert dataset.ball_iou(0, centre=centre) > 0.97
    assert (dataset.camera(0)["K"] @ camera.rays()[1][0, 0])[:2].min() >= 0
    assert np.array_equal(dataset.lengths("cameras/0/occlusion") > 0, dataset.masks(0)[1])


def test_masks_as_people_save_them(ingest, tmp_path):
    mask = PINHOLE.mask()
    ones = mask.astype("uint8")
    full, black = ones * 255, ones * 0
    dither = np.random.default_rng(0).random(mask.shape) < 0.1
    top = np.arange(HEIGHT)[:, None] < np.nonzero(mask)[0].mean()
    forms = [
        ones,
        full,
        ones.astype("uint16"),
        ones.astype("uint16") * 65535,
        np.dstack([black, black, ones * 128]),
        np.dstack([full, full, full, black + 255]),
        np.dstack([black, black, black, full]),
        np.dstack([black + 255] * 3 + [full]),
        cv2.GaussianBlur(full, (3, 3), 0),
        np.maximum(full, dither),
        ones * np.where(top, 40, 200).astype("uint8"),
    ]
    for number, form in enumerate(forms, 1):
        cv2.imwrite(str(tmp_path / f"{number}.png"), form)
    images = [
        Image.fromarray(mask),
        Image.merge("LA", [Image.fromarray(black), Image.fromarray(full)]),
    ]
    for colours in ([0, 0, 0, 128, 0, 0], [68, 1, 84, 253, 231, 37], [255, 255, 255, 200, 0, 0]):
        images.append(Image.fromarray(ones, "P"))
        images[-1].putpalette(colours)
    for number, image in enumerate(images, len(forms) + 1):
        image.save(tmp_path / f"{number}.png")
    count = len(forms) + len(images)
    Image.fromarray(full).save(tmp_path / f"{count + 1}.png", "JPEG", quality=60)
    cv2.imwrite(str(tmp_path / f"{count + 2}.png"), np.dstack([black + 255] * 3 + [black]))

    *found, empty = ingest(cameras=[PINHOLE.entry(masks="%04d.png")], depth_hint=0.3).masks(0)
    assert [iou(one, mask) > 0.99 for one in found] == [True] * (count + 1)
    assert not empty.any()


def test_container_and_truth(ingest, cameras, tmp_path):
    write_obj(tmp_path / "block.obj", BLOCK * 1000)
    for frame, top in enumerate((0.02, 0.04)):
        write_obj(tmp_path / f"t{frame}.obj", box((0.04, -0.02, 0), (0.08, 0.02, top)))
    (tmp_path / "t2.obj").write_text("# no liquid\n")
    placed = pose(shift=(0, 0, 0.002)).tolist()
    container = {"mesh": "block.obj", "scale": 0.001, "world_from_container": placed}
    dataset = ingest(
        cameras=cameras,
        container={**container, "sdf_resolution": 0.001},
        truth={"meshes": "t%d.obj"},
    )
    assert dataset.distance([0.06, 0, 0.003]) == pytest.approx(-0.003, abs=6e-4)
    assert dataset.arrays["truth/volume_ml"] == pytest.approx([16, 48, 0], rel=0.02)
    assert dataset.arrays["truth/runs"][:, 3].sum() == 10 * 10 * (5 + 10)
    top = dataset.camera(0)["K"] @ (LEFT.cam_from_world @ [0.06, 0, 0.012, 1])[:3]
    x, y = np.rint(top[:2] / top[2]).astype(int)
    assert dataset.lengths("cameras/0/occlusion")[y, x] == pytest.approx(top[2], abs=5e-4)


def test_open_shell_needs_a_thickness(ingest, refusal, cameras, tmp_path):
    write_obj(tmp_path / "cup.obj", box((0.04, -0.02, 0), (0.08, 0.02, 0.04), lid=False))
    assert "thickness" in refusal(cameras=cameras, container={"mesh": "cup.obj"})
    glass = {"mesh": "cup.obj", "thickness": 0.004, "opaque": False}
    dataset = ingest(cameras=cameras, container=glass)
    assert dataset.distance([0.06, 0, 0.012]) == pytest.approx(0.01, abs=1e-3)
    assert dataset.distance([0.04, 0, 0.02]) < 0
    assert set(np.unique(dataset.lengths("cameras/0/occlusion"))) == {0, np.inf}


def test_container_follows_its_poses(ingest, refusal, cameras, tmp_path):
    write_obj(tmp_path / "block.obj", BLOCK)
    poses = np.array([pose((0, 0, 0.1 * i), (-0.02 * i, 0, 0)) for i in range(3)])
    np.savetxt(tmp_path / "poses.csv", poses.reshape(3, 16), delimiter=",", header="poses")
    dataset = ingest(cameras=cameras, container={"mesh": "block.obj", "poses": "poses.csv"})
    assert dataset.arrays["container/frame_poses"] == pytest.approx(poses)
    assert "cameras/0/frame_occlusion" not in dataset.arrays
    maps = [dataset.lengths("cameras/0/occlusion")]
    for first in (1, 2):
        later = {"mesh": "block.obj", "poses": np.roll(poses, -first, 0).tolist()}
        maps.append(ingest(cameras=cameras, container=later).lengths("cameras/0/occlusion"))
    columns = [np.nonzero((one > 0) & (one < 1))[1].mean() for one in maps]
    assert np.diff(columns) == pytest.approx([-28, -28], abs=3)
    short = {"mesh": "block.obj", "poses": poses[:2].tolist()}
    assert "frame 2" in refusal(cameras=cameras, container=short)


@pytest.mark.parametrize(("between", "point"), [(";", ","), (";", "."), ('","', "."), ("\t", ".")])
def test_poses_from_a_spreadsheet(ingest, cameras, tmp_path, between, point):
    write_obj(tmp_path / "block.obj", BLOCK)
    poses = np.array([pose((0, 0, 0.1 * i), (-0.02 * i, 0, 0)) for i in range(3)])
    rows = [between.join(str(x).replace(".", point) for x in one.flat) for one in poses]
    quote = '"' if '"' in between else ""
    (tmp_path / "poses.csv").write_text("".join(f"{quote}{row}{quote}\r\n" for row in rows))
    dataset = ingest(cameras=cameras, container={"mesh": "block.obj", "poses": "poses.csv"})
    assert dataset.arrays["container/frame_poses"] == pytest.approx(poses)


def test_wrong_geometry_is_warned_of(ingest, cameras, tmp_path):
    write_obj(tmp_path / "block.obj", BLOCK)
    cameras[1]["K"][1][2] += 8
    dataset = ingest(cameras=cameras, container={"mesh": "block.obj", "scale": 0.1})
    assert dataset.checks["epipolar_error_px"] == pytest.approx(8, abs=1.5)
    assert "epipolar" in dataset.stderr
    assert "units" in dataset.stderr


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"gravity": None}, "lacks the key 'gravity'"),
        ({"interaction_radus": H}, "did you mean 'interaction_radius'"),
        ({"fps": "fast"}, "fps must be a number"),
        ({"x" + "é" * 40: 1}, "x" + "é" * 29 + "..."),
        ({"container": {"mesh": "none.ply"}}, "none.ply"),
        ({"truth": {"meshes": "none/%04d.ply"}}, "0000.ply"),
    ],
)
def test_bad_keys(refusal, cameras, keys, words):
    assert words in refusal(cameras=cameras, **keys)


def test_bad_cameras(refusal, cameras):
    sheared = {**cameras[1], "cam_from_world": np.diag([1, 2, 1, 1]).tolist()}
    assert "cameras[1].cam_from_world is not a rigid motion" in refusal(
        cameras=[cameras[0], sheared]
    )
    assert "depth_hint" in refusal(cameras=cameras[:1])


@pytest.mark.parametrize("name", ["right000.png", "right001.png", "right002.png"])
def test_a_missing_mask_is_named(refusal, cameras, tmp_path, name):
    (tmp_path / name).unlink()
    message = refusal(cameras=cameras)
    assert "missing" in message
    assert name in message or name.replace("right", "left") in message


def test_a_bad_mask_is_named(refusal, cameras, tmp_path, ball_masks):
    path = tmp_path / "left002.png"
    cv2.imwrite(str(path), ball_masks[0][:100])
    assert "left002.png is 400x100" in refusal(cameras=cameras)
    path.write_bytes(cv2.imencode(".jpg", ball_masks[0])[1].tobytes()[:-200])
    assert "left002.png is cut short" in refusal(cameras=cameras)


def test_an_output_never_replaces_an_input(meniscus, cameras, tmp_path):
    capture, mask = write_capture(tmp_path, cameras=cameras), tmp_path / "right001.png"
    before = capture.read_bytes(), mask.read_bytes()
    meniscus("ingest", capture, "-o", capture, status=2)
    meniscus("ingest", capture, "-o", tmp_path / "d.h5", "--preview", mask, status=2)
    assert (capture.read_bytes(), mask.read_bytes()) == before


def test_memory_does_not_grow_with_length(program, tmp_path):
    cv2.imwrite(str(tmp_path / "mask.png"), PINHOLE.mask().astype("uint8"))
    capture = write_capture(tmp_path, cameras=[PINHOLE.entry(masks="%d.png")], depth_hint=0.3)

    def peak_kb(first, end):
        for frame in range(first, end):
            os.link(tmp_path / "mask.png", tmp_path / f"{frame}.png")
        command = ["time", "-f%M", program, "ingest", capture, "-o", tmp_path / "d.h5"]
        env = {**os.environ, "ASAN_OPTIONS": "quarantine_size_mb=1"}
        result = subprocess.run(command, capture_output=True, text=True, check=True, env=env)
        return int(result.stderr.split()[-1])

    short, long = peak_kb(0, 60), peak_kb(60, 600)
    assert long - short < 5000  # the masks alone would be 65 MB, or 8 MB as bits


def test_the_encoding_of_a_capture_does_not_matter(meniscus, cameras, tmp_path):
    capture = write_capture(tmp_path, cameras=cameras, name="crème 🥛")
    meniscus("ingest", capture, "-o", tmp_path / "clean.h5")
    text = json.dumps(json.loads(capture.read_text()), ensure_ascii=False, indent=1)
    noted = "// a pour\n" + text[:-2] + ", /* the end */\n}"
    capture.write_bytes(noted.replace("\n", "\r\n").encode("utf-16"))
    folder = tmp_path / "mes données"
    folder.symlink_to(tmp_path)
    meniscus("ingest", folder / capture.name, "-o", folder / "saved é.h5")
    assert (tmp_path / "saved é.h5").read_bytes() == (tmp_path / "clean.h5").read_bytes()
    assert Dataset(tmp_path / "clean.h5").attrs["name"] == "crème 🥛"


def test_info_describes_datasets_and_runs(meniscus, ingest, cameras, tmp_path):
    ingest(cameras=cameras)
    dataset, run = tmp_path / "d.h5", tmp_path / "run.h5"
    meniscus("reconstruct", dataset, "-o", run, "--frames", "1:2", "--seed", 5)
    first, second = json.loads(meniscus("info", dataset, run, "--json").stdout)
    assert (first["frames"], first["cameras"][1]["name"], first["truth"]) == (3, "right", False)
    assert (second["first_frame"], second["seed"], second["status"]) == (1, 5, "ok")
    assert second["dataset_fingerprint"] == first["fingerprint"]
    assert "frames: 3" in meniscus("info", dataset).stdout
    dataset.write_bytes(dataset.read_bytes()[:3000])
    assert "truncated" in meniscus("info", dataset, status=2).stderr

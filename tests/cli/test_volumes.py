"""Volumes, flows and warnings on the sample scenes whose ml are known in every frame."""

from pathlib import Path

import h5py
import numpy as np
import pytest


@pytest.fixture
def reconstruct(meniscus, samples, tmp_path):
    def run(capture, *options):
        dataset, output = tmp_path / "dataset.h5", tmp_path / "run.h5"
        if not dataset.exists():
            meniscus("ingest", samples / capture, "-o", dataset)
        warnings = meniscus("reconstruct", dataset, "-o", output, "--threads", 1, *options).stderr
        with h5py.File(output) as file:
            return {key: series[:] for key, series in file["frames"].items()}, warnings

    return run


def truth_of(table):
    """Each frame's ml and flow."""
    return np.loadtxt(table, delimiter=",", skiprows=1, usecols=(1, 2)).T


def error_of(frames, ml):
    return np.abs(frames["volume_ml"] - ml).sum() / ml.sum()


@pytest.mark.parametrize(
    ("case", "told"),
    [
        ("still_tube", None),
        ("thin_tube_fine_h", None),
        ("fill_from_empty", None),
        ("shallow_rise", None),
        ("time_lapse_fps_key", None),
        ("noise_frame", "the masks of frame 6 are noise"),
        ("thin_tube", "too coarse"),
        ("tape_patch", None),
        ("bottle_label", None),
        ("foam_head", None),
        ("hand_over_level", "a hand"),
        ("table_reflection", "a reflection"),
    ],
)
def test_a_case_reads_right(reconstruct, samples, case, told):
    frames, warnings = reconstruct(f"cases/{case}/capture.json")
    ml, flow = truth_of(samples / "cases" / case / "truth.csv")
    assert error_of(frames, ml) < 0.04
    assert np.mean((frames["volume_low_ml"] <= ml) & (ml <= frames["volume_high_ml"])) > 0.85
    if flow.any():
        assert np.abs(frames["flow_ml_per_s"] - flow).mean() < 0.15 * np.abs(flow).max()
    assert told in warnings if told else "warning" not in warnings


def test_a_false_blob_is_forgotten(reconstruct, samples):
    frames, _ = reconstruct("cases/false_blob/capture.json")
    ml, _ = truth_of(samples / "cases/false_blob/truth.csv")
    in_glass = frames["container_ml"][25:, 0]  # this truth leaves the stream out
    assert np.abs(in_glass - ml[25:]).sum() < 0.04 * ml.sum()


def test_another_glass_behind_is_told_of(reconstruct):
    assert "another glass" in reconstruct("cases/second_glass/capture.json")[1]


@pytest.mark.parametrize(
    ("capture", "most"),
    [
        ("vial/capture.json", 0.03),
        ("tumbler_side/capture.json", 0.03),
        ("tumbler_hand/ignore.json", 0.02),
        ("tumbler_hand/recording.json", 0.04),
        ("tumbler_handheld/capture.json", 0.02),
        ("tumbler_handheld/recording.json", 0.035),
        ("mug_wrist/ignore.json", 0.055),
    ],
)
def test_a_lifelike_scene_reads_right(reconstruct, samples, capture, most):
    frames, _ = reconstruct(f"lifelike/{capture}")
    ml, _ = truth_of((samples / "lifelike" / capture).with_name("volumes.csv"))
    assert error_of(frames, ml) <= most
    assert np.mean((frames["volume_low_ml"] <= ml) & (ml <= frames["volume_high_ml"])) > 0.85


@pytest.mark.parametrize(("options", "most"), [((), 0.08), (("--hindsight",), 0.04)])
def test_a_pours_flow_ends_with_it(reconstruct, samples, options, most):
    frames, _ = reconstruct("lifelike/tumbler/capture.json", *options)
    _, flow = truth_of(samples / "lifelike/tumbler/volumes.csv")
    assert np.abs(frames["flow_ml_per_s"] - flow).mean() <= most * flow.max()


def test_a_mugs_flow_adds_up_to_what_it_holds(reconstruct):
    frames, _ = reconstruct("captures/decant/capture.json")
    true_ml = 113.1
    assert frames["container_ml"][-1, 1] == pytest.approx(true_ml, abs=5)
    assert frames["container_low_ml"][-1, 1] < true_ml < frames["container_high_ml"][-1, 1]
    assert frames["container_flow_ml_per_s"][:, 1].sum() / 30 == pytest.approx(true_ml, rel=0.1)


def test_hindsight_finds_the_volume_of_a_pour_that_was_under_way(reconstruct):
    frames, _ = reconstruct("captures/decant/capture.json", "--frames", "36:", "--hindsight")
    assert frames["volume_ml"] == pytest.approx(130, rel=0.15)


def test_ragged_masks_of_filmed_water_are_not_taken_for_thick_liquid(reconstruct):
    frames, _ = reconstruct("filmed/clear_pour/capture.json", "--frames", "0:161")
    assert not np.isfinite(frames.get("viscosity", np.nan)).any()
    assert frames["volume_ml"][160] == pytest.approx(195, rel=0.12)  # by its model-labelled level


def test_a_column_that_ran_is_not_taken_for_thick_when_it_covers_the_floor(meniscus, tmp_path):
    """The file has the masks of a bake of datasets/held_out/cascade.json, which held 112.7 ml."""
    meniscus("reconstruct", Path(__file__).with_name("cascade.h5"), "-o", tmp_path / "run.h5")
    with h5py.File(tmp_path / "run.h5") as run:
        assert "viscosity" not in run["frames"]
        assert run["frames/volume_ml"][:] == pytest.approx(112.7, rel=0.06)

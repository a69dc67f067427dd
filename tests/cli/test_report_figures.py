"""The report's charts with many methods, and its pictures."""

import json
from xml.etree import ElementTree

import cv2
import numpy as np
import pytest
from handmade import Cup, write_run
from test_study import describe

CUP = Cup()
NAMES = ["ours", "hull", *(f"rival {i}" for i in range(12))]


@pytest.fixture(scope="module")
def folder(meniscus, tmp_path_factory):
    folder = tmp_path_factory.mktemp("figures")
    CUP.write(folder / "cup.h5")
    write_run(folder / "low.h5", {k: CUP.lattice(min(k, 1)) for k in range(6)})
    methods = [{"name": name, "runs": {"cup": "low.h5"}} for name in NAMES]
    meniscus("study", describe(folder, methods=methods), "-o", folder / "many", "--jobs", 2)
    meniscus("study", describe(folder, methods=methods[1:2], pictures=1), "-o", folder / "one")
    return folder


def curves_in(chart):
    """The colour and the first point of each method's own curve."""
    return {
        path.findtext("{*}title"): (path.get("stroke"), path.get("d").split("h")[0])
        for path in ElementTree.parse(chart).iterfind("{*}path[@stroke-width='1.6'][{*}title]")
    }


def test_each_of_many_methods_has_its_own_area_and_keeps_its_colour(folder):
    many = curves_in(folder / "many/figures/cup-iou3d.svg")
    assert list(many) == NAMES
    assert [len(set(part)) for part in zip(*many.values(), strict=True)] == [14, 14]
    counts = curves_in(folder / "many/figures/cup-particles.svg")
    assert all(counts[name][0] == many[name][0] for name in NAMES)
    assert curves_in(folder / "one/figures/cup-iou3d.svg")["hull"][0] == many["hull"][0]


def test_the_truth_stands_beside_the_method_under_its_name(folder):
    picture = cv2.imread(str(folder / "one/runs/cup/hull/seed0/pictures/0005.jpg")).astype(int)
    assert picture.shape[1] >= 18 / 2.54 * 300
    truth, method, _ = np.split(picture[: len(picture) // 2], 3, axis=1)
    blue = [(panel[..., 0] > panel[..., 2] + 40).sum() for panel in (truth, method)]
    assert blue[0] > 1.1 * blue[1] and blue[0] > 10_000
    assert all((panel[:48].max(-1) < 100).sum() > 500 for panel in (truth, method))


def test_the_truth_is_scored_as_a_run_of_its_voxels_would_be(meniscus, folder):
    run = write_run(folder / "exact.h5", {k: CUP.lattice(k) for k in range(6)})
    exact = json.loads(meniscus("evaluate", folder / "cup.h5", run, "--json").stdout)
    tables = folder / "one/tables"
    assert f"its 2D IoU is {exact['iou2d']:.3f}" in (tables / "overview.md").read_text()
    assert f"particles) | {exact['chamfer_mm']:.2f} |" in (tables / "chamfer_mm.md").read_text()

"""`meniscus doctor` on this machine, and on poorer ones."""

import os
import re


def test_reports_blender_and_passes_its_checks(meniscus):
    report = meniscus("doctor").stdout
    assert re.search(r"^Blender +\d+\.\d+\S* at /", report, re.M)
    assert re.search(r"^CUDA +\S", report, re.M)
    for method in ("meniscus", "paper"):
        assert re.search(rf"^  ok +{method} on cpu +[\d.]+ of [\d.]+ ml", report, re.M)
    assert re.search(r"^  ok +moving liquid on cpu .* ms a frame$", report, re.M)
    assert "FAILED" not in report


def test_neither_blender_nor_simd_is_needed(meniscus, cmake_cache, tmp_path):
    environment = {**os.environ, "PATH": str(tmp_path), "MENISCUS_SIMD": "none"}
    environment.pop("MENISCUS_BLENDER", None)
    report = meniscus("doctor", env=environment).stdout
    if bpy := cmake_cache.get("MENISCUS_BPY_PYTHON"):  # such a build needs none on the PATH
        assert re.search(rf"^Blender +\S+ at {re.escape(bpy)}$", report, re.M)
    else:
        assert re.search(r"^Blender +not found.*MENISCUS_BLENDER", report, re.M)
    assert re.search(r"^SIMD +none$", report, re.M)
    assert "AVX2" not in report

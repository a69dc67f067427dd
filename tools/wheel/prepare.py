"""Prepares an unpacked wheel, and copies of the libraries that it loads, for `auditwheel repair`.

usage: prepare.py WHEEL_FOLDER LIBRARY_FOLDER    with the Python of the environment that built it.
LIBRARY_FOLDER already holds newer_runtime.cpp, compiled.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from elftools.elf.elffile import ELFFile

ENVIRONMENT = Path(sys.prefix).resolve()
NEWER_RUNTIME = "libnewer_runtime.so"
SYSTEMS_OWN = "libstdc++.so.6", "libgcc_s.so.1"
NEWEST_VERSIONS = {"GLIBCXX": (3, 4, 30), "CXXABI": (1, 3, 13)}  # of Ubuntu 22.04's libstdc++
# auditwheel expects every system to have these, but a bare one does not. It bundles other names.
TAKEN_FOR_GRANTED = re.compile(r"lib(X11|Xext|Xrender|ICE|SM|GL|g\w+-2\.0|expat|z)\.so\.\d+")


def run(*command: str | Path) -> str:
    return subprocess.check_output(command, text=True)


def is_elf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"\x7fELF"


def libraries_of(binaries: list[Path]) -> dict[str, Path]:
    """All that they load from the environment, by soname."""
    search = os.environ | {"LD_LIBRARY_PATH": str(ENVIRONMENT / "lib")}
    listing = subprocess.check_output(["ldd", *binaries], text=True, env=search)
    found = {name: Path(path).resolve() for name, path in re.findall(r"(\S+) => (.*) \(", listing)}
    return {
        name: path
        for name, path in found.items()
        if path.is_relative_to(ENVIRONMENT) and name not in SYSTEMS_OWN
    }


def bundled_name(soname: str) -> str:
    return soname.replace(".so", "_own.so") if TAKEN_FOR_GRANTED.fullmatch(soname) else soname


def is_too_new(version: str) -> bool:
    family, _, number = version.partition("_")
    newest = NEWEST_VERSIONS.get(family)
    return bool(newest and number[0].isdigit() and tuple(map(int, number.split("."))) > newest)


def forget_new_versions(binary: Path) -> None:
    """patchelf leaves the list of required versions, so each new one becomes a copy of an old."""
    with binary.open("r+b") as file:
        section = ELFFile(file).get_section_by_name(".gnu.version_r")
        start = section["sh_offset"]
        for library, versions in list(section.iter_versions()):
            versions = list(versions)
            old = next(version for version in versions if not is_too_new(version.name))
            place = start + library["vn_aux"]
            for version in versions:
                if is_too_new(version.name):
                    for offset, field in (0, "vna_hash"), (8, "vna_name"):  # in an Elf64_Vernaux
                        file.seek(place + offset)
                        file.write(old[field].to_bytes(4, "little"))
                        file.flush()
                place += version["vna_next"]
            start += library["vn_next"]


def adapt(binary: Path, provided: set[str]) -> None:
    """`provided` are the symbols of the newer runtime."""
    run("strip", binary)
    wanted = re.findall(r"(\S+)@(\S+)", run("nm", "--dynamic", "--undefined-only", binary))
    new = {symbol for symbol, version in wanted if is_too_new(version)}
    if new - provided:
        sys.exit(f"error: {binary.name} needs {new - provided}; add them to newer_runtime.cpp")
    run("patchelf", "--remove-rpath", binary)
    for symbol in new:
        run("patchelf", "--clear-symbol-version", symbol, binary)
    if new:
        forget_new_versions(binary)
        run("patchelf", "--add-needed", NEWER_RUNTIME, binary)
    for name in run("patchelf", "--print-needed", binary).split():
        if bundled_name(name) != name:
            run("patchelf", "--replace-needed", name, bundled_name(name), binary)


def empty_unicode_tables(library: Path) -> None:
    """They are 13 MB of the wheel, for web addresses and such, which Meniscus never opens."""
    [tables] = re.findall(r"icudt\d+_dat", run("nm", "--dynamic", library))
    command = ["gcc", "-shared", "-fPIC", "-xc", "-", f"-Wl,-soname,{library.name}", "-o"]
    subprocess.run([*command, library], input=f"const long {tables}[16];".encode(), check=True)


def is_only_gpl(licence: str) -> bool:
    """Some packages list a GPL for their tools beside the LGPL of their library."""
    return "GPL" in licence and not re.search("LGPL| OR |GCC-exception", licence)


def copy_licences(libraries: set[Path], folder: Path) -> None:
    compiled_in = {"cli11", "eigen", "nlohmann_json", "threejs-sage", "tomlplusplus"}
    compiled_in.add("font-ttf-dejavu-sans-mono")
    rows = []
    for record in sorted((ENVIRONMENT / "conda-meta").glob("*.json")):
        package = json.loads(record.read_text())
        name, licence = package["name"], package.get("license", "")
        files = {ENVIRONMENT / path for path in package["files"]}
        if name not in compiled_in and not files & libraries:
            continue
        if is_only_gpl(licence):
            sys.exit(f"error: {name} is under the {licence}; choose another variant in wheel.yml")
        texts = Path(package["link"]["source"], "info", "licenses")
        if texts.is_dir():
            shutil.copytree(texts, folder / name)
        rows.append(f"{name} {package['version']} {package['build']}: {licence}\n")
    (folder / "BUNDLED.txt").write_text(
        "The wheel holds these packages of conda-forge. The recipe in each names its source code.\n"
        "Libraries under the LGPL are linked dynamically, and can be replaced in meniscus.libs.\n\n"
        + "".join(rows)
    )


def main(wheel: Path, copies: Path) -> None:
    binaries = [path for path in wheel.rglob("*") if path.is_file() and is_elf(path)]
    libraries = libraries_of(binaries)
    information = next(wheel.glob("*.dist-info"))
    copy_licences(set(libraries.values()), information / "licenses")
    # nanobind's part that differs between versions of Python; see python/CMakeLists.txt.
    metadata = information / "METADATA"
    also = "Requires-Dist: nanobind-backend>=1.0\nRequires-Dist:"
    metadata.write_bytes(metadata.read_bytes().replace(b"Requires-Dist:", also.encode(), 1))

    defined = run("nm", "--dynamic", "--defined-only", "--just-symbols", copies / NEWER_RUNTIME)
    for name, path in libraries.items():
        binaries.append(shutil.copyfile(path, copies / bundled_name(name)))
    for library in copies.glob("libicudata.*"):
        empty_unicode_tables(library)
    for binary in binaries:
        adapt(binary, set(defined.split()))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))

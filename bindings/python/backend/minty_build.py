"""Builds Minty's wheel for pip (PEP 517), with CMake and the standard library alone.

The setting `build-dir` names a CMake build to pack, in place of a new one. CMAKE_ARGS adds options
for a new one. Run as a script, it takes the folder for the wheel and then such a build.
"""

from __future__ import annotations

import base64
import hashlib
import importlib.machinery
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
SOURCES = ("CMakeLists.txt", "README.md", "pyproject.toml", "benchmarks", "bindings", "cmake",
           "drivers", "lib", "problems")
Settings = dict[str, str]


def stated(pattern: str) -> str:
    [found] = re.findall(rf"^project\(minty .*{pattern}", (ROOT / "CMakeLists.txt").read_text(),
                         re.M)
    return str(found)


NAME = "minty-" + stated(r"VERSION (\S+)")
METADATA = f"""Metadata-Version: 2.1
Name: minty
Version: {NAME.partition("-")[2]}
Summary: {stated('DESCRIPTION "(.*)"')}
Requires-Python: >=3.9
Requires-Dist: numpy>=1.21
"""


def cmake(*words: str | Path) -> None:
    program = shutil.which(os.environ.get("CMAKE", "cmake"))
    if program is None:
        sys.exit("Building Minty needs CMake, and what docs/installing.md lists.")
    if subprocess.run([program, *words]).returncode != 0:
        sys.exit("CMake failed. docs/installing.md lists what Minty needs.")


def configure(build: Path) -> None:
    cmake("-S", ROOT, "-B", build, "-DMINTY_BUILD_COMMAND=OFF", "-DMINTY_PYTHON=REQUIRED",
          f"-DPython_EXECUTABLE={sys.executable}", *shlex.split(os.environ.get("CMAKE_ARGS", "")))


def stage(build: Path, folder: Path) -> dict[str, bytes]:
    """The package's files, by their names in the wheel."""
    jobs = os.environ.get("MINTY_JOBS") or str(len(os.sched_getaffinity(0)))
    cmake("--build", build, "--target", "minty_python", "--parallel", jobs)
    cmake("--install", build, "--component", "wheel", "--prefix", folder, "--strip")
    if not (folder / f"minty/_core{importlib.machinery.EXTENSION_SUFFIXES[0]}").exists():
        sys.exit(f"{build} has no module for {sys.executable}: configure it with "
                 f"-DPython_EXECUTABLE={sys.executable} and -DMINTY_INSTALL=ON.")
    return {str(path.relative_to(folder)): path.read_bytes()
            for path in sorted(folder.rglob("*")) if path.is_file()}


def pack(files: dict[str, bytes], folder: Path) -> str:
    python = f"cp{sysconfig.get_config_var('py_version_nodot')}"
    tag = f"{python}-{python}{sys.abiflags}-" + re.sub("[-.]", "_", sysconfig.get_platform())
    info = f"{NAME}.dist-info"
    files[f"{info}/METADATA"] = METADATA.encode()
    files[f"{info}/WHEEL"] = ("Wheel-Version: 1.0\nGenerator: minty\nRoot-Is-Purelib: false\n"
                              f"Tag: {tag}\n").encode()
    record = ""
    for name, data in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
        record += f"{name},sha256={digest},{len(data)}\n"
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(folder / f"{NAME}-{tag}.whl", "w") as wheel:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            wheel.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return f"{NAME}-{tag}.whl"


def get_requires_for_build_wheel(config_settings: Settings | None = None) -> list[str]:
    """Asks an index for pybind11 only if the system has none."""
    prefixes = ["/usr", "/usr/local", *os.environ.get("CMAKE_PREFIX_PATH", "").split(os.pathsep)]
    found = any(Path(prefix, "include/pybind11").is_dir() for prefix in prefixes if prefix)
    return [] if found or "build-dir" in (config_settings or {}) else ["pybind11>=2.10"]


def prepare_metadata_for_build_wheel(metadata_directory: str,
                                     config_settings: Settings | None = None) -> str:
    """Lets pip find that NumPy cannot be had before it compiles, and not after."""
    folder = Path(metadata_directory, f"{NAME}.dist-info")
    folder.mkdir()
    (folder / "METADATA").write_text(METADATA)
    return folder.name


def build_wheel(wheel_directory: str, config_settings: Settings | None = None,
                metadata_directory: str | None = None) -> str:
    given = (config_settings or {}).get("build-dir")
    with tempfile.TemporaryDirectory(prefix="minty-") as scratch:
        build = Path(given or Path(scratch, "build"))
        if not given:
            configure(build)
        return pack(stage(build, Path(scratch, "wheel")), Path(wheel_directory))


def build_sdist(sdist_directory: str, config_settings: Settings | None = None) -> str:
    def wanted(entry: tarfile.TarInfo) -> tarfile.TarInfo | None:
        return None if Path(entry.name).name in ("build", "__pycache__") else entry

    with tempfile.TemporaryDirectory(prefix="minty-") as scratch, \
            tarfile.open(Path(sdist_directory, f"{NAME}.tar.gz"), "w:gz") as archive:
        Path(scratch, "PKG-INFO").write_text(METADATA)
        for path in [Path(scratch, "PKG-INFO"), *(ROOT / name for name in SOURCES)]:
            archive.add(path, f"{NAME}/{path.name}", filter=wanted)
    return f"{NAME}.tar.gz"


if __name__ == "__main__":
    print(Path(sys.argv[1], build_wheel(sys.argv[1], {"build-dir": sys.argv[2]})))

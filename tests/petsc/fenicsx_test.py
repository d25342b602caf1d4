"""Runs the manual's FEniCSx example on 2 ranks: fenicsx_test.py LIBRARY."""

import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SKIPPED = 77


def petsc_of(library):
    """The PETSc that a shared library loads."""
    listing = subprocess.run(["ldd", library], capture_output=True, text=True).stdout
    return [os.path.realpath(path) for path in re.findall(r"libpetsc\S* => (\S+)", listing)]


def has_fenicsx(python, library):
    """Whether that Python has a FEniCSx on the library's PETSc."""
    ask = "import importlib.util; print(importlib.util.find_spec('dolfinx').origin)"
    found = subprocess.run([python, "-c", ask], capture_output=True, text=True)
    return found.returncode == 0 and any(
        petsc_of(module) == petsc_of(library)
        for module in Path(found.stdout.strip()).parent.glob("cpp*.so"))


def main(library):
    pythons = [python for python in (sys.executable, "/usr/bin/python3")
               if os.path.exists(python) and has_fenicsx(python, library)]
    if not pythons:
        print("There is no FEniCSx on Minty's PETSc.")
        return SKIPPED
    with tempfile.TemporaryDirectory() as cache:
        run = subprocess.run(
            [*shlex.split(os.environ["MINTY_LAUNCHER"]), "2", pythons[0],
             ROOT / "problems/examples/fenicsx/signorini.py", "-dll_append", library],
            env=os.environ | {"XDG_CACHE_HOME": cache}, stdout=subprocess.PIPE, text=True)
    print(run.stdout)
    answers = re.findall(r"^\w+: (.* kN)", run.stdout, re.MULTILINE)
    manual = (ROOT / "docs/petsc.md").read_text()
    return 0 if run.returncode == 0 and len(answers) == 2 and all(
        answer in manual for answer in answers) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))

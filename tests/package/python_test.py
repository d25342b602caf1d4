"""Installs the Python module in each way, and uses it from outside the checkout."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
import tarfile
import unittest

from package_test import CMAKE, call, readme_block, repository
from support import BUILD, LAUNCHER, PATIENCE, ROOT, MintyTest, skip_script

BACKEND = ROOT / "bindings/python/backend/minty_build.py"
ROADS = """
import minty
result = minty.traffic.assign("town/net.tntp", "town/trips.tntp", comm="world")
loaded = {line.split()[-1] for line in open("/proc/self/maps") if "libminty" in line}
assert result.success and len(loaded) == 2, (result, loaded)
for path in (minty.__file__, *loaded):
    assert path.startswith(HOME), path
assert abs(result.total_cost / TOTAL - 1) < 1e-9, result
"""


class InstalledModuleTest(MintyTest):
    def check(self, python, home, **variables):
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

        def run(script, *launcher):
            done = subprocess.run([*launcher, python, "-c", script], cwd=self.folder, text=True,
                                  env={**environment, **variables}, capture_output=True,
                                  timeout=PATIENCE)
            self.assertEqual((done.returncode, done.stderr), (0, ""))
            return done.stdout

        self.assertEqual(run(readme_block("python")), "solved [20. 25. 10.]\n")
        self.minty("city", "town", "--size", 8)
        self.minty("traffic", "town/net.tntp", "town/trips.tntp", "--json", "out.json")
        total = self.read_json()["total_cost"]
        run(f"HOME, TOTAL = {str(home.resolve())!r}, {total}\n{ROADS}", *LAUNCHER, "2")

    def check_pip(self, *words):
        venv = self.folder / "venv"
        call(sys.executable, "-m", "venv", "--system-site-packages", venv)
        call(venv / "bin/pip", "install", "--no-index", "--no-cache-dir", *words)
        self.assertEqual(len(list(venv.glob("lib/*/site-packages/minty/py.typed"))), 1)
        self.check(venv / "bin/python", venv)

    def test_a_wheel(self):
        self.check_pip(call(sys.executable, BACKEND, self.folder, BUILD).splitlines()[-1])

    @unittest.skipUnless(shutil.which("git"), "needs git")
    def test_a_git_url(self):
        # To compile the library again would take minutes. The next test covers what is left out.
        url = repository(self.folder / "origin")
        self.check_pip(f"git+{url}", "--config-settings", f"build-dir={BUILD}")

    def test_the_source_archive_configures_for_this_python(self):
        hook = "import minty_build as b, pathlib, sys; b.{}(pathlib.Path(sys.argv[1]))"
        call(sys.executable, "-c", hook.format("build_sdist"), self.folder, cwd=BACKEND.parent)
        [archive] = self.folder.glob("minty-*.tar.gz")
        with tarfile.open(archive) as opened:
            opened.extractall(self.folder / "source")
        [backend] = self.folder.glob("source/*/bindings/python/backend")
        build = self.folder / "build"
        call(sys.executable, "-c", hook.format("configure"), build, cwd=backend)
        self.assertIn("minty_python", call(CMAKE, "--build", build, "--target", "help"))
        self.assertRegex((build / "CMakeCache.txt").read_text(),
                         rf"\nPython_EXECUTABLE:\w+={re.escape(sys.executable)}\n")

    def test_a_prefix_that_has_moved(self):
        call(CMAKE, "--install", BUILD, "--prefix", self.folder / "first")
        prefix = (self.folder / "first").rename(self.folder / "moved")
        self.assertFalse((prefix / "minty").exists())
        [package] = prefix.glob("lib*/**/minty/__init__.py")
        self.check(sys.executable, prefix, PYTHONPATH=str(package.parents[1]))


if __name__ == "__main__":
    if not all(map(importlib.util.find_spec, ("numpy", "ensurepip"))):
        skip_script("needs NumPy, and pip for a virtual environment")
    unittest.main()

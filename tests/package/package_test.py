"""Uses Minty from outside: installed and then moved, through FetchContent, and from the .deb."""

import math
import os
import platform
import re
import shutil
import subprocess
import tempfile
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from support import BUILD, LAUNCHER, PATIENCE, ROOT, MintyTest

CMAKE = os.environ.get("CMAKE", "cmake")
JOBS = int(os.environ.get("MINTY_JOBS") or len(os.sched_getaffinity(0)))
NOT_SOURCE = shutil.ignore_patterns("build", "__pycache__")


def call(*words, cwd=None, timeout=None):
    run = subprocess.run(list(map(str, words)), cwd=cwd, text=True, timeout=timeout,
                         stdin=subprocess.DEVNULL, capture_output=True)
    if run.returncode != 0:
        raise AssertionError(f"{run.args} ended with {run.returncode}\n{run.stdout}{run.stderr}")
    return run.stdout


def launch(*words, ranks=1, cwd=None):
    return call(*([*LAUNCHER, ranks] if ranks > 1 else []), *words, cwd=cwd, timeout=PATIENCE)


def build(project, *options, jobs=1):
    call(CMAKE, "-S", project, "-B", project / "build", *options)
    call(CMAKE, "--build", project / "build", "--parallel", jobs)
    return project / "build"


def repository(origin):
    """The URL of a new one that has the files as they are now, committed or not."""
    for name in ("benchmarks", "bindings", "cmake", "drivers", "lib", "problems", "tests"):
        shutil.copytree(ROOT / name, origin / name, ignore=NOT_SOURCE)
    for name in ("CMakeLists.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, origin)
    for words in (["init"], ["checkout", "-b", "main"], ["add", "."], ["commit", "-m", "Test"]):
        call("git", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false",
             *words, cwd=origin)
    return origin.as_uri()


def readme_block(language):
    [block] = re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "README.md").read_text(), re.S | re.M)
    return block


def numbers(text):
    return [float(word) for word in re.findall(r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?", text)]


def american_put(strike: float, rate: float, volatility: float, steps: int = 1000) -> float:
    """At the strike and a year from maturity, by Cox, Ross and Rubinstein's tree."""
    up, growth = math.exp(volatility / math.sqrt(steps)), math.exp(rate / steps)
    chance = (growth - 1 / up) / (up - 1 / up)
    values = [0.0] * (steps + 2)
    for step in range(steps, -1, -1):
        values = [max(strike * (1 - up ** (2 * k - step)),
                      (chance * values[k + 1] + (1 - chance) * values[k]) / growth)
                  for k in range(step + 1)]
    return values[0]


def minty_libraries(program):
    return {Path(path).resolve() for path in re.findall(r"libminty\S* => (\S+)", call("ldd", program))}


class PackageTest(MintyTest):
    def check_cable(self, program):
        for ranks in (1, 3):
            *_, used, error = numbers(launch(program, ranks=ranks))
            self.assertEqual(used, ranks)
            self.assertLess(error, 1e-8)

    def check_command(self, prefix):
        command = prefix / "bin/minty"
        self.assertEqual([prefix in path.parents for path in minty_libraries(command)], [True, True])
        for ranks in (1, 3):
            launch(command, "run", "obstacle", "--size", 33, "--json", "out.json", ranks=ranks,
                   cwd=self.folder)
            result = self.read_json()
            self.assertEqual((result["status"], result["ranks"]), ("solved", ranks))
            self.assertLess(result["error"], 1e-2)


class InstalledTest(PackageTest):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory(prefix="minty-")
        cls.addClassCleanup(scratch.cleanup)
        cls.home = home = Path(scratch.name).resolve()
        # Debugging information names the sources on purpose.
        call(CMAKE, "--install", BUILD, "--prefix", home / "first", "--strip")
        cls.prefix = (home / "first").rename(home / "moved")

        shutil.copytree(ROOT / "problems/examples", home, ignore=NOT_SOURCE, dirs_exist_ok=True)
        shutil.copytree(ROOT / "tests/package/headers", home / "headers")
        (home / "readme").mkdir()
        (home / "readme/cournot.cpp").write_text(readme_block("cpp"))
        (home / "readme/CMakeLists.txt").write_text(readme_block("cmake"))
        # Wider vector instructions than the library's must not change how Eigen allocates.
        native = "-march=native" if platform.machine() == "x86_64" else ""
        flags = {"readme": native, "simple": "", "distributed": "", "plugin": "", "headers": "",
                 "contact": "", "time_steps": ""}
        with ThreadPoolExecutor(JOBS) as pool:
            cls.built = {name: pool.submit(build, home / name, f"-DCMAKE_PREFIX_PATH={cls.prefix}",
                                           f"-DCMAKE_CXX_FLAGS=-Wall -Wextra -Werror {more}")
                         for name, more in flags.items()}

    def product(self, project, name):
        return self.built[project].result() / name

    def test_nothing_names_the_source_or_the_build(self):
        files = [path for path in self.prefix.rglob("*") if path.is_file()]
        self.assertGreater(len(files), 40)
        for path in files:
            for folder in (ROOT, BUILD, self.home / "first"):
                named = re.search(rb"(?<![\w.}])" + re.escape(bytes(folder)) + rb"/", path.read_bytes())
                self.assertIsNone(named, path)

    def test_the_headers_are_public_and_suffice_for_own_traffic_costs(self):
        for path in self.prefix.rglob("*.hpp"):
            self.assertFalse("// Internal." in path.read_text(), path)
        self.assert_close(numbers(launch(self.product("headers", "own_costs"))), [2, 3], 1e-4)

    def test_eigen_is_left_as_the_user_has_it(self):
        for path in self.prefix.rglob("*.cmake"):
            self.assertNotIn("EIGEN_", path.read_text(), path)
        for library in minty_libraries(self.prefix / "bin/minty"):
            self.assertNotRegex(call("nm", "--dynamic", library), r" _ZNK?5Eigen|Eigen6Matrix")

    def test_the_readme(self):
        self.assertLessEqual(len(readme_block("cpp").splitlines()), 30)
        printed = launch(self.product("readme", "cournot")).splitlines()[-1]
        self.assert_close(numbers(printed), [20, 25, 10], 1e-4)
        self.assertIn(f"`{printed}`", (ROOT / "README.md").read_text())

    def test_the_simple_example(self):
        printed = launch(self.product("simple", "braess"))
        self.assert_close(numbers(printed), [2, 2, 2, 92, 3, 3, 0, 83], 1e-4)

    def test_the_distributed_example(self):
        self.check_cable(self.product("distributed", "cable"))

    def test_the_contact_example(self) -> None:
        for ranks in (1, 3):
            printed = launch(self.product("contact", "blocks"), ranks=ranks).splitlines()[-1]
            touching, contact, ground = numbers(printed)
            self.assertTrue(1 < touching < 21 and contact > 0, printed)
            self.assertAlmostEqual(contact, ground, delta=2e-5)
            self.assertIn(printed, (ROOT / "docs/examples.md").read_text())

    def test_the_time_steps_example(self) -> None:
        printed = launch(self.product("time_steps", "put")).strip()
        self.assert_close(numbers(printed), [american_put(40, 0.06, 0.2)], 0.01)
        self.assertIn(printed, (ROOT / "docs/examples.md").read_text())

    def test_the_manual_quotes_the_examples(self) -> None:
        source = "".join(path.read_text() for path in ROOT.glob("problems/examples/*/*.cpp"))
        manual = (ROOT / "docs/examples.md").read_text()
        blocks = re.findall(r"^```cpp\n(.*?)^```", manual, re.S | re.M)
        self.assertGreater(len(blocks), 1)
        for block in blocks:
            self.assertIn(" ".join(block.split()), " ".join(source.split()))

    def test_the_plugin_example(self):
        for ranks in (1, 3):
            launch(self.prefix / "bin/minty", "run", self.product("plugin", "libtowns.so"),
                   "--size", 50, "--seed", 4, "--param", "freight=0.05", "--x", "x.mtx",
                   "--json", "out.json", ranks=ranks, cwd=self.folder)
            x = self.read_vector("x.mtx")
            price = [math.exp(x[i] - x[i - 1] - 1 - math.sin(4 + i)) for i in range(50)]
            loss = [price[i] + 0.05 * (1 + x[i]) - price[(i + 1) % 50] for i in range(50)]
            self.assert_close(list(map(min, x, loss)), [0] * 50, 1e-8)
            self.assertAlmostEqual(self.read_json()["shipped"], sum(x), delta=1e-9)

    def test_the_command(self):
        self.check_command(self.prefix)


class OtherWaysTest(PackageTest):
    @unittest.skipUnless(shutil.which("git"), "needs git")
    def test_fetch_content(self):
        origin = self.folder / "origin"
        project = shutil.copytree(ROOT / "tests/package/fetched", self.folder / "user")
        built = build(project, f"-DURL={repository(origin)}", jobs=JOBS)
        shutil.rmtree(origin)
        self.check_cable(built / "cable")
        self.assertFalse((built / "_deps/minty-build/bin/minty").exists())
        call(CMAKE, "--install", built, "--prefix", self.folder / "prefix")
        self.assertFalse((self.folder / "prefix").exists())

    @unittest.skipUnless(shutil.which("dpkg-shlibdeps"), "needs Debian's packaging tools")
    def test_the_deb(self):
        call(os.environ.get("CPACK", "cpack"), "--config", BUILD / "CPackConfig.cmake",
             "-B", self.folder, cwd=self.folder)
        [deb] = self.folder.glob("minty_*.deb")
        depends = call("dpkg-deb", "--field", deb, "Depends")
        for pattern in (r"libpetsc-real[\d.]+-dev", "libeigen3-dev", r"libstdc\+\+6"):
            self.assertRegex(depends, pattern)
        call("dpkg-deb", "--extract", deb, self.folder / "root")
        self.check_command((self.folder / "root/usr").resolve())
        if "MINTY_PYTHON" in os.environ:
            self.assertIn("python3-numpy", depends)
            printed = call(os.environ["MINTY_PYTHON"], "-c", readme_block("python"),
                           cwd=self.folder / "root/usr/lib/python3/dist-packages")
            self.assertEqual(printed, "solved [20. 25. 10.]\n")


if __name__ == "__main__":
    unittest.main()

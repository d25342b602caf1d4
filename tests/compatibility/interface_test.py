"""The command still has the flags, exit codes and output keys of release 1.0.0, and its plug-ins.

More of each may come. `interface_test.py --record FILE` lists those of the command under test.
"""

import configparser
import os
import re
import subprocess
import sys
import textwrap
import unittest
from pathlib import Path

from release import PLUGIN, ROADS, STORED, ReleaseTest
from support import BUILD, LAUNCHER, matrix_market

COMMANDS = "traffic solve run sweep compare scale check list city".split()
MARKET = ["market", "--size", 8]
JSON_OF = {
    "solve": ["solve", "qp", "--checkpoint", "saved", "--resume"],
    "market": ["run", *MARKET, "--derivative", "demand"],
    "obstacle": ["run", "obstacle", "--size", 5],
    "planted": ["run", "planted", "--size", 4],
    "traffic": ["traffic", *ROADS, "--toll-derivatives", "tolls.tsv"],
    "warned": ["traffic", "links.csv", ROADS[1], "--toll-weight", 1],
    "compare": ["compare", *MARKET, "--methods", "auto,newton"],
    "sweep": ["sweep", *MARKET, "--vary", "demand=1,2", "--csv", "sweep.csv"],
    "check": ["check", "qp", "--x", "solutions/x.mtx", "--y", "solutions/y.mtx", "--derivatives"],
    "check flows": ["check", "town/net.tntp", "town/trips.tntp", "--flows", "solutions/flows.tntp"],
}


def key_paths(value, above=""):
    """Every key, as in runs.work.evaluations."""
    if isinstance(value, list):
        return {path for item in value for path in key_paths(item, above)}
    if not isinstance(value, dict):
        return set()
    return {path for key, item in value.items()
            for path in (above + key, *key_paths(item, f"{above}{key}."))}


class Interface(ReleaseTest):
    def survey_words(self):
        found = {f"flags of {command}": re.findall(r"^  (?:-\w,)?(--[\w-]+)",
                                                   self.minty(command, "--help").stdout, re.M)
                 for command in COMMANDS}
        for name, text in re.findall(r"^  ([\w-]+)\n((?:    .*\n)+)", self.minty("list").stdout,
                                     re.M):
            found[f"parameters of {name}"] = re.findall(r"--(?:set|param) ([\w-]+)=", text)
        return found

    def survey_outputs(self):
        self.write("saved/checkpoint", self.read("checkpoints/qp"))
        self.write("links.csv", "from_node_id,to_node_id,capacity,fftt\n1,2,10,1\n")
        found = {f"json of {name}": key_paths(self.result(*words))
                 for name, words in JSON_OF.items()}
        self.minty("scale", "run", *MARKET, "--ranks", "1,2", "--project", 64,
                   "--launcher", " ".join(LAUNCHER) + " {ranks}")
        found["json of scale"] = key_paths(self.read_json("scale/scale.json"))
        found["files of scale"] = [path.name for path in (self.folder / "scale").iterdir()]
        for name in "sweep.csv", "scale/scale.csv", "scale/ranks.csv":
            found[f"columns of {name}"] = self.read(name).splitlines()[0].split(",")
        found["columns of tolls.tsv"] = self.read("tolls.tsv").splitlines()[1].split()
        return found

    def survey(self):
        return {**self.survey_words(), **self.survey_outputs()}

    def test_no_flag_parameter_key_or_column_is_gone(self):
        stored = configparser.ConfigParser()
        stored.read_string((STORED / "interface.ini").read_text())
        found = self.survey()
        for subject, words in stored["interface"].items():
            with self.subTest(subject):
                self.assertEqual(set(words.split()) - set(found[subject]), set())

    def test_the_values_of_flags(self):
        solvers = {"auto": "auto", "interior-point": "direct", "semismooth": "krylov"}
        for inner, linear in solvers.items():
            result = self.result("run", *MARKET, "--inner", inner, "--linear", linear)
            self.assertEqual((result["status"], result["tolerance"]), ("solved", 1e-8))
        for costs in ["bpr"], ["priority", "--minor-capacity", 400]:
            result = self.result("traffic", *ROADS, "--cost", *costs)
            self.assertEqual(result["tolerance"], 1e-12)
            self.assertAlmostEqual(result["total_cost"], 900, delta=1e-8)

    def test_exit_codes(self):
        for flag, status in ("--max-iter", "iteration_limit"), ("--time-limit", "time_limit"):
            self.assertEqual(self.result("run", *MARKET, flag, 0, expect=1)["status"], status)
        self.write("x.mtx", matrix_market([0] * 8))
        self.assertFalse(self.result("check", *MARKET, "--x", "x.mtx", expect=1)["holds"])
        self.refused(["solve", "absent"], "absent")
        self.refused(["run", *MARKET, "--no-such-flag"], "--no-such-flag")
        self.write("qp/upper.mtx", matrix_market([0, 0]))
        self.assertEqual(self.result("solve", "qp", expect=3)["status"], "infeasible")

    def test_the_protocol_of_ampl(self):
        if not self.reads_models():
            self.skipTest("this build cannot read .nl files")
        self.minty("model", "-AMPL", "tol=1e-9", "convergence_tolerance=1e-9", "max_iter=50",
                   "major_iteration_limit=50", "time_limit=1e6", "method=auto", "inner=auto",
                   "linear=auto", "outlev=0")
        *_, value, code = self.read("model.sol").splitlines()
        self.assertAlmostEqual(float(value), 5, delta=1e-8)
        self.assertEqual(code, "objno 0 0")

    def test_the_plugin(self):
        self.assertIn("--param height=2", self.minty("list", PLUGIN).stdout)
        result = self.result("run", PLUGIN, "--size", 5, "--seed", 7, "--param", "height=3",
                             "--x", "x.mtx", ranks=2)
        self.assert_close(self.read_vector("x.mtx"), [0, 0, 3, 6, 9], 1e-7)
        self.assertEqual([result[key] for key in ("seed", "figure_value", "figure_modulus")],
                         [7, 0.5, 0.25])
        runs = self.result("sweep", PLUGIN, "--vary", "height=1,4")["runs"]
        self.assert_close([run["top"] for run in runs], [2, 8], 1e-7)

    def test_the_keys_of_a_wrong_entry(self):
        result = self.result("check", PLUGIN, "--param", "height=0", "--max-entries", 1, expect=1)
        [entry] = result["jacobian"]["wrong"]
        self.assertLessEqual({"row", "column", "row_name", "column_name", "missing"}, set(entry))
        self.assert_close([entry["given"], entry["computed"]], [3, 1], 1e-5)

    @unittest.skipUnless(os.environ.get("MINTY_INSTALL") == "1", "this build installs nothing")
    def test_the_headers_of_the_program_are_installed(self):
        sources = "".join(path.read_text() for path in Path(__file__).parent.rglob("*.[ch]pp"))
        headers = set(re.findall(r"#include <(minty/.*)>", sources))
        self.assertGreaterEqual(len(headers), 40)
        subprocess.run([os.environ["CMAKE"], "--install", BUILD, "--prefix", self.folder],
                       check=True, stdout=subprocess.DEVNULL)
        self.assertLessEqual({f"include/{header}" for header in headers}, set(self.files()))


def record(path):
    test = Interface()
    test.setUp()
    entries = [textwrap.fill(f"{subject} = {' '.join(sorted(words))}", 100, subsequent_indent="  ",
                             break_on_hyphens=False) for subject, words in test.survey().items()]
    test.doCleanups()
    Path(path).write_text("\n".join(["[interface]", *entries, ""]))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--record"]:
        record(sys.argv[2])
    else:
        unittest.main()

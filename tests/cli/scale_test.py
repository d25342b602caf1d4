"""`minty scale`, and the per-rank accounts on which it rests."""

import csv
import json
import math
import os
import shlex
import signal
import subprocess
import sys
import time
import unittest
from xml.etree import ElementTree

from support import LAUNCHER, PATIENCE, SAMPLE_PLUGIN, MintyTest

MARKET = ["run", "market", "--size", "400"]
PLOTS = ["balance", "bytes", "efficiency", "memory", "messages", "ranks", "speedup", "split", "time"]

# Stands in for a launcher and its minty. It notes its words, and writes an account whose numbers
# follow from the ranks. A file named fail-P, stall-P or hang-P changes what it does on P ranks.
STAND_IN = """
import json, os, sys, time
ranks, words = int(sys.argv[1]), sys.argv[3:]
print(json.dumps([ranks, *words]), file=open("calls", "a"), flush=True)
if os.path.exists(f"fail-{ranks}"):
    sys.exit("minty: out of luck")
if os.path.exists(f"hang-{ranks}"):
    time.sleep(100)
slowdown = (1, 9, 2)[int(words[words.index("--json") + 1].split("-run")[-1][0]) - 1]
n = int(words[words.index("--size") + 1]) if "--size" in words else 100
rank = dict(unknowns=n // ranks, peak_memory_mb=50, seconds=slowdown * (8 / ranks + 2),
            evaluation_seconds=1, jacobian_seconds=0, inner_seconds=1, generation_seconds=0,
            communication_seconds=0.5, messages=10 * ranks, message_bytes=8000 // ranks,
            neighbours=1, collectives=1000, collective_bytes=8000)
json.dump(dict(status="stalled" if os.path.exists(f"stall-{ranks}") else "solved", message="as told",
               n=n, iterations=5, residual=0, oversubscribed=ranks > 4, per_rank=[rank] * ranks,
               history=[dict(step=step, inner_iterations=3, linear_iterations=10 * ranks)
                        for step in ("coarse", "newton", "newton")]),
          open(words[words.index("--json") + 1], "w"))
"""


class AccountTest(MintyTest):
    def accounts(self, *words, ranks, petsc=()):
        self.minty(*words, "--json", "out.json", *petsc, ranks=ranks)
        result = self.read_json()
        accounts = result["per_rank"]
        self.assertEqual([account["rank"] for account in accounts], list(range(ranks)))
        self.assertEqual(sum(account["unknowns"] for account in accounts), result["n"])
        for account in accounts:
            self.assertTrue(0 < account["peak_memory_mb"] <= result["peak_memory_mb"])
            self.assertTrue(0 < account["inner_seconds"] < account["seconds"])
        return accounts

    def test_one_rank_sends_nothing(self):
        [account] = self.accounts(*MARKET, ranks=1)
        for key in ("communication_seconds", "messages", "neighbours", "collectives"):
            self.assertEqual(account[key], 0, key)
        self.assertFalse(self.read_json()["oversubscribed"])

    def test_a_market_takes_few_collectives_and_hardly_more_on_many_ranks(self):
        def collectives(size, ranks):
            accounts = self.accounts("run", "market", "--size", size, ranks=ranks)
            return max(account["collectives"] for account in accounts)

        self.assertLessEqual(collectives(40000, 2), 400)
        self.assertLessEqual(collectives(12 * 20000, 12), 480)

    def test_the_calls_of_a_factorization_are_counted(self):
        accounts = self.accounts("run", "obstacle", "--size", 33, ranks=3,
                                 petsc=["--", "-minty_pc_type", "lu"])
        # Ghost rows join only neighbouring strips; the factorization joins the outer two as well.
        self.assertEqual([account["neighbours"] for account in accounts], [2, 2, 2])
        if os.cpu_count() < 3:
            self.assertTrue(self.read_json()["oversubscribed"])

    def test_the_ghost_rows_that_petsc_sends_are_counted(self):
        # Each evaluation of F sends one row of 30 values to each neighbouring strip of the grid.
        counts = []
        for limit in (5, 25):
            self.minty("run", "obstacle", "--size", 32, "--method", "projection", "--max-iter", limit,
                       "--json", "out.json", ranks=3, expect=1)
            counts.append(self.read_json())
        evaluations = counts[1]["work"]["evaluations"] - counts[0]["work"]["evaluations"]
        self.assertGreaterEqual(evaluations, 20)
        for few, many, neighbours in zip(counts[0]["per_rank"], counts[1]["per_rank"], (1, 2, 1)):
            self.assertEqual(many["neighbours"], neighbours)
            self.assertEqual(many["messages"] - few["messages"], neighbours * evaluations)
            self.assertEqual(many["message_bytes"] - few["message_bytes"],
                             neighbours * evaluations * 30 * 8)
            self.assertGreater(many["collectives"], few["collectives"])
            self.assertGreater(many["communication_seconds"], 0)


class StudyTest(MintyTest):
    def table(self, name="scale/scale.csv"):
        return list(csv.DictReader(self.read(name).splitlines()))

    def column(self, key):
        return [row[key] for row in self.table()]

    def numbers(self, key):
        return [float(value) for value in self.column(key)]

    def plot_text(self, name):
        return " ".join(ElementTree.parse(self.folder / f"scale/{name}.svg").getroot().itertext())


class StandInTest(StudyTest):
    def setUp(self):
        super().setUp()
        self.write("stand in.py", STAND_IN)
        self.launcher = ["--launcher", f"{shlex.quote(sys.executable)} -S 'stand in.py' {{ranks}}"]

    def scale(self, *words, expect=0):
        self.write("calls", "")
        return self.minty("scale", *self.launcher, *words, expect=expect)

    def calls(self):
        return [json.loads(line) for line in self.read("calls").splitlines()]

    def test_a_strong_study_takes_medians_and_marks_oversubscription(self):
        run = self.scale(*MARKET, "--ranks", "1,2,8", "--repeat", 3)
        self.assertEqual(self.numbers("seconds"), [20, 12, 6])
        self.assertEqual(self.numbers("slowest_seconds"), [90, 54, 27])
        self.assert_close(self.numbers("speedup"), [1, 20 / 12, 20 / 6], 1e-12)
        self.assert_close(self.numbers("efficiency"), [1, 10 / 12, 20 / 48], 1e-12)
        self.assertEqual(self.column("oversubscribed"), ["false", "false", "true"])
        self.assertEqual(len(self.table("scale/ranks.csv")), 3 * (1 + 2 + 8))
        points = self.read_json("scale/scale.json")["points"]
        self.assertEqual([point["oversubscribed"] for point in points], [False, False, True])
        self.assertRegex(run.stdout, r"\n +8\* ")
        for name in PLOTS:
            self.assertIn("* Oversubscribed", self.plot_text(name))

    def test_words_pass_through_and_are_escaped_in_plots(self):
        plug_in = "./a <b> & \x01c.so"
        (self.folder / plug_in).symlink_to(SAMPLE_PLUGIN)
        self.scale("run", plug_in, "--ranks=2", "--tol", "1e-6", "--size", 8, "--", "--ranks", "-x")
        [call] = self.calls()
        self.assertEqual(call[:8], [2, "run", plug_in, "--tol", "1e-6", "--size", "8", "--json"])
        self.assertEqual(call[9:], ["--", "--ranks", "-x"])
        self.assertIn("./a <b> & \ufffdc.so", self.plot_text("time"))

    def test_weak_studies_keep_the_unknowns_per_rank(self):
        for words, sizes in [(MARKET, [400, 1600]), (["run", "obstacle", "--size", 12], [12, 22]),
                             (["run", SAMPLE_PLUGIN, "--size", 10, "--dimension", 2], [10, 20])]:
            self.scale(*words, "--study", "weak", "--ranks", "1,4")
            self.assertEqual(self.numbers("size"), sizes)
        self.assertEqual(self.numbers("inner_iterations"), [6, 6])
        self.assertEqual(self.numbers("linear_iterations"), [20, 80])
        # The stand-in's unknowns grow only as the size, which the study must notice.
        self.assertIn("0.5 times the base's unknowns", self.plot_text("time"))
        self.assert_close(self.numbers("efficiency"), [1, 0.5 * 10 / 4], 1e-12)

    def test_failures_stay_out_of_speed_ups_and_only_they_run_again(self):
        self.write("fail-1", "")
        self.write("stall-4", "")
        words = [*MARKET, "--ranks", "1,2,4,8"]
        self.assertIn("out of luck", self.scale(*words, expect=1).stdout)
        self.assertEqual(self.column("status"), ["failed", "solved", "stalled", "solved"])
        self.assertEqual(self.column("speedup"), ["", "1", "", "2"])
        self.assertIn("4 ranks, size 400 (stalled)", self.plot_text("speedup"))
        (self.folder / "fail-1").unlink()
        self.scale(*words, expect=1)
        self.assertEqual([call[0] for call in self.calls()], [1])
        self.scale(*words, "--tol", "1e-3", expect=1)
        self.assertEqual(len(self.calls()), 4)

    def test_an_interrupted_study_resumes(self):
        self.write("hang-2", "")
        self.write("calls", "")
        words = [*MARKET, "--ranks", "1,2,4"]
        with self.start("scale", *self.launcher, *words) as process:
            deadline = time.monotonic() + PATIENCE
            while self.read("calls").count("\n") < 2 and time.monotonic() < deadline:
                time.sleep(0.02)
            process.send_signal(signal.SIGINT)
            self.assertIn("2 have yet to finish", self.finish(process, 1).stderr)
        self.assertEqual(self.column("status"), ["solved", "pending", "pending"])
        (self.folder / "hang-2").unlink()
        self.scale(*words)
        self.assertEqual([call[0] for call in self.calls()], [2, 4])

    def test_the_projection_follows_the_documented_model(self):
        run = self.scale(*MARKET, "--ranks", "1,2,4,8,16", "--project", 1024, "--latency", 1e-5,
                         "--bandwidth", 1e6)
        self.assertIn("not a measurement", run.stdout)
        [projection] = self.read_json("scale/scale.json")["projections"]
        terms = [10 * 1024 * 1e-5, 8000 / 1024 / 1e6, 1000 * math.log2(1024) * 1e-5, 2 * 8000 / 1e6]
        self.assert_close([term["seconds"] for term in projection["terms"]], terms, 1e-12)
        self.assertAlmostEqual(projection["efficiency"], 10 / (10 + 1024 * sum(terms)))
        held = 160 * 1e-5 + 500 / 1e6 + terms[2] + terms[3]
        self.assertAlmostEqual(projection["efficiency_as_measured"], 10 / (10 + 1024 * held))
        self.assertEqual(projection["dominant"], "message latency")

    def test_bad_studies_are_refused_before_any_run(self):
        for words, *causes in [
            ([], "run, solve or traffic"),
            (["list"], "run, solve or traffic"),
            ([*MARKET, "--ranks", "2,1"], "--ranks", "'2,1'"),
            ([*MARKET, "--ranks", "0"], "--ranks"),
            ([*MARKET, "--ranks"], "--ranks"),
            ([*MARKET, "--tol", "nan"], "--tol"),
            ([*MARKET, "--frobnicate"], "--frobnicate"),
            ([*MARKET, "--json", "out.json"], "--json"),
            ([*MARKET, "--repeat", 0], "--repeat"),
            ([*MARKET, "--sizes", "4,8"], "--size", "not both"),
            ([*MARKET, "--launcher", "mpirun"], "{ranks}"),
            ([*MARKET, "--launcher", "'mpirun {ranks}"], "quote"),
            ([*MARKET, "--slurm"], "--ranks"),
            ([*MARKET, "--latency", 1], "--project"),
            ([*MARKET, "--ranks", 1, "--project", 64], "2 or more"),
            (["run", "market", "--study", "size"], "--sizes"),
            (["run", "josephy", "--study", "weak"], "josephy", "no size"),
            (["traffic", "net", "trips", "--study", "weak"], "no size"),
            (["run", "./own.so", "--study", "weak"], "own.so", "No such file"),
        ]:
            with self.subTest(words=words):
                self.refused(["scale", *words], *causes)
        self.refused(["scale", *MARKET], "without mpirun", ranks=2)
        self.assertFalse((self.folder / "scale").exists())
        self.refused(["scale", *MARKET, "--launcher", "./absent {ranks}"], "./absent")


class RealRunTest(StudyTest):
    LAUNCH = ["--launcher", shlex.join([*LAUNCHER, "{ranks}"])]

    def test_a_size_study(self):
        self.minty("scale", "run", "obstacle", "--sizes", "9,17", *self.LAUNCH)
        self.assertEqual(self.numbers("n"), [49, 225])
        small, large = self.numbers("seconds")
        self.assertAlmostEqual(self.numbers("efficiency")[1], (225 / large) / (49 / small))

    def test_bad_input_gets_the_message_of_the_command(self):
        self.refused(["scale", "solve", "absent", "--ranks", 1, *self.LAUNCH], "absent")

    def test_the_slurm_script_runs_collects_and_resumes(self):
        self.write("bin/srun", '#!/bin/sh\necho "$1" "$2" >>calls\nranks=${2#--ntasks=}\nshift 2\n'
                               f'exec {shlex.join(LAUNCHER)} "$ranks" "$@"\n')
        (self.folder / "bin/srun").chmod(0o755)
        words = ["scale", *MARKET, "--ranks", "1,2", "--slurm", "--out", "it's $here"]
        self.minty(*words)
        self.assertIn("#SBATCH --ntasks=2\n#SBATCH --exclusive\n#SBATCH --mem=0\n",
                      self.read("it's $here/job.sh"))
        self.assertIn("no ended run", self.minty(*words, "--collect", expect=1).stderr)
        job = {"PATH": f"{self.folder / 'bin'}:{os.environ['PATH']}", "SLURM_NTASKS": "2",
               "SLURM_JOB_NUM_NODES": "2"}
        for _ in range(2):
            subprocess.run(["sh", self.folder / "it's $here/job.sh"], cwd="/", check=True,
                           env={**os.environ, **job}, capture_output=True, timeout=PATIENCE)
            self.assertEqual(self.read("calls"), "--nodes=1 --ntasks=1\n--nodes=2 --ntasks=2\n")
        rows = self.table("it's $here/scale.csv")
        self.assertEqual([(row["ranks"], row["status"], row["n"]) for row in rows],
                         [("1", "solved", "400"), ("2", "solved", "400")])


if __name__ == "__main__":
    unittest.main()

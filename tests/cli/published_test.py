"""Results in the terms of GMNS files, and the published cases in MINTY_DATA."""

import os
import unittest
from pathlib import Path

from support import ROOT, MintyTest

DATA = Path(os.environ.get("MINTY_DATA", ROOT.parent / "shared/data")).resolve()
FILES = ["link.csv", "demand.csv"]

# Two roads into B that cost 10 + v and 20 + v, and a footpath.
LINKS = """from_node_id,to_node_id,capacity,fftt,b,power,allowed_uses
North St,B,,,,,walk
North St,B,10,10,1,1,
A:2,B,20,20,1,1,auto
B,C,9,0,0,1,
B,North St,9,1,0,1,
"""


class Names(MintyTest):
    def rows(self, name):
        return [line.split("\t") for line in self.read(name).splitlines() if line[0] != "#"][1:]

    def test_results_speak_of_the_files_nodes_and_links(self):
        self.write("demand.csv", "o_zone_id,d_zone_id,volume\nwest,east,30\neast,west,4\n")
        centroids = "node_id,zone_id,is_centroid\nNorth St,west,1\nA:2,west,1\nC,east,1\n"
        junctions = "node_id,zone_id\nNorth St,west\nA:2,west\nC,east\nB,east\n"
        for nodes, last in (centroids, "C"), (junctions, "B"):
            self.write("node.csv", nodes)
            self.write("link.csv", LINKS.replace("B,C,9,0", "B,C,9,1") + "C,B,9,1,0,1,\n")
            self.minty("traffic", *FILES, "--flows", "flows", "--paths", "paths",
                       "--toll-derivatives", "tolls", ranks=2)
            ends = [line.split(",")[:2] for line in self.read("link.csv").splitlines()[1:]]
            self.assertEqual([row[:2] for row in self.rows("flows")], ends)
            self.assertEqual([row[:2] for row in self.rows("tolls")], ends)
            self.assert_close([float(row[2]) for row in self.rows("flows")],
                              [0, 20, 10, 30 * (last == "C"), 4, 4 * (last == "C")], 1e-9)
            route = ['"A:2" B C', "3 4"] if last == "C" else ['"A:2" B', "3"]
            self.assertIn(['"A:2"', last, *route], [r[:2] + r[4:] for r in self.rows("paths")])
            self.minty("traffic", *FILES, "--start-paths", "paths", "--max-iter", 0)
            self.minty("check", *FILES, "--flows", "flows")
            self.write("flows", self.read("flows").replace("North St\t4\t", "North St\t3\t"))
            self.minty("check", *FILES, "--flows", "flows", expect=1)

    def test_a_pair_without_a_route_is_named(self):
        self.write("link.csv", LINKS)
        self.write("demand.csv", "o,d,trips\nC,A:2,1\n")
        run = self.minty("traffic", *FILES, expect=3)
        self.assertIn("C to A:2", run.stdout + run.stderr)


@unittest.skipUnless((DATA / "gmns").is_dir(), "no MINTY_DATA")
class Published(MintyTest):
    def solve(self, folder, *more):
        names = FILES if (DATA / folder / "link.csv").exists() else ["net.tntp", "trips.tntp"]
        self.minty("traffic", *(DATA / folder / name for name in names), "--json", "out.json",
                   *more)
        return self.read_json()

    def test_each_case_gives_its_total_cost(self):
        for folder, cost in {"cases/traffic/centroid": 1000, "cases/traffic/tags": 350,
                             "cases/traffic/empty-time": 1000.015,
                             "cases/traffic/footpath": 5046.875, "cases/traffic/preload": 5019.2,
                             "cases/traffic/square": 5046.875, "cases/traffic/text-ids": 400.00914,
                             "gmns/anaheim": 1419913.851, "gmns/sioux-falls": 7480225.345}.items():
            with self.subTest(folder):
                self.assertAlmostEqual(self.solve(folder)["total_cost"] / cost, 1, delta=1e-7)

    def test_lima_and_asu_solve_and_pass_the_check(self):
        asu = [DATA / "gmns/asu" / name for name in FILES]
        self.refused(["traffic", *asu], "--default-capacity")
        for folder, more in ("gmns/lima", []), ("gmns/asu", ["--default-capacity", 1000]):
            self.solve(folder, "--flows", "flows", *more)
            self.assertEqual(len(self.read("flows").splitlines()),
                             len((DATA / folder / "link.csv").read_text().splitlines()))
            self.minty("check", *(DATA / folder / name for name in FILES), "--flows", "flows",
                       *more)

    def test_arlington_is_read_with_a_warning_of_its_turns(self):
        self.write("trips.csv", "o,d,trips\n2,3,10\n")
        run = self.minty("traffic", DATA / "gmns/arlington/link.csv", "trips.csv")
        self.assertIn("movement.csv is not read", run.stderr)


if __name__ == "__main__":
    unittest.main()

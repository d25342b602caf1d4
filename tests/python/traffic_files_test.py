"""Files, by their names and through `read`, must give the command's answer on 1 and 3 ranks."""

import csv
import os
import pickle
import re
import subprocess
import sys
import unittest
import warnings
from pathlib import Path

from planted import PythonTest, minty, np
from support import LAUNCHER, ROOT, MintyTest

traffic = minty.traffic
DATA = Path(os.environ.get("MINTY_DATA", ROOT.parent / "shared/data")).resolve()
TOTALS = ("total_cost", "trips_assigned", "trips_within_zones", "trips_without_route")
HEADER = "from_node_id,to_node_id,capacity,fftt,b,power,length,toll,preload,allowed_uses\n"
FILES = {
    # Text ids, a zone of two centroids, a footpath, a preload, and trips with no route.
    "text/link.csv": HEADER + "W1,X,9,1,1,1,1,0,0,\nW2,Y,9,2,1,1,1,0,0,\nX,E,1,1,1,1,1,0,0,walk\n"
                              "X,E,10,10,1,1,3,1,2,car\nY,E,20,20,1,1,4,0,0,car;truck\n"
                              "X,007,9,0.1,1,1,1,0,0,\n007,E,9,0.1,1,1,1,0,0,\n",
    "text/node.csv": "node_id,zone_id,node_type\nW1,west,centroid\nW2,west,centroid\nX,,\nY,,\n"
                     "007,mid,centroid\nE,east,centroid\n",
    "text/demand.csv": "o_zone_id,d_zone_id,volume\nwest,east,30\nwest,west,4\nwest,mid,1\n",
    "text/back.csv": "o_zone_id,d_zone_id,volume\nwest,east,30\neast,west,2\n",
    "text/classes.csv": "name,trips,demand_scale,pce,distance_weight\ncar,demand.csv,1,1,\n"
                        "truck,demand.csv,0.2,2,1\n",
    # Zones of several junctions.
    "areas/link.csv": HEADER + "11,12,9,1,1,1,1,0,0,\n11,13,10,10,1,1,3,0,0,\n"
                               "12,14,20,20,1,1,4,0,0,\n13,14,9,1,1,1,1,0,0,\n",
    "areas/node.csv": "node_id,zone_id\n11,1\n12,1\n13,2\n14,2\n",
    "areas/demand.csv": "o_zone_id,d_zone_id,volume\n1,2,30\n",
    "gaps/link.csv": "from_node_id,to_node_id,length,capacity,lanes,free_speed\n1,2,3,,,\n"
                     "1,2,4,30,1,50\n",
    "gaps/demand.csv": "o,d,trips\n1,2,90\n",
    "tags/net.tntp": "<TOLL FACTOR> 2\n<END OF METADATA>\n1 2 10 3 10 1 1 0 1 1 ;\n"
                     "1 2 20 4 20 1 1 0 0 1 ;\n",
    "tags/trips.tntp": "<DEMAND MULTIPLIER> 3\n<DISTANCE FACTOR> 4\n<END OF METADATA>\n"
                       "Origin 1\n1 : 1; 2 : 10;\n",
}


def files_in(folder):
    names = ["link.csv", "demand.csv"]
    return [folder / name for name in
            (names if (folder / names[0]).exists() else ["net.tntp", "trips.tntp"])]


def solve_both_ways(files, options, comm):
    solving = {name: options[name] for name in options.keys() & {"objective", "unreachable"}}
    reading = {name: options[name] for name in options.keys() - solving.keys()}
    for through_arrays in False, True:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            given = traffic.read(*files, comm=comm, **reading) if through_arrays else files
            with traffic.Assignment(*given, comm=comm) as assignment:
                result = assignment.solve(**(solving if through_arrays else options))
                skims = {name: assignment.skims(name) for name in result.class_flow or [None]}
        yield result, skims, [str(warning.message) for warning in caught]


def solve_all(cases, comm=None):
    return [list(solve_both_ways(*case, comm)) for case in cases]


def as_flags(texts):
    return [re.sub(r"`(\w+)`", lambda m: "--" + m[1].replace("_", "-"), text) for text in texts]


class Files(PythonTest, MintyTest):
    def setUp(self):
        super().setUp()
        for name, text in FILES.items():
            self.write(name, text)

    def on_three_ranks(self, cases):
        self.write_bytes("cases", pickle.dumps(cases))
        with subprocess.Popen([*LAUNCHER, "3", sys.executable, __file__, "--solve"],
                              cwd=self.folder, stdin=subprocess.DEVNULL) as process:
            self.finish(process, 0)
        return [pickle.loads(self.read_bytes(path.name)) for path in self.folder.glob("answers*")]

    def rows(self, name, **dialect):
        return list(csv.DictReader(self.read(name).splitlines(), **dialect))

    def near(self, actual, rows, column):
        np.testing.assert_allclose(actual, [float(row[column]) for row in rows], 1e-9, 1e-7)

    def compare(self, result, skims, warned):
        """With what the command has just written."""
        summary, links = self.read_json(), self.rows("flows", delimiter="\t")
        self.assertTrue(result.success, result.message)
        self.near(result.flow, links, "Volume")
        self.near(result.cost, links, "Cost")
        self.assertEqual(list(result.class_flow), list(links[0])[4:])
        for name, flow in result.class_flow.items():
            self.near(flow, links, name)
        np.testing.assert_allclose([result[key] for key in TOTALS],
                                   [summary[key] for key in TOTALS], 1e-8)
        self.assertEqual(as_flags(result.notes), summary.get("notes", []))
        self.assertEqual(as_flags(result.warnings), summary.get("warnings", []))
        self.assertEqual(warned, result.warnings)
        for name, skim in skims.items():
            rows = [row for row in self.skims if row.get("class") == name]
            self.assertEqual(list(map(str, skim.zones)),
                             [row["destination"] for row in rows[:len(skim.zones)]])
            self.near(skim.cost.ravel(), rows, "cost")

    def check(self, cases):
        # Where costs are flat, the flows at a gap of 1e-12 vary with the number of ranks.
        for ranks, runs in (1, [solve_all(cases)]), (3, self.on_three_ranks(cases)):
            self.assertEqual(len(runs), ranks)
            for (files, options), *by_rank in zip(cases, *runs):
                flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
                self.minty("traffic", *files, *flags, "--flows", "flows", "--skims", "skims.csv",
                           "--json", "out.json", ranks=ranks)
                self.skims = self.rows("skims.csv")
                for answers in by_rank:
                    for way, answer in zip(("names", "arrays"), answers):
                        with self.subTest(way, files=files, options=options, ranks=ranks):
                            self.compare(*answer)

    def test_each_option_acts_as_its_flag(self):
        text, areas, gaps, tags = (files_in(self.folder / name)
                                   for name in ("text", "areas", "gaps", "tags"))
        classes = {"classes": self.folder / "text/classes.csv"}
        self.check([
            (text, {}), (text, {"through_zones": "allow"}), (text, {"objective": "system"}),
            (text, {"use": "truck", "toll_weight": 1}),
            ([text[0], self.folder / "text/back.csv"], {"unreachable": "skip"}),
            (text[:1], classes), (text[:1], {**classes, "toll_weight": 3, "distance_weight": 2}),
            (areas, {}), (areas, {"through_zones": "forbid"}), (areas, {"first_thru_node": 12}),
            (gaps, {"default_capacity": 20, "default_lanes": 2, "default_speed": 40}),
            (tags, {}), (tags, {"demand_scale": 2, "toll_weight": 0}),
        ])

    def test_tags_hold_until_an_option_overrides_them(self):
        assignment = traffic.Assignment(*files_in(self.folder / "tags"))
        # The roads cost 24 + v and 36 + v.
        self.close(assignment.solve().flow, [21, 9])
        self.close(assignment.solve(demand_scale=2).flow, [16, 4])
        self.close(assignment.solve(distance_weight=0).flow, [19, 11])

    def test_the_arrays_are_in_the_files_terms(self):
        with self.assertWarnsRegex(traffic.TrafficWarning, "without `toll_weight`") as caught:
            network, demand = traffic.read(*files_in(self.folder / "text"))
        self.assertEqual(caught.filename, __file__)
        self.assertEqual(list(network.tail), ["W1", "W2", "X", "X", "Y", "X", "007"])
        self.assertEqual(network.zones, {"east": ["E"], "mid": ["007"], "west": ["W1", "W2"]})
        self.assertEqual(list(network.centroids), ["007", "E", "W1", "W2"])
        self.close(network.preload, [0, 0, np.nan, 2, 0, 0, 0])
        self.assertEqual(list(np.flatnonzero(network.closed)), [2])
        self.assertEqual(sorted(zip(demand.origin, demand.destination, demand.trips)),
                         [("west", "east", 30), ("west", "mid", 1)])
        network, _ = traffic.read(*files_in(self.folder / "areas"))
        self.assertEqual(network.zones, {1: [11, 12], 2: [13, 14]})

    def test_what_cannot_apply_is_refused(self):
        links, trips = files_in(self.folder / "gaps")
        with self.assertRaisesRegex(TypeError, "`read` has no option `objective`"):
            traffic.read(links, trips, objective="system")
        for text, files, options in [("`default_", [links, trips], {}),
                                     ("either a file of trips", [links], {}),
                                     ("either a file of trips", [links, trips], {"classes": "a"})]:
            with self.assertRaisesRegex(ValueError, text):
                traffic.assign(*files, **options)

    @unittest.skipUnless((DATA / "gmns").is_dir(), "no MINTY_DATA")
    def test_published_files(self):
        folders = [*sorted((DATA / "cases/traffic").iterdir()),
                   *(DATA / "gmns" / name for name in ("anaheim", "sioux-falls", "lima"))]
        self.write("trips.csv", "o,d,trips\n2,3,10\n")
        self.check([*((files_in(folder), {}) for folder in folders),
                    (files_in(DATA / "gmns/asu"), {"default_capacity": 1000}),
                    ([DATA / "gmns/arlington/link.csv", self.folder / "trips.csv"], {})])


if __name__ == "__main__":
    if sys.argv[1:] == ["--solve"]:
        found = solve_all(pickle.loads(Path("cases").read_bytes()), "world")
        Path(f"answers{os.getpid()}").write_bytes(pickle.dumps(found))
    else:
        unittest.main()

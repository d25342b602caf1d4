"""Vehicle classes, the system optimum, preloads and trips with no route, through the command."""

import csv
import math
import unittest

from roads import Roads, numeric_rows
from support import RANKS, MintyTest

# Name, scale, car equivalents, weight on length, closed type.
CLASSES = [("car", 0.6, 1, 0, None), ("heavy goods", 0.1, 2.5, 0.8, 5),
           ("van", 0.2, 1.2, 0.2, None)]
TOWN = ["net.tntp", "--classes", "classes.csv"]
OUTPUTS = ["--flows", "flows.tsv", "--paths", "paths.tsv", "--json", "out.json"]
PRIORITY = ["--cost", "priority", "--minor-capacity", 400]

# The roads cost 10 + v and 20 + v. Nothing leads to zone 3.
TWO_ROADS = """<NUMBER OF ZONES> 3
<END OF METADATA>
1 2 10 5 10 1 1 0 2 1 ;
1 2 20 0 20 1 1 0 0 1 ;
"""


class TownTest(MintyTest):
    def setUp(self):
        super().setUp()
        self.minty("city", ".", "--size", 10)
        # A fast lane of type 5 beside every seventh link.
        header, rows = self.read("net.tntp").split("<END OF METADATA>")
        links = numeric_rows(rows)
        links += [[*a[:4], 0.8 * a[4], *a[5:9], 5] for a in links[::7]]
        header = "".join(line for line in header.splitlines(True) if "LINKS" not in line)
        self.write("net.tntp", header + "<END OF METADATA>\n" + "".join(
            " ".join(f"{value:.12g}" for value in a) + " ;\n" for a in links))
        self.write_classes(CLASSES)

    def write_classes(self, classes):
        header = "name,trips,demand_scale,pce,distance_weight,closed_types\n"
        self.write("classes.csv", header + "".join(
            f"{name},trips.tntp,{scale},{pce},{weight},{closed or ''}\n"
            for name, scale, pce, weight, closed in classes))

    def table(self, name):
        return list(csv.DictReader((line for line in self.read(name).splitlines()
                                    if not line.startswith("#")), delimiter="\t"))

    def judge(self, **model):
        """The gap of flows.tsv. The other outputs must agree with that file."""
        rows, routes, result = self.table("flows.tsv"), self.table("paths.tsv"), self.read_json()
        self.assertEqual(list(rows[0]), ["From", "To", "Volume", "Cost", *(k[0] for k in CLASSES)])
        volumes = [sum(pce * float(row[name]) for name, _, pce, _, _ in CLASSES) for row in rows]
        self.assert_close([float(row["Volume"]) for row in rows], volumes, 1e-9)
        paid, least = 0, 0
        for name, scale, _, weight, closed in CLASSES:
            roads = Roads(self.read("net.tntp"), self.read("trips.tntp"), demand_scale=scale,
                          distance_weight=weight, **model)
            flows = [float(row[name]) for row in rows]
            costs = [math.inf if a.kind == closed else cost
                     for a, cost in zip(roads.links, roads.costs(volumes))]
            own = math.fsum(v * cost for v, cost in zip(flows, costs) if v != 0)
            self.assertAlmostEqual(result[f"class_{name}_cost"] / own, 1, delta=1e-12)
            on_links = [0.0] * len(rows)
            for route in (route for route in routes if route["Class"] == name):
                for a in route["Links"].split():
                    on_links[int(a) - 1] += float(route["Flow"])
            self.assert_close(on_links, flows, 1e-9)
            trees = {o: roads.distances(o, costs) for o in {o for o, _ in roads.demand}}
            paid += own
            least += math.fsum(trips * trees[o][d] for (o, d), trips in roads.demand.items())
        self.assertAlmostEqual(result["total_cost"] / paid, 1, delta=1e-12)
        return abs(1 - least / paid)

    def test_both_cost_models_reach_equilibrium_and_pass_the_check(self):
        for ranks in RANKS:
            for flags, model in ([], {}), (PRIORITY, {"minor_capacity": 400}):
                with self.subTest(ranks=ranks, flags=flags):
                    self.minty("traffic", *TOWN, *flags, *OUTPUTS, ranks=ranks)
                    self.assertLess(self.judge(**model), 1.1e-12)
                    self.assertLess(self.read_json()["iterations"], 40)
                    self.minty("check", *TOWN, *flags, "--flows", "flows.tsv", ranks=ranks)

    def test_exact_newton_steps_see_the_classes_own_costs(self):
        self.minty("traffic", *TOWN, *OUTPUTS, "--method", "newton-proximal", "--tol", 1e-10)
        self.assertLess(self.judge(), 1.1e-10)

    def test_saved_routes_go_to_the_class_of_their_name(self):
        self.minty("traffic", *TOWN, *OUTPUTS)
        self.assertRegex(self.read("paths.tsv"), "^# Minty route flows, version 2\nClass\t")
        self.write_classes(CLASSES[::-1])
        self.minty("check", *TOWN, "--flows", "flows.tsv")
        self.minty("traffic", *TOWN, "--start-paths", "paths.tsv", "--json", "out.json",
                   "--tol", 2e-12, ranks=RANKS[-1])
        self.assertEqual(self.read_json()["iterations"], 0)

    def test_routes_without_classes_start_every_class_and_the_reverse(self):
        self.minty("traffic", "net.tntp", "trips.tntp", "--paths", "plain.tsv")
        self.minty("traffic", *TOWN, *OUTPUTS, "--start-paths", "plain.tsv")
        self.assertLess(self.judge(), 1.1e-12)
        run = self.minty("traffic", "net.tntp", "trips.tntp", "--start-paths", "paths.tsv")
        self.assertIn("start from saved routes", run.stdout)

    def test_a_checkpoint_resumes_on_other_ranks_and_only_for_the_same_classes(self):
        saving = ["--checkpoint", "state", "--json", "out.json"]
        self.minty("traffic", *TOWN, *saving, "--max-iter", 4, ranks=RANKS[-1], expect=1)
        reached = self.read_json()["residual"]
        self.write_classes([("car", 0.6, 1, 0.01, None), *CLASSES[1:]])
        self.refused(["traffic", *TOWN, *saving, "--resume"], "state")
        self.write_classes(CLASSES)
        self.minty("traffic", *TOWN, "--checkpoint", "state", "--resume", *OUTPUTS)
        self.assertAlmostEqual(self.read_json()["history"][0]["residual"] / reached, 1, delta=1e-6)
        self.assertLess(self.judge(), 1.1e-12)

    def test_the_check_names_the_class_at_fault(self):
        self.minty("traffic", *TOWN, *OUTPUTS)
        *lines, last = self.read("flows.tsv").splitlines()
        cells = last.split("\t")
        self.write("flows.tsv", "\n".join([*lines, "\t".join([*cells[:5], "4", cells[6]])]) + "\n")
        said = self.minty("check", *TOWN, "--flows", "flows.tsv", expect=1).stderr
        for words in "closed to them", "for class heavy goods", "do not add up to the volume":
            self.assertIn(words, said)
        self.write_classes([*CLASSES, ("bus", 0.01, 3, 0, None)])
        self.refused(["check", *TOWN, "--flows", "flows.tsv"], "one column for class bus")

    def test_skims_and_the_report_have_each_class(self):
        self.minty("traffic", *TOWN, *OUTPUTS, "--skims", "skims.csv", "--report", "report.html")
        self.assertIn("Cost of heavy goods", self.read("report.html"))
        skims = {(row["class"], row["origin"], row["destination"]): float(row["cost"])
                 for row in csv.DictReader(self.read("skims.csv").splitlines())}
        for route in self.table("paths.tsv"):
            cost = skims[route["Class"], route["Origin"], route["Destination"]]
            self.assertAlmostEqual(cost / float(route["Cost"]), 1, delta=1e-7)

    def test_a_sweep_agrees_with_single_solves(self):
        self.minty("sweep", *TOWN, "--vary", "demand-scale=1,1.3", "--json", "sweep.json")
        self.minty("traffic", *TOWN, "--demand-scale", 1.3, "--json", "out.json")
        self.assertAlmostEqual(self.read_json("sweep.json")["runs"][1]["objective"]
                               / self.read_json()["objective"], 1, delta=1e-11)

    def test_the_system_optimum_costs_less_and_is_checked_as_such(self):
        for flags in [], PRIORITY:
            plain = ["net.tntp", "trips.tntp", *flags]
            self.minty("traffic", *plain, "--json", "user.json")
            self.minty("traffic", *plain, "--objective", "system", *OUTPUTS, ranks=RANKS[-1])
            self.assertLess(self.read_json()["total_cost"],
                            self.read_json("user.json")["total_cost"])
            self.minty("check", *plain, "--objective", "system", "--flows", "flows.tsv")
            self.minty("check", *plain, "--flows", "flows.tsv", expect=1)

    def test_refusals(self):
        self.refused(["traffic", "net.tntp"], "TRIPS", "--classes")
        self.refused(["traffic", *TOWN, "trips.tntp"], "not both")
        self.refused(["traffic", *TOWN, "--toll-derivatives", "d.tsv"], "--classes")
        trips = self.read("trips.tntp")
        self.refused(["traffic", *TOWN, "--json", "trips.tntp"], "would overwrite")
        self.assertEqual(self.read("trips.tntp"), trips)


class TwoRoadsTest(MintyTest):
    def volumes(self):
        return [row[2] for row in numeric_rows(self.read("flows.tsv"))]

    def test_all_trips_are_accounted_for(self):
        self.write("net.tntp", TWO_ROADS)
        self.write("trips.tntp",
                   "<END OF METADATA>\nOrigin 1\n1 : 7; 2 : 20; 3 : 1.5;\nOrigin 2\n1 : 4;\n")
        words = ["net.tntp", "trips.tntp", "--flows", "flows.tsv", "--json", "out.json"]
        self.assertIn("--unreachable skip", self.minty("traffic", *words, expect=3).stderr)
        for command in "traffic", "check":
            run = self.minty(command, *words, "--unreachable", "skip", ranks=RANKS[-1])
            self.assertIn("1 to 3 (1.5), 2 to 1 (4)", run.stderr)
            for key, trips in ("assigned", 20), ("within_zones", 7), ("without_route", 5.5):
                self.assertEqual(self.read_json()["trips_" + key], trips)
        self.assert_close(self.volumes(), [15, 5], 1e-9)

    def test_a_preload_takes_capacity_and_is_not_in_the_volume(self):
        self.write("link.csv",
                   "from,to,capacity,fftt,b,power,preload\n1,2,10,10,1,1,6\n1,2,20,20,1,1,0\n")
        self.write("trips.csv", "origin,destination,trips\n1,2,20\n")
        # 16 + v = 20 + (20 − v), and at the optimum 16 + 2 v = 20 + 2 (20 − v).
        for objective, first in ("user", 12), ("system", 11):
            self.minty("traffic", "link.csv", "trips.csv", "--objective", objective, *OUTPUTS)
            self.assert_close(self.volumes(), [first, 20 - first], 1e-9)
            self.assertAlmostEqual(self.read_json()["total_cost"],
                                   first * (16 + first) + (20 - first) * (40 - first), delta=1e-8)


if __name__ == "__main__":
    unittest.main()

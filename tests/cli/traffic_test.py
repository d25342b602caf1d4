"""`minty traffic` and `minty city`."""

import shlex
import unittest

from roads import Roads, numeric_rows, read_routes
from support import RANKS, MintyTest, error_lines

INPUTS = ["traffic", "net.tntp", "trips.tntp"]
OUTPUTS = ["--flows", "flows.tntp", "--paths", "paths.tsv", "--json", "out.json"]

# Two parallel roads that cost 10 + v and 20 + v. The first is 5 long and has a toll of 2.
TWO_ROADS = """<NUMBER OF ZONES> 2
<NUMBER OF NODES> 2
<FIRST THRU NODE> 1
<NUMBER OF LINKS> 2
<END OF METADATA>
1 2 10 5 10 1 1 0 2 1 ;
1 2 20 0 20 1 1 0 0 1 ;
"""


def trip_table(origin, destination, amount):
    return f"<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin {origin}\n{destination} : {amount};\n"


def as_flags(options):
    flags = ["--cost", "priority"] if "minor_capacity" in options else []
    return flags + [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]


class TrafficTest(MintyTest):
    def solve(self, *words, ranks=1, expect=0, **options):
        """Runs, checks that the outputs agree with each other, and returns the flows and gap."""
        self.last = self.minty(*INPUTS, *OUTPUTS, *as_flags(options), *words, ranks=ranks,
                               expect=expect)
        roads = Roads(self.read("net.tntp"), self.read("trips.tntp"), **options)
        self.assertTrue(self.read("flows.tntp").startswith("From\tTo\tVolume\tCost\n"))
        tails, heads, flows, costs = zip(*numeric_rows(self.read("flows.tntp")))
        self.assertEqual(list(zip(tails, heads)), [(a.tail, a.head) for a in roads.links])
        self.assert_close(costs, roads.costs(flows), 1e-12 * max(costs))

        routes = read_routes(self.read("paths.tsv"))
        for route in routes:
            self.assertGreater(route.flow, 0)
            self.assertEqual([tails[a] for a in route.links] + [route.destination], route.nodes)
            self.assertEqual([route.origin] + [heads[a] for a in route.links], route.nodes)
            self.assertTrue(all(node >= roads.first_thru for node in route.nodes[1:-1]))
            self.assertAlmostEqual(route.cost / sum(costs[a] for a in route.links), 1, delta=1e-12)
        self.assertLess(max(roads.route_mismatch(routes, flows)), 1e-11 * max(flows))

        result, gap = self.read_json(), roads.gap(flows)
        self.assertEqual((result["n"], result["routes"], result["ranks"]),
                         (len(routes), len(routes), ranks))
        self.assertAlmostEqual(result["residual"], gap, delta=1e-14)
        self.assertAlmostEqual(result["total_cost"] / roads.total_cost(flows), 1, delta=1e-13)
        if "minor_capacity" in options:
            self.assertNotIn("objective", result)
        else:
            self.assertAlmostEqual(result["objective"] / roads.beckmann(flows), 1, delta=1e-13)
        return flows, gap

    def write_two_roads(self):
        self.write("net.tntp", TWO_ROADS)
        self.write("trips.tntp", trip_table(1, 2, 30))

    def test_each_cost_option_moves_the_equilibrium_as_it_should(self):
        self.write_two_roads()
        for options, expected in [({}, [20, 10]), ({"demand_scale": 2}, [35, 25]),
                                  ({"period": 2}, [25, 5]), ({"toll_weight": 1}, [19, 11]),
                                  ({"distance_weight": 2}, [15, 15])]:
            with self.subTest(options=options):
                self.assert_close(self.solve(**options)[0], expected, 1e-9)

    def test_ranks_without_an_origin(self):
        self.write_two_roads()
        self.assert_close(self.solve(ranks=3)[0], [20, 10], 1e-9)

    def test_no_pair_has_a_choice_of_routes(self):
        self.write_two_roads()
        self.assert_close(self.solve(demand_scale=0.1)[0], [3, 0], 1e-12)

    def test_a_city_has_the_same_bpr_flows_on_any_rank_count(self):
        self.minty("city", ".", "--size", 12)
        solutions = [self.solve(ranks=ranks) for ranks in RANKS]
        for flows, gap in solutions:
            self.assertLess(gap, 1.01e-12)
            self.assert_close(flows, solutions[0][0], 1e-4 * max(flows))
        for words in ("Relative gap", "Total cost", "Beckmann objective", "Routes in use"):
            self.assertEqual(self.last.stdout.count(words), 1)

    def test_a_city_with_priority_junctions_on_any_rank_count(self):
        self.minty("city", ".", "--size", 12, "--seed", 2, ranks=2)
        for ranks in RANKS:
            with self.subTest(ranks=ranks):
                self.assertLess(self.solve(ranks=ranks, minor_capacity=400)[1], 1.01e-12)

    def test_an_unfinished_solve_still_writes_consistent_flows(self):
        self.minty("city", ".", "--size", 12)
        _, gap = self.solve("--max-iter", 1, ranks=2, expect=1)
        self.assertGreater(gap, 1e-12)
        self.assertEqual(self.read_json()["status"], "iteration_limit")

    def test_city_prints_a_command_that_works(self):
        printed = self.minty("city", "Ann's town", "--size", 6).stdout.splitlines()[-1]
        self.assertEqual(self.files(), [f"Ann's town/{n}.tntp" for n in ("net", "node", "trips")])
        self.assertIn("Solved", self.minty(*shlex.split(printed)[1:]).stdout)

    def test_demand_without_a_route_is_infeasible(self):
        self.write("net.tntp", TWO_ROADS)
        self.write("trips.tntp", trip_table(2, 1, 30))
        for ranks in (1, 2):
            run = self.minty(*INPUTS, *OUTPUTS, ranks=ranks, expect=3)
            self.assertEqual(len(error_lines(run)), 1)
            self.assertIn("route", error_lines(run)[0])
            self.assertEqual(self.read_json()["status"], "infeasible")
            self.assertEqual(self.files(), ["net.tntp", "out.json", "trips.tntp"])

    def test_a_malformed_network_is_named_with_its_line(self):
        self.write_two_roads()
        self.write("net.tntp", TWO_ROADS.replace("1 2 20", "1 2 wide"))
        for ranks in (1, 3):
            self.refused([*INPUTS, *OUTPUTS], "net.tntp:7", "wide", ranks=ranks)
        self.refused(["traffic", "absent.tntp", "trips.tntp"], "absent.tntp")

    def test_gmns_tables_with_zones_of_their_own(self):
        # The quick way from 10 to 30 leads through 20, until that node is closed.
        self.write("link.csv", "from_node_id;to_node_id;capacity;VDF_fftt1;VDF_alpha1;VDF_beta1\n"
                   "10;20;9;0,5;0;1\n20;30;9;0,5;0;1\n10;30;9;4;0;1\n")
        self.write("node.csv", "node_id,zone_id\n10,1\n20,\n30,2\n")
        self.write("demand.csv", "o_zone_id,d_zone_id,volume\n1,2,6\n")
        words = ["traffic", "link.csv", "demand.csv", "--flows", "flows.tntp"]
        for more, expected in ([], [6, 6, 0]), (["--first-thru-node", 21], [0, 0, 6]):
            self.minty(*words, *more)
            self.assertEqual([row[2] for row in numeric_rows(self.read("flows.tntp"))], expected)

    def test_options_without_their_data_are_warned_of(self):
        self.write("link.txt", "from_node_id,to_node_id,capacity,fftt,fee\n1,2,10,1,5\n")
        self.write("trips.tntp", trip_table(1, 2, 30))
        run = self.minty("traffic", "link.txt", "trips.tntp", "--toll-weight", 1, "--distance-weight", 1,
                         "--cost", "priority", "--minor-capacity", 1, ranks=2)
        self.assertEqual([line.split()[2] for line in error_lines(run)],
                         ["--toll-weight", "--distance-weight", "--cost"])
        self.write("no.csv.tntp", TWO_ROADS)
        run = self.minty("traffic", "no.csv.tntp", "trips.tntp", "--cost", "priority", "--minor-capacity", 1)
        self.assertEqual(error_lines(run), [])

    def test_the_node_table_is_found_beside_the_links_or_gmns_trips_or_given(self):
        self.write("net/link.csv", "from_node_id,to_node_id,capacity,fftt\n1,2,10,1\n2,3,10,1\n")
        self.write("trips.csv", "origin,destination,trips\n1,2,5\n")
        nodes = "node_id,zone_id,x,y\n1,1,0,0\n2,,1,0\n3,2,2,0\n"
        self.write("places.csv", nodes)

        def flows(*more, ranks=1):
            self.minty("traffic", "net/link.csv", "trips.csv", "--flows", "flows", *more,
                       ranks=ranks)
            return [row[2] for row in numeric_rows(self.read("flows"))]

        self.assertEqual(flows("--nodes", "places.csv", "--report", "r.html"), [5, 5])
        self.assertEqual(flows("--zones", "places.csv"), [5, 5])
        self.write("net/Node.csv", nodes)
        self.assertEqual(flows(ranks=2), [5, 5])
        (self.folder / "net/Node.csv").rename(self.folder / "node.csv")
        self.assertEqual(flows(), [5, 0])
        self.write("trips.csv", "o_zone_id,d_zone_id,volume\n1,2,5\n")
        self.assertEqual(flows(), [5, 5])


if __name__ == "__main__":
    unittest.main()

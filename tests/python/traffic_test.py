"""Road networks from arrays and from files, on one rank."""

import unittest
from dataclasses import replace

from planted import PythonTest, braess, grid, minty, np, sp
from support import MintyTest

traffic = minty.traffic


class TrafficTest(PythonTest, MintyTest):
    def test_braess(self):
        assignment = traffic.Assignment(*braess())
        with self.assertRaisesRegex(ValueError, "call `solve` first"):
            assignment.routes()
        result = assignment.solve()
        self.close(result.flow, [4, 2, 2, 2, 4])
        self.close([result.total_cost, result.objective], [552, 386], 1e-6)
        *columns, classes = assignment.pairs().values()
        self.close(columns, [[10], [40], [6], [92]])
        self.assertIsNone(classes)
        routes = assignment.routes()
        self.close([routes.flow, routes.cost], [[2] * 3, [92] * 3])
        self.assertEqual(sorted(map(list, np.split(routes.links, routes.start[1:-1]))),
                         [[0, 2], [0, 3, 4], [1, 4]])
        # A toll on the short cut moves 2/13 off it, which saves 40 each.
        self.close(assignment.toll_derivatives().per_cost[3], -80 / 13)

    def test_the_demand_in_any_order(self):
        demand = traffic.Demand([10, 20, 10, 99, 10], [40, 20, 40, 40, 10], [2, 7, 4, 0, 1])
        result = traffic.assign(braess()[0], demand)
        self.close(result.flow, [4, 2, 2, 2, 4])
        self.close([result.trips_assigned, result.trips_within_zones], [6, 8], 0)
        demand = traffic.Demand.from_matrix(sp.coo_matrix([[0, 0], [3, 0]]), [40, 10])
        self.close(traffic.assign(braess()[0], demand, demand_scale=2).flow, [4, 2, 2, 2, 4])
        self.close(traffic.assign(braess()[0], traffic.Demand([], [], [])).flow, [0] * 5)

    def test_zones_are_not_passed_through(self):
        network, demand = braess()
        self.close(traffic.assign(network, demand, first_thru_node=21).flow, [0, 6, 0, 0, 6])
        network.first_thru_node = 21
        self.close(traffic.assign(network, demand).flow, [0, 6, 0, 0, 6])

    def test_changes_start_from_the_last_routes(self):
        network, demand = grid()
        assignment = traffic.Assignment(network, demand)
        seen = []
        cold = assignment.solve(callback=seen.append)
        self.in_equilibrium(cold, network, demand)
        self.close(seen[-1].x, cold.flow, 1e-6)
        network.capacity[7] *= 1.01
        for change in (lambda: None, lambda: demand.trips.__imul__(1.01),
                       lambda: setattr(network, "toll", 1)):
            change()
            warm = assignment.solve()
            self.in_equilibrium(warm, network, demand)
            self.assertLess(warm.history[0].residual, cold.history[0].residual / 20)
        assignment.network, assignment.demand = braess()
        self.close(assignment.solve().flow, [4, 2, 2, 2, 4])

    def test_files_give_what_the_command_gives(self):
        self.minty("city", "town", "--size", 8)
        files = self.folder / "town/net.tntp", str(self.folder / "town/trips.tntp")
        self.minty("traffic", *files, "--cost", "priority", "--minor-capacity", 400, "--period", 2,
                   "--flows", "flows.tntp")
        tail, head, flow, cost = np.loadtxt(self.folder / "flows.tntp", skiprows=1).T
        network, demand = traffic.read(*files)
        self.close([network.tail, network.head], [tail, head], 0)
        for given in (files, (network, demand)):
            result = traffic.assign(*given, cost="priority", minor_capacity=400, period=2)
            self.close([result.flow, result.cost], [flow, cost], 1e-6)
            self.assertIsNone(result.objective)

    def test_trips_with_no_route(self):
        assignment = traffic.Assignment(braess()[0], traffic.Demand([40], [10], [1]))
        result = assignment.solve()
        self.assertEqual((result.success, result.status), (False, "infeasible"))
        self.assertRegex(result.message, "40.*10.*unreachable=.skip")
        assignment.demand = braess()[1]
        self.assertEqual(assignment.solve(demand_scale=1e300).status, "evaluation_error")
        self.close(assignment.solve().flow, [4, 2, 2, 2, 4])

    def test_bad_input_is_named(self):
        network, demand = braess()
        for text, links, pairs, options in [
            ("`head` has shape", {"head": [1]}, {}, {}),
            ("`tail` must be whole", {"tail": [1.5] * 5}, {}, {}),
            ("`toll` must be finite", {"toll": np.nan}, {}, {}),
            ("from node 10 to node 20, needs a positive capacity", {"capacity": 0}, {}, {}),
            ("needs a positive capacity", {"capacity": np.nan}, {}, {}),
            ("`origin` must be a node of some link, but entry 0 is 11", {}, {"origin": [11]}, {}),
            ("`trips` must be 0 or more", {}, {"trips": [-1]}, {}),
            ("`cost` priority needs `minor_capacity`", {}, {}, {"cost": "priority"}),
            ("`period` must be", {}, {}, {"period": 0}),
        ]:
            with self.subTest(text), self.assertRaisesRegex(ValueError, text):
                traffic.assign(replace(network, **links), replace(demand, **pairs), **options)
        with self.assertRaisesRegex(ValueError, "absent.tntp"):
            traffic.assign(self.folder / "absent.tntp", "trips.tntp")
        with self.assertRaisesRegex(TypeError, "a Network and a Demand"):
            traffic.assign(network, "trips.tntp")
        with self.assertRaisesRegex(ValueError, "`zones` goes with files"):
            traffic.Assignment(network, demand).solve(zones="node.csv")
        with self.assertRaises(ZeroDivisionError):
            traffic.assign(network, demand, callback=lambda at: 1 / 0)


if __name__ == "__main__":
    unittest.main()

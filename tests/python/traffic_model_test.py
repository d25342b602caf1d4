"""Classes, zones and the model's options, from arrays and with answers worked out on paper."""

import unittest
import warnings
from dataclasses import replace

from planted import PythonTest, braess, grid, minty, np, two_roads

traffic = minty.traffic
INF = np.inf


class Classes(PythonTest):
    def test_flows_costs_and_routes(self):
        assignment = traffic.Assignment(*two_roads())
        result = assignment.solve()
        self.close([result.flow, result.cost], [[25, 15], [35, 35]])
        self.close([result.class_flow["car"], result.class_flow["truck"]], [[25, 5], [0, 5]])
        self.assertEqual(result.class_trips, {"car": 30, "truck": 5})
        self.close([result.class_cost["car"], result.class_cost["truck"]], [30 * 35, 5 * 39])
        self.close([result.total_cost, result.objective, result.trips_assigned],
                   [1245, 562.5 + 412.5 + 2 * 5 * 4, 35])
        pairs, routes = assignment.pairs(), assignment.routes()
        self.assertEqual(list(zip(pairs.vehicle_class, pairs.origin, pairs.destination)),
                         [("car", "A", "B"), ("truck", "A", "B")])
        self.close([pairs.trips, pairs.cost], [[30, 5], [35, 39]])
        self.assertEqual(sorted(zip(routes.vehicle_class, routes.links, routes.flow.round(6))),
                         [("car", 0, 25), ("car", 1, 5), ("truck", 1, 5)])
        skims = assignment.skims("truck")
        self.assertEqual(list(skims.zones), ["A", "B"])
        self.close([skims.cost, skims.time, skims.distance],
                   [[[0, amount], [INF, 0]] for amount in (39, 35, 4)])
        for name in None, "bus":
            with self.assertRaisesRegex(ValueError, r"one of \['car', 'truck'\]"):
                assignment.skims(name)
        with self.assertRaisesRegex(ValueError, "without classes"):
            assignment.toll_derivatives()

    def test_a_weight_is_the_classes_then_the_options_then_the_networks(self):
        network, classes = two_roads()
        network.toll_weight = 2
        self.close(traffic.assign(network, classes).flow, [24, 16])
        self.close(traffic.assign(network, classes, toll_weight=4).flow, [23, 17])
        self.close(traffic.assign(network, classes[0].demand).cost, [31, 31])
        self.close(traffic.assign(network, classes[0]).cost, [29, 31])
        classes[0].toll_weight = 0
        self.close(traffic.assign(network, classes).flow, [25, 15])
        with self.assertRaisesRegex(ValueError, "`toll_weight` would have no effect"):
            traffic.assign(network, classes, toll_weight=4)

    def test_closing_links_between_solves(self):
        network, classes = two_roads()
        assignment = traffic.Assignment(network, classes)
        assignment.solve()
        classes[1].closed = [False, True]
        self.close(list(assignment.solve().class_flow.values()), [[15, 15], [5, 0]])
        network.closed, network.free_flow_time = [True, False], [np.nan, 20]
        seen = []
        with self.assertWarnsRegex(traffic.TrafficWarning, "5 of class truck") as caught:
            result = assignment.solve(unreachable="skip", callback=seen.append)
        self.assertEqual((caught.filename, result.warnings), (__file__, [str(caught.warning)]))
        self.close([result.flow, seen[-1].x, result.cost], [[0, 30], [0, 30], [0, 50]])
        self.close([result.trips_assigned, result.trips_without_route], [30, 5], 0)
        self.assertEqual(list(assignment.routes().links), [1])
        network.closed = True
        self.assertEqual(assignment.solve().status, "infeasible")

    def test_each_starts_from_the_routes_of_its_name(self):
        network, demand = grid()
        network.length = np.arange(120) % 5
        classes = [traffic.VehicleClass("car", demand),
                   traffic.VehicleClass("van", demand, distance_weight=1)]
        assignment = traffic.Assignment(network, classes)
        cold = assignment.solve()
        self.assertGreater(cold.iterations, 2)
        for toll in 0, 1:
            classes.reverse()
            network.toll = toll
            warm = assignment.solve()
            self.assertLess(warm.history[0].residual, 1e-11)
            self.close(warm.class_flow["van"], cold.class_flow["van"])
        assignment.demand = demand
        self.in_equilibrium(assignment.solve(), network, demand)


class Model(PythonTest):
    def test_a_preload_takes_up_capacity(self):
        network, [cars, _] = two_roads()
        result = traffic.assign(replace(network, preload=[8, 0]), cars.demand)
        self.close([result.flow, result.cost], [[16, 14], [34, 34]])

    def test_the_system_optimum(self):
        assignment = traffic.Assignment(*braess(), objective="system")
        result = assignment.solve()
        self.close([*result.flow, result.total_cost], [3, 3, 3, 0, 3, 498], 1e-6)
        self.assertIsNone(result.objective)
        self.close(assignment.skims().cost, [[0, 70], [INF, 0]], 1e-6)
        self.close(assignment.solve(objective="user").total_cost, 552, 1e-6)

    def test_centroids_anywhere_in_the_numbering(self):
        network, _ = braess()
        demand = traffic.Demand([10, 10], [40, 30], [6, 0])
        around, through = [6, 0, 6, 0, 0], [4, 2, 2, 2, 4]
        for centroids, options, flow in [([30], {}, around), ([], {}, through),
                                         ([30], {"through_zones": "allow"}, through),
                                         ([30], {"first_thru_node": 11}, through),
                                         ([], {"through_zones": "forbid"}, around)]:
            result = traffic.assign(replace(network, centroids=centroids), demand, **options)
            self.close(result.flow, flow)

    def test_a_zone_of_several_junctions(self):
        network, _ = braess()
        network.zones = {"end": 40, "middle": [20, 30], "island": 99}
        assignment = traffic.Assignment(network, traffic.Demand(["middle"], ["end"], [6]))
        self.close(assignment.solve().flow, [0, 0, 10 / 11, 0, 56 / 11])
        routes, skims = assignment.routes(), assignment.skims()
        self.assertEqual((list(routes.origin), sorted(routes.links)), (["middle"] * 2, [2, 4]))
        self.assertEqual(list(skims.zones), ["end", "middle", "island"])
        self.close(skims.time, [[0, INF, INF], [560 / 11, 0, INF], [INF, INF, 0]])
        # A toll moves 1/11 from one road to the other, whose marginal cost differs by 50.
        self.close(assignment.toll_derivatives().per_cost, [0, 0, 50 / 11, 0, -50 / 11])

    def test_a_warning_as_an_error_leaves_the_object_usable(self):
        assignment = traffic.Assignment(braess()[0], traffic.Demand([10, 40], [40, 10], [6, 1]))
        with warnings.catch_warnings(), self.assertRaises(traffic.TrafficWarning):
            warnings.simplefilter("error")
            assignment.solve(unreachable="skip")
        self.close(assignment.pairs().cost, [92])

    def test_bad_input_is_named(self):
        network, [cars, trucks] = two_roads()
        for text, links, terms, options in [
            *((f"`{name}` goes with files", {}, {}, {name: 1})
              for name in ("classes", "zones", "use", "default_capacity", "default_lanes",
                           "default_speed")),
            ("give one", {}, {}, {"first_thru_node": 1, "through_zones": "allow"}),
            ("needs numbered nodes", {}, {}, {"first_thru_node": 1}),
            ("`centroids` must be nodes of the network", {"centroids": ["C"]}, {}, {}),
            ("has node A twice", {"zones": {1: "A", 2: ["A", "B"]}}, {}, {}),
            ("has node C, which no link", {"zones": {1: ["A", "C"]}}, {}, {}),
            ("of one node or more", {"zones": {1: []}}, {}, {}),
            ("class car: `destination` must be one of the network's", {"zones": ["A"]}, {}, {}),
            ("`tail` must be text or whole", {"tail": ["A", None]}, {}, {}),
            ("preload of 0 or more", {"preload": -1}, {}, {}),
            ("`toll_weight` must be 0 or more", {"toll_weight": -1}, {}, {}),
            ("class truck: its pce must be a positive", {}, {"pce": 0}, {}),
            ("class truck: `closed` must be True or False", {}, {"closed": [0, 1]}, {}),
            ("class truck: `closed` has shape", {}, {"closed": [True]}, {}),
            ("a name of its own", {}, {"name": "car"}, {}),
            ("needs a `name`", {}, {"name": ""}, {}),
        ]:
            with self.subTest(text), self.assertRaisesRegex((ValueError, TypeError), text):
                traffic.assign(replace(network, **links), [cars, replace(trucks, **terms)],
                               **options)


if __name__ == "__main__":
    unittest.main()

"""Problems with known answers, for the tests of the Python module."""

import importlib
import os
import unittest

from support import skip_script

try:
    import numpy as np
    import scipy.sparse as sp
except ImportError:
    skip_script("needs NumPy and SciPy")

import minty


def optional(name):
    try:
        return None if os.environ.get("MINTY_OWN_PETSC") else importlib.import_module(name)
    except ImportError:
        return None


class Chain:
    """F(x) = Mx + cubic x³ + q on x ≥ 0, with an asymmetric M. A third of the answer is zero."""

    def __init__(self, n=30, cubic=1.0):
        self.n, self.cubic = n, cubic
        self.M = sp.diags([-1, 4, -2], [-1, 0, 1], (n, n), format="csr", dtype=float)
        held = np.arange(n) % 3 == 0
        self.x = np.where(held, 0, 1.5 + np.sin(np.arange(n)))
        self.q = held - self.M @ self.x - cubic * self.x**3

    def f(self, x):
        return self.M @ x + self.cubic * x**3 + self.q

    def jacobian(self, x):
        return (self.M + sp.diags(3 * self.cubic * x**2)).tocsr()

    def derivative(self, force):
        """Of x, by a parameter that changes F at this rate."""
        free = self.x > 0
        dx = np.zeros(self.n)
        dx[free] = np.linalg.solve(self.jacobian(self.x).toarray()[free][:, free], -force[free])
        return dx


def braess():
    """With 6 trips from node 10 to node 40, each of the three routes takes 2 and costs 92."""
    free, slope = np.array([1e-9, 50, 50, 10, 1e-9]), np.array([10, 1, 1, 1, 10])
    network = minty.traffic.Network(tail=[10, 10, 20, 20, 30], head=[20, 30, 40, 30, 40],
                                    capacity=1, free_flow_time=free, b=slope / free, power=1)
    return network, minty.traffic.Demand([10], [40], [6])


def two_roads():
    """From A to B, at 10 + v with a toll of 1, and at 20 + v. The 30 cars ignore the toll, and the
    5 trucks count twice and keep off the first road for it. So the volumes are 25 and 15."""
    traffic = minty.traffic
    network = traffic.Network(["A", "A"], ["B", "B"], [10, 20], [10, 20], b=1, power=1,
                              length=[3, 4], toll=[1, 0])
    return network, [traffic.VehicleClass("car", traffic.Demand(["A"], ["B"], [30])),
                     traffic.VehicleClass("truck", traffic.Demand(["A"], ["B"], [5]), pce=2,
                                          toll_weight=9, distance_weight=1)]


def grid(side=6):
    """Two-way streets, with trips between all the nodes on the diagonal and beside it."""
    node = np.arange(side * side).reshape(side, side) + 1
    a = np.concatenate([node[:-1].ravel(), node[:, :-1].ravel()])
    b = np.concatenate([node[1:].ravel(), node[:, 1:].ravel()])
    random = np.random.default_rng(5)
    network = minty.traffic.Network(np.r_[a, b], np.r_[b, a], random.uniform(20, 60, 2 * len(a)),
                                    random.uniform(1, 3, 2 * len(a)))
    zones = np.r_[node.diagonal(), node.diagonal(2)]
    return network, minty.traffic.Demand.from_matrix(random.uniform(1, 9, (len(zones),) * 2), zones)


class PythonTest(unittest.TestCase):
    def close(self, actual, expected, tolerance=1e-7):
        self.assertEqual(np.shape(actual), np.shape(expected))
        np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance)

    def solved(self, result, x, tolerance=1e-7):
        self.assertTrue(result.success, result.message)
        self.close(np.asarray(result.x), x, tolerance)

    def in_equilibrium(self, result, network, demand):
        """Recomputes the costs, the balance at each node and the relative gap."""
        from scipy.sparse.csgraph import dijkstra
        self.assertTrue(result.success, result.message)
        n, size = network, max(network.tail) + 1
        cost = n.free_flow_time * (1 + n.b * (result.flow / n.capacity)**n.power)
        self.close(result.cost, cost, 1e-10)
        balance = (np.bincount(n.head, result.flow, size) - np.bincount(n.tail, result.flow, size)
                   + np.bincount(demand.origin, demand.trips, size)
                   - np.bincount(demand.destination, demand.trips, size))
        self.close(balance, np.zeros(size), 1e-9)
        least = dijkstra(sp.csr_matrix((cost, (n.tail, n.head)), (size, size)))
        self.close(least[demand.origin, demand.destination] @ demand.trips / (cost @ result.flow),
                   1.0, 1e-11)
        return least

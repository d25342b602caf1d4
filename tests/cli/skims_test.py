"""`minty traffic --skims`."""

import csv
import os
import resource
import subprocess
import unittest

from roads import Roads, numeric_rows
from support import PATIENCE, MintyTest, command_line, skip_script

try:
    import h5py
    import numpy as np
    from scipy.sparse.csgraph import csgraph_from_dense, dijkstra
except ImportError as error:
    skip_script(str(error))

SOLVE = ["traffic", "net.tntp", "trips.tntp"]
WEIGHTS = {"toll_weight": 0.3, "distance_weight": 0.7}
FLAGS = [f"--{name.replace('_', '-')}={value}" for name, value in WEIGHTS.items()]
SKIMS = ("cost", "time", "distance")
ZONES, CLOSED, NODES = 29, 12, 70
HAS_HDF5 = "without it" not in subprocess.run(
    command_line(["traffic", "absent", "absent", "--skims", "absent/skims.omx"]),
    capture_output=True, text=True).stderr


def random_network():
    """Has parallel links and links of no cost. None leaves the last zone, which none may cross."""
    random = np.random.default_rng(5)
    thru = list(range(CLOSED + 1, ZONES)) + list(range(ZONES + 1, NODES + 1))
    ends = list(zip(thru, np.roll(thru, 1))) + [(NODES, ZONES)]
    ends += [random.choice(thru, 2, replace=False) for _ in range(90)]
    for zone in range(1, CLOSED + 1):
        for node in random.choice(thru, 3):
            ends += [(zone, node), (node, zone)]
    lines = [f"<NUMBER OF ZONES> {ZONES}", f"<FIRST THRU NODE> {CLOSED + 1}"]
    for k, (tail, head) in enumerate(ends + ends[::5]):
        length, time, toll = random.random(3) * (k % 11 != 0) * [1, k % 7 != 0, 1]
        lines.append(f"{tail} {head} 20 {length} {time} 0.15 4 0 {toll} {1 + (k % 13 == 3)} ;")
    return "\n".join(lines) + "\n"


def random_trips():
    trips = np.random.default_rng(6).integers(0, 4, (ZONES, ZONES))
    trips[-1] = 0
    return trips


def as_tntp(trips):
    return "".join(f"Origin {o}\n" + "".join(f"{d} : {v};" for d, v in enumerate(row, 1)) + "\n"
                   for o, row in enumerate(trips, 1))


def reference_skims(links, costs, times):
    """By SciPy's search, on the cheapest of each set of parallel links."""
    values = np.full((3, NODES, NODES), np.inf)
    for a, cost, time in zip(links, costs, times):
        pair = values[:, int(a.tail) - 1, int(a.head) - 1]
        if cost < pair[0]:
            pair[:] = cost, time, a.length
    skims = np.zeros((3, ZONES, ZONES))
    for origin in range(ZONES):
        graph = values[0].copy()
        graph[[zone for zone in range(CLOSED) if zone != origin]] = np.inf
        least, before = dijkstra(csgraph_from_dense(graph, null_value=np.inf), indices=origin,
                                 return_predecessors=True)
        for destination in range(ZONES):
            node = destination
            while before[node] >= 0:
                skims[:, origin, destination] += values[:, before[node], node]
                node = before[node]
        skims[:, origin, np.isinf(least[:ZONES])] = np.inf
    return skims


class Town(MintyTest):
    def setUp(self):
        super().setUp()
        self.write("net.tntp", random_network())
        self.write("trips.tntp", as_tntp(random_trips()))

    def read_skims(self, name):
        with open(self.folder / name, newline="") as file:
            header, *rows = csv.reader(file)
        self.assertEqual(header, ["origin", "destination", *SKIMS])
        zones = [str(zone) for zone in range(1, ZONES + 1)]
        self.assertEqual([row[:2] for row in rows], [[o, d] for o in zones for d in zones])
        return np.array([row[2:] for row in rows], float).T.reshape(3, ZONES, ZONES)


class SkimTest(Town):
    def test_skims_agree_with_another_search(self):
        roads = Roads(self.read("net.tntp"), "", **WEIGHTS)
        for ranks in (1, 3):
            self.minty(*SOLVE, *FLAGS, "--skims", "skims.csv", "--flows", "flows", ranks=ranks)
            flows = [row[2] for row in numeric_rows(self.read("flows"))]
            expected = reference_skims(roads.links, roads.costs(flows),
                                       Roads(self.read("net.tntp"), "").costs(flows))
            skims = self.read_skims("skims.csv")
            np.testing.assert_allclose(skims[0], expected[0], rtol=1e-12)
            self.assertEqual(np.isinf(skims).sum(), 3 * (ZONES - 1))
            self.assertGreaterEqual(skims.min(), 0)
            # The routes in use tie, so times and distances are compared on an empty network.
            self.minty(*SOLVE, *FLAGS, "--skims", "free.csv", "--demand-scale=1e-9", ranks=ranks)
            empty = [0] * len(flows)
            expected = reference_skims(roads.links, roads.costs(empty),
                                       [a.time for a in roads.links])
            np.testing.assert_allclose(self.read_skims("free.csv"), expected, atol=1e-12)

    def test_without_weights_the_time_is_the_cost(self):
        self.minty(*SOLVE, "--skims", "skims.csv")
        cost, time, _ = self.read_skims("skims.csv")
        np.testing.assert_array_equal(cost, time)

    def test_a_bad_path_is_refused_before_the_solve(self):
        os.mkfifo(self.folder / "pipe.omx")
        for path in ("absent/skims.csv", "absent/skims.omx", "pipe.omx", "trips.tntp"):
            self.assertEqual(self.refused([*SOLVE, "--skims", path], path).stdout, "")

    @unittest.skipIf(HAS_HDF5, "this build has HDF5")
    def test_omx_is_refused_without_hdf5(self):
        self.assertEqual(self.refused([*SOLVE, "--skims", "skims.omx"], "need HDF5").stdout, "")


@unittest.skipUnless(HAS_HDF5, "this build has no HDF5")
class OmxTest(Town):
    def test_omx_skims_hold_what_the_csv_does(self):
        free = [*SOLVE, *FLAGS, "--demand-scale=1e-9", "--skims"]
        self.minty(*free, "skims.csv")
        self.minty(*free, "one.omx")
        self.minty(*free, "three.OMX", ranks=3)
        self.assertEqual(self.read_bytes("one.omx"), self.read_bytes("three.OMX"))
        with h5py.File(self.folder / "one.omx") as file:
            self.assertEqual(file.attrs["OMX_VERSION"], b"0.2")
            self.assertEqual(list(file.attrs["SHAPE"]), [ZONES, ZONES])
            self.assertEqual(list(file["lookup/zone"]), list(range(1, ZONES + 1)))
            self.assertEqual({key: data.chunks for key, data in file["data"].items()},
                             dict.fromkeys(SKIMS, (1, ZONES)))
            np.testing.assert_array_equal([file["data"][key] for key in SKIMS],
                                          self.read_skims("skims.csv"))

    def test_a_full_disk_leaves_the_earlier_skims(self):
        self.minty("city", "big", "--size", 40)
        self.write("skims.omx", "earlier")
        before = self.files()
        run = subprocess.run(
            command_line(["traffic", "big/net.tntp", "big/trips.tntp", "--tol=1", "--skims",
                          "skims.omx"]),
            cwd=self.folder, text=True, capture_output=True, timeout=PATIENCE,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 16, 1 << 16)))
        self.assertEqual((run.returncode, run.stderr),
                         (2, "minty: skims.omx: cannot be written: File too large\n"))
        self.assertEqual((self.files(), self.read("skims.omx")), (before, "earlier"))


if __name__ == "__main__":
    unittest.main()

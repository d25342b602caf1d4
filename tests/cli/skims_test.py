"""`minty traffic --skims`, and trip tables in OMX."""

import csv
import os
import resource
import subprocess
import unittest
import zlib

from roads import Roads, numeric_rows
from support import PATIENCE, MintyTest, command_line, error_lines, skip_script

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
        h5py.File(self.folder / "trips.omx", "w").close()
        self.refused(["traffic", "net.tntp", "trips.omx"], "need HDF5")


@unittest.skipUnless(HAS_HDF5, "this build has no HDF5")
class OmxTest(Town):
    def omx(self, matrices, lookups={}, name="trips.omx", **storage):
        with h5py.File(self.folder / name, "w") as file:
            for key, values in matrices.items():
                file.create_dataset(f"data/{key}", data=values, **storage)
            for key, values in lookups.items():
                file[f"lookup/{key}"] = values

    def edit(self):
        return h5py.File(self.folder / "trips.omx", "r+")

    def flows(self, trips, ranks=1):
        run = self.minty("traffic", "net.tntp", trips, *FLAGS, "--flows", "flows", ranks=ranks)
        self.assertEqual(error_lines(run), [])
        return self.read("flows")

    def refused_trips(self, *causes, name="trips.omx", ranks=1):
        self.refused(["traffic", "net.tntp", name], "trips.omx", *causes, ranks=ranks)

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

    def test_any_type_and_storage_gives_the_same_flows(self):
        expected = self.flows("trips.tntp")
        for kind, storage in (("f8", {}), ("u1", {"chunks": (1, 1)}), ("f2", {"chunks": (29, 2)}),
                              (">i8", {"chunks": (7, 5), "compression": "gzip", "shuffle": True}),
                              ("i2", {"compression": "gzip", "fletcher32": True}),
                              ("f4", {"chunks": (99, 29), "maxshape": (None, 29)})):
            with self.subTest(kind):
                self.omx({"am": random_trips().astype(kind)}, name="a:b", **storage)
                self.assertEqual(self.flows("a:b"), expected)
        self.assertEqual(self.flows("a:b:am", ranks=3), self.flows("trips.tntp", ranks=3))

    def test_chunks_that_were_never_written_hold_no_trips(self):
        trips = np.zeros((ZONES, ZONES))
        trips[20, 3] = 50
        self.write("trips.tntp", as_tntp(trips))
        with h5py.File(self.folder / "trips.omx", "w") as file:
            file.create_dataset("data/am", trips.shape, chunks=(1, 1))[20, 3] = 50
        self.assertEqual(self.flows("trips.omx"), self.flows("trips.tntp"))

    def test_lookups_name_the_zones(self):
        expected = self.flows("trips.tntp")
        order = np.random.default_rng(7).permutation(ZONES)
        trips = {"am": random_trips()[order][:, order]}
        numbers = order + 1
        for zones in (numbers, numbers * 1.0, numbers.astype("S4"), list(map(str, numbers))):
            self.omx(trips, {"taz": zones, "district": order // 9})
            self.assertEqual(self.flows("trips.omx"), expected)

        self.omx(trips, {"taz": order + 1, "other": np.arange(ZONES) + 1})
        self.refused_trips("trips.omx:am:LOOKUP", "'other', 'taz'")
        self.refused_trips("no lookup 'x'", "'other', 'taz'", name="trips.omx:am:x")
        self.assertEqual(self.flows("trips.omx:am:taz"), expected)

        self.omx({"am": random_trips()[order]}, {"from": order + 1, "to": np.arange(ZONES) + 1})
        with self.edit() as file:
            file["lookup/from"].attrs["DIM"], file["lookup/to"].attrs["DIM"] = 0, 1
        self.assertEqual(self.flows("trips.omx"), expected)
        self.assertEqual(self.flows("trips.omx:am:from"), expected)

        for zones, cause in ((order // 2, "twice"), (order[1:], "28 entries"), (order + 500, "5")):
            self.omx(trips, {"taz": zones})
            self.refused_trips(cause)
        self.omx({"am": random_trips()[1:, 1:]})
        self.refused_trips("28 zones and no lookup")

    def test_one_of_several_matrices_must_be_named(self):
        self.omx({"am": random_trips().T, "pm 2:3": random_trips()})
        self.refused_trips("trips.omx:MATRIX", "'am', 'pm 2:3'", ranks=3)
        self.refused_trips("no matrix 'md'", "'am', 'pm 2:3'", name="trips.omx:md")
        self.assertEqual(self.flows("trips.omx:pm 2:3"), self.flows("trips.tntp"))
        self.refused(["traffic", "net.tntp", "trips.omx:am", "--skims", "trips.omx"], "overwrite")

    def test_zones_may_be_named_by_text(self):
        self.write("link.csv", "from,to,capacity,fftt,b,power\n"
                               "Nord,Süd,9,2,0,1\nSüd,Nord,9,3,0,1\n")
        self.omx({"am": [[0, 5], [7, 0]]}, {"taz": ["Süd", "Nord"]})
        self.minty("traffic", "link.csv", "trips.omx", "--json", "out.json", "--skims", "skims.omx")
        self.assertEqual(self.read_json()["total_cost"], 5 * 3 + 7 * 2)
        with h5py.File(self.folder / "skims.omx") as file:
            self.assertEqual(list(file["lookup/zone"].asstr()), ["Nord", "Süd"])
            self.assertEqual(file["data/cost"][:].tolist(), [[0, 2], [3, 0]])

    def test_bad_cells_are_named(self):
        for value, cause in ((np.nan, "missing"), (-1, "negative"), (np.inf, "finite"),
                             (9999, "missing")):
            trips = random_trips().astype(float)
            trips[2, 4] = value
            self.omx({"am": trips})
            with self.edit() as file:
                file["data/am"].attrs["NA"] = 9999
            self.refused_trips("from zone '3' to zone '5'", cause)

    def test_files_that_are_no_trip_tables_are_refused(self):
        trips = random_trips()
        for matrices, cause in (({}, "not OMX"), ({"am": trips[1:]}, "28 by 29"),
                                ({"am": trips[0]}, "square"), ({"am": 3}, "square"),
                                ({"am": trips.astype("S2")}, "numbers"),
                                ({"am/pm": trips}, "not an array")):
            self.omx(matrices)
            self.refused_trips(cause)
        self.omx({"am": np.zeros((ZONES, ZONES))}, compression="lzf")
        self.refused_trips("'lzf'", "zlib")

    def test_cut_off_and_lying_files_are_refused(self):
        self.omx({"am": random_trips()}, compression="gzip")
        whole = self.read_bytes("trips.omx")
        with self.edit() as file:
            file.attrs["SHAPE"] = [30, 30]
            chunk = file["data/am"].id.get_chunk_info(0).byte_offset
        self.refused_trips("SHAPE is 30 by 30")
        # Byte 107 is in the length of the root group's header.
        for damaged in (whole[:20], whole[:-1], whole[:chunk + 9] + bytes(9) + whole[chunk + 18:],
                        whole[:107] + b"\x7f" + whole[108:]):
            self.write_bytes("trips.omx", damaged)
            self.refused_trips("cut off or damaged")
        for packing in ("gzip", None):
            with h5py.File(self.folder / "trips.omx", "w") as file:
                data = file.create_dataset("data/am", (29, 29), chunks=True, compression=packing)
                data.id.write_direct_chunk((0, 0), zlib.compress(bytes(80)))
            self.refused_trips("a chunk of matrix 'am'")
        for storage, cause in (({"shape": (10**6, 10**6), "chunks": (1, 1000)}, "cannot hold"),
                               ({"shape": (9000, 9000), "chunks": (1, 1)}, "cannot hold"),
                               ({"shape": (29, 29), "external": "net.tntp"}, "other files")):
            with h5py.File(self.folder / "trips.omx", "w") as file:
                file.create_dataset("data/am", dtype="u1", **storage)
            self.refused_trips(cause)
        with h5py.File(self.folder / "trips.omx", "w") as file:
            file["data/am"] = h5py.ExternalLink("other.omx", "data/am")
        self.refused_trips("only a link")


if __name__ == "__main__":
    unittest.main()

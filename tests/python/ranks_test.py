"""Runs on three ranks. A failure ends them all, since the others may be waiting."""

import gc
import os
import sys
import unittest

from planted import Chain, PythonTest, grid, minty, np, optional, sp
from support import skip_script

MPI, PETSc = optional("mpi4py.MPI"), optional("petsc4py.PETSc")
if MPI is None:
    skip_script("needs mpi4py")
WORLD = MPI.COMM_WORLD
RANK = WORLD.rank
CHAIN, AFFINE = Chain(), Chain(cubic=0)
# The middle rank owns nothing.
OWN = [slice(0, 12), slice(12, 12), slice(12, 30)][RANK]
ZERO = np.zeros(30)[OWN]


def gathered(x, comm=WORLD):
    return np.concatenate(comm.allgather(np.array(x)))


def own_rows(function):
    return lambda x: function(x)[OWN]


def solve_chain(f=CHAIN.f, jacobian=CHAIN.jacobian, **options):
    return minty.solve(own_rows(f), ZERO, jacobian and own_rows(jacobian), lower=0, whole=True,
                       **{"comm": WORLD, **options})


class Picky(Exception):
    def __init__(self, code, *, place):
        super().__init__(f"code {code} at {place}")
        self.code = code


class ArrayTest(PythonTest):
    def test_with_no_comm_each_rank_is_alone(self):
        for _ in range(RANK):
            self.solved(minty.solve(lambda x: x - RANK, [0, 0]), [RANK] * 2)

    def test_functions_that_communicate(self):
        for jacobian in (None, lambda x: CHAIN.jacobian(gathered(x))[OWN]):
            result = minty.solve(lambda x: CHAIN.f(gathered(x))[OWN], ZERO, jacobian, 0, comm=WORLD)
            self.solved(result, CHAIN.x[OWN])

    def test_functions_of_the_whole_x(self):
        for given in ({}, {"jacobian": None}, {"jacobian": None, "pattern": CHAIN.M[OWN]}):
            self.solved(solve_chain(comm="world", **given), CHAIN.x[OWN])

    def test_rows_on_one_rank(self):
        given = {"rows": np.ones(30), "row_upper": 20}
        alone = minty.solve_affine(AFFINE.M, AFFINE.q, 0, **given)
        self.close(alone.x.sum(), 20.0)
        result = minty.solve_affine(AFFINE.M[OWN], AFFINE.q[OWN], 0, comm=WORLD,
                                    **given if RANK == 1 else {})
        self.solved(result, alone.x[OWN])
        self.close(gathered(result.y), alone.y)

    def test_a_communicator_of_two_that_is_freed(self):
        part = WORLD.Split(RANK // 2)
        own = np.array_split(np.arange(30), part.size)[part.rank]
        solver = minty.Solver(comm=part)
        self.solved(solver.solve_affine(AFFINE.M[own], AFFINE.q[own], 0), AFFINE.x[own])
        part.Free()
        result = solver.solve_affine(AFFINE.M[own], AFFINE.q[own], 0)
        self.solved(result, AFFINE.x[own])
        self.assertEqual(result.iterations, 0)
        with self.assertRaisesRegex(ValueError, "freed"):
            minty.solve_affine([[1]], [1], comm=part)

    def test_ranks_drop_a_solver_at_different_times(self):
        gc.collect()
        solve_chain()
        solver = minty.Solver(comm=WORLD, linear="direct")
        solver.solve_affine(AFFINE.M[OWN], AFFINE.q[OWN], 0)
        for rank in range(3):
            if rank == RANK:
                del solver
            self.solved(solve_chain(), CHAIN.x[OWN])
            self.assertEqual(len(minty._ranks._dropped), RANK <= rank < 2)

    def test_sensitivities(self):
        force = np.cos(np.arange(30))
        sensitivity = solve_chain(tol=1e-12).sensitivity()
        self.close(sensitivity.forward(force[OWN]).x, CHAIN.derivative(force)[OWN])
        self.close(gathered(sensitivity.adjoint(np.ones(30)[OWN]).force) @ force,
                   CHAIN.derivative(force).sum())

    def test_a_callback_on_one_rank_stops_all(self):
        result = solve_chain(callback=(lambda at: at.nit == 1) if RANK == 2 else None)
        self.assertEqual((result.status, result.nit), ("interrupted", 1))

    def test_an_exception_on_one_rank_reaches_all(self):
        class Local(Exception):
            pass

        def failing(function):
            def call(x):
                calls.append(1)
                if RANK == 2 and len(calls) == 2:
                    raise error
                return function(x)
            return call

        for error in (FileNotFoundError(2, "absent", "x.txt"), Picky(7, place="here"), Local(1, 2),
                      KeyboardInterrupt()):
            for given in ({"f": failing(CHAIN.f)}, {"jacobian": failing(CHAIN.jacobian)},
                          {"f": failing(CHAIN.f), "jacobian": None},
                          {"f": failing(CHAIN.f), "jacobian": None, "pattern": CHAIN.M[OWN]},
                          {"callback": failing(lambda at: None)}):
                calls = []
                with self.assertRaises(BaseException) as caught:
                    solve_chain(**given)
                found = caught.exception
                self.assertEqual((type(found), found.args, str(found), getattr(found, "code", 0)),
                                 (type(error), error.args, str(error), getattr(error, "code", 0)))
                self.assertEqual(found is error, RANK == 2)
        self.solved(solve_chain(), CHAIN.x[OWN])

    def test_a_start_that_one_rank_leaves_out(self):
        solver = minty.Solver(comm=WORLD)
        for text in ("`x0` is needed", "`x0` is given must be the same"):
            with self.assertRaisesRegex(ValueError, text):
                solver.solve(lambda x: x - 1, None if RANK == 2 else ZERO)
            self.solved(solver.solve(lambda x: x - 1, ZERO), ZERO + 1)
        solver.reset()

    def test_bad_input_on_one_rank_reaches_all(self):
        for kind, text, given in [(TypeError, "must be real", {"upper": 1j}),
                                  (TypeError, "no option `toll`", {"toll": 1}),
                                  (ValueError, "options must be the same", {"tol": 1e-3}),
                                  (ValueError, "kinds of the arguments", {"jacobian": None})]:
            with self.assertRaisesRegex(kind, text):
                solve_chain(**given if RANK == 1 else {})
        with self.assertRaisesRegex(ValueError, "its own rows"):
            minty.solve_affine(AFFINE.M, AFFINE.q, comm=WORLD)
        with self.assertRaisesRegex(ValueError, "needs whole=True"):
            minty.solve(np.sin, ZERO, pattern=CHAIN.M[OWN], comm=WORLD)

    def test_traffic(self):
        network, demand = grid()
        with minty.traffic.Assignment(network, demand, comm=WORLD) as assignment:
            result = assignment.solve()
            least = self.in_equilibrium(result, network, demand)
            pairs, routes = assignment.pairs(), assignment.routes()
            self.assertEqual(len(pairs.cost), 90)
            self.close(pairs.cost, least[pairs.origin, pairs.destination], 1e-9)
            own = np.bincount(routes.links, np.repeat(routes.flow, np.diff(routes.start)), 120)
            self.close(WORLD.allreduce(own), result.flow, 1e-9)
            demand.trips[1] += RANK
            with self.assertRaisesRegex(ValueError, "same on every rank"):
                assignment.solve()

    def test_classes_keep_their_routes_as_origins_change_ranks(self):
        network, demand = grid()
        traffic = minty.traffic
        classes = [traffic.VehicleClass("car", demand), traffic.VehicleClass("van", demand, 0.5)]
        with traffic.Assignment(network, classes, comm=WORLD) as assignment:
            cold = assignment.solve()
            trips = np.where(demand.origin == 1, 0, demand.trips)
            classes[1].demand = traffic.Demand(demand.origin, demand.destination, trips)
            classes.reverse()
            network.length = 1
            warm = assignment.solve()
            both = traffic.Demand(demand.origin, demand.destination, demand.trips + trips / 2)
            least = self.in_equilibrium(warm, network, both)
            self.assertLess(warm.history[0].residual, cold.history[0].residual / 5)
            skims, routes = assignment.skims("van"), assignment.routes()
            self.close(skims.cost, least[np.ix_(skims.zones, skims.zones)], 1e-9)
            vans = np.repeat(routes.flow * (routes.vehicle_class == "van"), np.diff(routes.start))
            self.close(WORLD.allreduce(np.bincount(routes.links, vans, 120) * 1.0),
                       warm.class_flow["van"], 1e-9)
            self.assertEqual(list(assignment.pairs().vehicle_class), ["van"] * 81 + ["car"] * 90)
            with self.assertRaisesRegex(ValueError, "`vehicle_class` must be one of"):
                assignment.skims("bus" if RANK == 1 else "van")
            classes[0].pce += RANK
            with self.assertRaisesRegex(ValueError, "same on every rank"):
                assignment.solve()
            assignment.network = "net.tntp" if RANK == 2 else network
            with self.assertRaisesRegex(ValueError, "same on every rank"):
                assignment.solve()


def vec(values):
    return PETSc.Vec().createWithArray(np.array(values), (len(values), None))


def mat(rows):
    sizes = (rows.shape[0], None), (len(ZERO), 30)
    return PETSc.Mat().createAIJ(sizes, csr=(rows.indptr, rows.indices, rows.data))


class Shell:
    def __init__(self, entries):
        self.entries = entries

    def mult(self, shell, x, y):
        self.entries.mult(x, y)


@unittest.skipUnless(PETSc, "needs petsc4py")
class PetscTest(PythonTest):
    def test_vec_and_mat(self):
        upper = vec(ZERO + PETSc.INFINITY)
        rows = mat(sp.csr_matrix(np.ones((int(RANK == 0), 30))))
        result = minty.solve_affine(mat(AFFINE.M[OWN]), vec(AFFINE.q[OWN]), vec(ZERO), upper, rows,
                                    row_upper=20)
        alone = minty.solve_affine(AFFINE.M, AFFINE.q, 0, None, np.ones(30), row_upper=20)
        self.close(gathered(result.x.array), alone.x)
        self.close(result.y.sum(), alone.y[0])
        self.close(result.sensitivity().forward(row_upper=1).x.sum(), 1.0)

    def test_functions_that_fill_one_vec_and_one_mat(self):
        m, q, force = mat(CHAIN.M[OWN]), vec(CHAIN.q[OWN]), vec(ZERO)
        entries = m.copy()
        shell = PETSc.Mat().createPython(m.getSizes(), Shell(entries))
        shell.setUp()

        def f(x):
            m.multAdd(x, q, force)
            force.axpy(1, x * x * x)
            x.set(np.nan)
            return force

        def jacobian(x):
            m.copy(entries)
            entries.setDiagonal(3 * x * x, PETSc.InsertMode.ADD)
            return entries

        x0 = vec(ZERO)
        for given in (jacobian, lambda x: jacobian(x) and shell, None):
            result = minty.solve(f, x0, given, 0)
            self.close(gathered(result.x.array), CHAIN.x)
        self.assertEqual(x0.norm(), 0)
        m.copy(entries)
        self.close(minty.solve_affine(shell, vec(AFFINE.q[OWN]), 0).x.array, AFFINE.x[OWN])
        with self.assertRaisesRegex(ValueError, "at most `upper`"):
            minty.solve_affine(shell, vec(AFFINE.q[OWN]), 0, 1 - RANK)

    def test_objects_that_do_not_fit(self):
        alone = PETSc.Vec().createSeq(len(ZERO))
        with self.assertRaisesRegex(ValueError, "`lower` is on another communicator"):
            minty.solve_affine(mat(AFFINE.M[OWN]), vec(AFFINE.q[OWN]), alone)
        with self.assertRaisesRegex(ValueError, "has not been created"):
            minty.solve_affine(PETSc.Mat(), vec(AFFINE.q[OWN]), comm=PETSc.COMM_WORLD)
        empty = PETSc.Mat().createAIJ(((len(ZERO), 30),) * 2, nnz=1)
        with self.assertRaisesRegex(ValueError, "not assembled"):
            minty.solve_affine(empty, vec(AFFINE.q[OWN]))


if __name__ == "__main__":
    if not unittest.main(exit=False, failfast=True).result.wasSuccessful():
        sys.stderr.flush()
        os._exit(1)

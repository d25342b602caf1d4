"""A steel cube is pressed onto a rigid ball: Signorini contact in FEniCSx 0.5, in SI units.

    mpirun -n 2 python3 signorini.py -dll_append /usr/lib/libminty_petsc.so [-cells 12]

It is solved by Minty and by PETSc's vinewtonrsls. The exit code is 1 unless they agree.
"""

import sys

import numpy as np
import petsc4py

# Before FEniCSx starts PETSc, which would then not see -dll_append.
petsc4py.init(sys.argv)

import ufl  # noqa: E402
from dolfinx import fem, la, mesh  # noqa: E402
from mpi4py import MPI  # noqa: E402
from petsc4py import PETSc  # noqa: E402

SIDE, RADIUS, PUSH = 0.1, 2.0, 2e-4
SHEAR, LAME = 80e9, 120e9


class Contact:
    def __init__(self, cells: int) -> None:
        cube = mesh.create_box(MPI.COMM_WORLD, [np.zeros(3), np.full(3, SIDE)], [cells] * 3,
                               mesh.CellType.hexahedron)
        self.space = fem.VectorFunctionSpace(cube, ("Lagrange", 1))
        self.u = fem.Function(self.space)
        strain = ufl.sym(ufl.grad(self.u))
        energy = (SHEAR * ufl.inner(strain, strain) + LAME / 2 * ufl.tr(strain) ** 2) * ufl.dx
        force = ufl.derivative(energy, self.u)
        self.force_form = fem.form(force)
        self.stiffness_form = fem.form(ufl.derivative(force, self.u))
        top = fem.locate_dofs_geometrical(self.space, lambda x: np.isclose(x[2], SIDE))
        self.held = [fem.dirichletbc(np.array([0, 0, -PUSH]), top, self.space)]

    def field(self, values: np.ndarray) -> PETSc.Vec:
        """From a row of three values for each of this rank's nodes."""
        vector = la.create_petsc_vector(self.space.dofmap.index_map, 3)
        vector.array[:] = values.ravel()
        return vector

    def nodes(self) -> np.ndarray:
        return self.space.tabulate_dof_coordinates()[:self.space.dofmap.index_map.size_local]

    def bounds(self) -> tuple[PETSc.Vec, PETSc.Vec]:
        """The bottom may sink as far as the ball, which touches its centre."""
        x, y, z = self.nodes().T
        gap = ((x - SIDE / 2) ** 2 + (y - SIDE / 2) ** 2) / (2 * RADIUS)
        lower = np.full((len(z), 3), PETSc.NINFINITY)
        lower[:, 2] = np.where(np.isclose(z, 0), -gap, PETSc.NINFINITY)
        return self.field(lower), self.field(np.full_like(lower, PETSc.INFINITY))

    def rigid_motions(self) -> PETSc.NullSpace:
        places = self.field(self.nodes())
        return PETSc.NullSpace().createRigidBody(places)

    def force(self, _snes: PETSc.SNES, x: PETSc.Vec, f: PETSc.Vec) -> None:
        x.copy(self.u.vector)
        self.u.x.scatter_forward()
        with f.localForm() as local:
            local.set(0)
        fem.petsc.assemble_vector(f, self.force_form)
        fem.petsc.apply_lifting(f, [self.stiffness_form], [self.held], [self.u.vector], -1.0)
        f.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
        fem.petsc.set_bc(f, self.held, x, -1.0)

    def stiffness(self, _snes: PETSc.SNES, _x: PETSc.Vec, k: PETSc.Mat, _p: PETSc.Mat) -> None:
        k.zeroEntries()
        fem.petsc.assemble_matrix(k, self.stiffness_form, self.held)  # type: ignore[arg-type]
        k.assemble()

    def solve(self, solver: str) -> PETSc.Vec:
        matrix = fem.petsc.create_matrix(self.stiffness_form)
        matrix.setNearNullSpace(self.rigid_motions())
        forces = fem.petsc.create_vector(self.force_form)
        lower, upper = self.bounds()
        snes = PETSc.SNES().create(MPI.COMM_WORLD)
        snes.setType(solver)
        snes.setFunction(self.force, forces)
        snes.setJacobian(self.stiffness, matrix)
        snes.setVariableBounds(lower, upper)
        snes.setTolerances(rtol=1e-10)
        snes.setFromOptions()
        # The start is the cube moved down as a whole, which meets the condition on its top.
        x = self.field(np.tile([0, 0, -PUSH], (len(self.nodes()), 1)))
        snes.solve(None, x)
        if snes.getConvergedReason() < 0:
            sys.exit(f"{solver} diverged with the reason {snes.getConvergedReason()}")
        touching = x.array <= lower.array
        count = MPI.COMM_WORLD.allreduce(int(touching.sum()))
        load = MPI.COMM_WORLD.allreduce(forces.array[touching].sum())
        PETSc.Sys.Print(f"{solver}: {count} nodes in contact bear {load / 1e3:.2f} kN, after "
                        f"{snes.getIterationNumber()} iterations")
        snes.destroy()
        return x


def main() -> int:
    contact = Contact(PETSc.Options().getInt("cells", 12))
    ours, theirs = contact.solve("minty"), contact.solve("vinewtonrsls")
    difference = (ours - theirs).norm(PETSc.NormType.INFINITY) / PUSH
    PETSc.Sys.Print(f"The displacements differ by {difference:.0e} of the push.")
    return 0 if difference < 1e-6 else 1


if __name__ == "__main__":
    sys.exit(main())

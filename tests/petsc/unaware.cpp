// A PETSc program that knows nothing of Minty. It solves an obstacle problem whose discrete
// solution is known, and fails unless the solver that the command line names has found it.

#include <petscdmda.h>
#include <petscsnes.h>

#include <algorithm>
#include <cmath>

namespace {

// The solution where positive. Elsewhere the solution is zero, and this is minus the bound's force.
double wave(const DMDALocalInfo& grid, PetscInt i, PetscInt j) {
  const double x = static_cast<double>(i) / static_cast<double>(grid.mx - 1);
  const double y = static_cast<double>(j) / static_cast<double>(grid.my - 1);
  return std::sin(7 * x) * std::cos(4 * y);
}

PetscErrorCode forces(DMDALocalInfo* grid, void* values, void* results, void* /*context*/) {
  auto* const* u = static_cast<double**>(values);
  auto* const* f = static_cast<double**>(results);
  const auto error = [&](PetscInt i, PetscInt j) {
    const bool inside = i >= 0 && j >= 0 && i < grid->mx && j < grid->my;
    return inside ? u[j][i] - std::max(0.0, wave(*grid, i, j)) : 0.0;
  };
  for (PetscInt j = grid->ys; j < grid->ys + grid->ym; ++j) {
    for (PetscInt i = grid->xs; i < grid->xs + grid->xm; ++i) {
      f[j][i] = 4 * error(i, j) - error(i - 1, j) - error(i + 1, j) - error(i, j - 1) -
                error(i, j + 1) + std::pow(error(i, j), 3) / 100 +
                std::max(0.0, -wave(*grid, i, j)) / 100;
    }
  }
  return {};
}

PetscErrorCode bounds(SNES /*snes*/, Vec lower, Vec upper) {
  PetscCall(VecSet(lower, 0));
  return VecSet(upper, PETSC_INFINITY);
}

PetscErrorCode check_answer(SNES snes) {
  DM da = nullptr;
  Vec x = nullptr;
  DMDALocalInfo grid;
  const double** u = nullptr;
  PetscCall(SNESGetDM(snes, &da));
  PetscCall(SNESGetSolution(snes, &x));
  PetscCall(DMDAGetLocalInfo(da, &grid));
  PetscCall(DMDAVecGetArrayRead(da, x, static_cast<void*>(&u)));
  for (PetscInt j = grid.ys; j < grid.ys + grid.ym; ++j) {
    for (PetscInt i = grid.xs; i < grid.xs + grid.xm; ++i) {
      const double error = u[j][i] - std::max(0.0, wave(grid, i, j));
      PetscCheck(std::abs(error) < 1e-6, PETSC_COMM_SELF, PETSC_ERR_PLIB, "off by %g", error);
    }
  }
  PetscCall(DMDAVecRestoreArrayRead(da, x, static_cast<void*>(&u)));
  PetscBool unchanged = PETSC_FALSE;
  PetscCall(
      PetscObjectTypeCompare(reinterpret_cast<PetscObject>(snes), SNESVINEWTONRSLS, &unchanged));
  PetscCheck(!unchanged && grid.mx == 41, PETSC_COMM_SELF, PETSC_ERR_PLIB, "options were ignored");
  return {};
}

PetscErrorCode run() {
  DM da = nullptr;
  SNES snes = nullptr;
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, 6,
                         7, PETSC_DECIDE, PETSC_DECIDE, 1, 1, nullptr, nullptr, &da));
  PetscCall(DMSetFromOptions(da));
  PetscCall(DMSetUp(da));
  PetscCall(DMDASNESSetFunctionLocal(da, INSERT_VALUES, forces, nullptr));
  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetDM(snes, da));
  PetscCall(SNESSetType(snes, SNESVINEWTONRSLS));
  PetscCall(SNESVISetComputeVariableBounds(snes, bounds));
  PetscCall(SNESSetErrorIfNotConverged(snes, PETSC_TRUE));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(SNESSolve(snes, nullptr, nullptr));
  PetscCall(check_answer(snes));
  PetscCall(SNESDestroy(&snes));
  return DMDestroy(&da);
}

}  // namespace

int main(int argc, char** argv) {
  if (PetscInitialize(&argc, &argv, nullptr, nullptr) != 0) return 1;
  if (run() != 0) MPI_Abort(MPI_COMM_WORLD, 1);
  return PetscFinalize() == 0 ? 0 : 1;
}

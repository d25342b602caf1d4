// The baseline for `minty run obstacle`: the same problem, stated to PETSc's SNESVI on a DMDA. It
// shares no code with Minty.
//
//   snesvi_obstacle [-size N] [-tol T] [-sequence] [PETSc's options]
//
// Both ways use vinewtonrsls: from a cold start with CG and BoomerAMG, or with -sequence from the
// solutions of coarser grids, with CG and geometric multigrid. It prints one JSON object, and exits
// 1 if the natural residual, recomputed in the max norm, is above T.

#include <petscdmda.h>
#include <petscsnes.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <vector>

namespace {

double radius(const DMDALocalInfo& grid, PetscInt i, PetscInt j) {
  const double spacing = 4.0 / (grid.mx - 1);
  const double x = -2 + i * spacing;
  const double y = -2 + j * spacing;
  return std::sqrt(x * x + y * y);
}

double obstacle(double r) {
  if (r <= 0.9) return std::sqrt(1 - r * r);
  const double height = std::sqrt(1 - 0.9 * 0.9);
  return height - 0.9 / height * (r - 0.9);
}

double exact(double r) {
  if (r <= 0.697965148223374) return obstacle(r);
  return -0.680259411891719 * std::log(r) + 0.471519893402112;
}

bool on_boundary(const DMDALocalInfo& grid, PetscInt i, PetscInt j) {
  return i == 0 || j == 0 || i == grid.mx - 1 || j == grid.my - 1;
}

template <class Visit>
void for_each_point(const DMDALocalInfo& grid, const Visit& visit) {
  for (PetscInt j = grid.ys; j < grid.ys + grid.ym; ++j) {
    for (PetscInt i = grid.xs; i < grid.xs + grid.xm; ++i) visit(i, j);
  }
}

// Sets each entry to value(grid, i, j).
template <class Value>
PetscErrorCode fill(DM dm, Vec vector, const Value& value) {
  PetscFunctionBeginUser;
  DMDALocalInfo grid;
  PetscScalar** entries = nullptr;
  PetscCall(DMDAGetLocalInfo(dm, &grid));
  PetscCall(DMDAVecGetArray(dm, vector, static_cast<void*>(&entries)));
  for_each_point(grid, [&](PetscInt i, PetscInt j) { entries[j][i] = value(grid, i, j); });
  PetscCall(DMDAVecRestoreArray(dm, vector, static_cast<void*>(&entries)));
  PetscFunctionReturn(0);
}

double start(const DMDALocalInfo& grid, PetscInt i, PetscInt j) {
  const double r = radius(grid, i, j);
  return on_boundary(grid, i, j) ? exact(r) : std::max(obstacle(r), 0.0);
}

// The boundary has equations of its own, since a DMDA coarsens only with it. Its neighbours use
// the known values, which keeps the matrix symmetric.
PetscErrorCode force(DMDALocalInfo* grid, void* point, void* result, void* /*context*/) {
  PetscFunctionBeginUser;
  const auto* const* u = static_cast<PetscScalar**>(point);
  auto** f = static_cast<PetscScalar**>(result);
  const auto at = [&](PetscInt i, PetscInt j) {
    return on_boundary(*grid, i, j) ? exact(radius(*grid, i, j)) : u[j][i];
  };
  for_each_point(*grid, [&](PetscInt i, PetscInt j) {
    f[j][i] = on_boundary(*grid, i, j)
                  ? 4 * (u[j][i] - at(i, j))
                  : 4 * u[j][i] - at(i - 1, j) - at(i + 1, j) - at(i, j - 1) - at(i, j + 1);
  });
  PetscFunctionReturn(0);
}

PetscErrorCode set_row(const DMDALocalInfo& grid, PetscInt i, PetscInt j, Mat matrix) {
  std::array<MatStencil, 5> columns = {{{0, j, i, 0}}};
  const std::array<PetscScalar, 5> values = {4, -1, -1, -1, -1};
  PetscInt count = 1;
  for (const auto& [x, y] : {std::pair(i - 1, j), {i + 1, j}, {i, j - 1}, {i, j + 1}}) {
    if (!on_boundary(grid, i, j) && !on_boundary(grid, x, y)) columns[count++] = {0, y, x, 0};
  }
  return MatSetValuesStencil(matrix, 1, columns.data(), count, columns.data(), values.data(),
                             INSERT_VALUES);
}

// F is affine, so each grid's matrix is filled only once.
PetscErrorCode jacobian(DMDALocalInfo* grid, void* /*point*/, Mat /*operator*/, Mat matrix,
                        void* /*context*/) {
  PetscFunctionBeginUser;
  PetscReal norm = 0;
  PetscBool assembled = PETSC_FALSE;
  PetscCall(MatAssembled(matrix, &assembled));
  if (assembled == PETSC_TRUE) PetscCall(MatNorm(matrix, NORM_FROBENIUS, &norm));
  if (norm > 0) PetscFunctionReturn(0);
  for (PetscInt j = grid->ys; j < grid->ys + grid->ym; ++j) {
    for (PetscInt i = grid->xs; i < grid->xs + grid->xm; ++i)
      PetscCall(set_row(*grid, i, j, matrix));
  }
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

PetscErrorCode bounds(SNES snes, Vec lower, Vec upper) {
  PetscFunctionBeginUser;
  DM dm = nullptr;
  PetscCall(SNESGetDM(snes, &dm));
  PetscCall(fill(dm, lower, [](const DMDALocalInfo& grid, PetscInt i, PetscInt j) {
    return obstacle(radius(grid, i, j));
  }));
  PetscCall(VecSet(upper, PETSC_INFINITY));
  PetscFunctionReturn(0);
}

// The largest |measure(r, u, f)| over the current grid.
template <class Measure>
PetscErrorCode largest(SNES snes, const Measure& measure, double& result) {
  PetscFunctionBeginUser;
  DM dm = nullptr;
  DMDALocalInfo grid;
  Vec point = nullptr;
  Vec forces = nullptr;
  const PetscScalar** u = nullptr;
  const PetscScalar** f = nullptr;
  PetscCall(SNESGetDM(snes, &dm));
  PetscCall(DMDAGetLocalInfo(dm, &grid));
  PetscCall(SNESGetSolution(snes, &point));
  PetscCall(SNESGetFunction(snes, &forces, nullptr, nullptr));
  PetscCall(DMDAVecGetArrayRead(dm, point, static_cast<void*>(&u)));
  PetscCall(DMDAVecGetArrayRead(dm, forces, static_cast<void*>(&f)));
  result = 0;
  for_each_point(grid, [&](PetscInt i, PetscInt j) {
    const double size = std::abs(measure(radius(grid, i, j), u[j][i], f[j][i]));
    result = std::isfinite(size + f[j][i]) ? std::max(result, size) : PETSC_MAX_REAL;
  });
  PetscCall(DMDAVecRestoreArrayRead(dm, point, static_cast<void*>(&u)));
  PetscCall(DMDAVecRestoreArrayRead(dm, forces, static_cast<void*>(&f)));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &result, 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD));
  PetscFunctionReturn(0);
}

// u − max(ψ, u − F)
double natural_residual(double r, double u, double f) { return std::min(u - obstacle(r), f); }
double error(double r, double u, double /*f*/) { return u - exact(r); }

struct Settings {
  PetscInt size = 129;
  PetscReal tolerance = 1e-8;
  PetscBool sequence = PETSC_FALSE;
};

PetscErrorCode has_converged(SNES snes, PetscInt /*iteration*/, PetscReal /*point_norm*/,
                             PetscReal /*step_norm*/, PetscReal /*force_norm*/,
                             SNESConvergedReason* reason, void* context) {
  PetscFunctionBeginUser;
  double residual = 0;
  PetscCall(largest(snes, natural_residual, residual));
  const bool done = residual <= static_cast<Settings*>(context)->tolerance;
  *reason = done ? SNES_CONVERGED_FNORM_ABS : SNES_CONVERGED_ITERATING;
  PetscFunctionReturn(0);
}

// The command line overrides these.
PetscErrorCode set_defaults(const Settings& settings, int refinements) {
  PetscFunctionBeginUser;
  std::vector<std::pair<const char*, std::string>> options = {
      {"-snes_type", "vinewtonrsls"},
      {"-snes_max_it", "10000"},
      {"-snes_max_funcs", "1000000"},
      {"-snes_linesearch_type", "basic"},
      // By default a point within 1e-8 of its bound is held there, short of a tighter tolerance.
      {"-snes_vi_zero_tolerance", "1e-14"},
      {"-ksp_type", "cg"}};
  if (settings.sequence == PETSC_TRUE) {
    options.insert(options.end(), {{"-snes_grid_sequence", std::to_string(refinements)},
                                   {"-pc_type", "mg"},
                                   // One symmetric SOR sweep is faster and smaller than Chebyshev.
                                   {"-mg_levels_ksp_type", "richardson"},
                                   {"-mg_levels_ksp_max_it", "1"},
                                   {"-ksp_rtol", "1e-4"}});
  } else {
    options.insert(options.end(), {{"-pc_type", "hypre"}, {"-ksp_rtol", "1e-3"}});
  }
  for (const auto& [name, value] : options) {
    PetscBool given = PETSC_FALSE;
    PetscCall(PetscOptionsHasName(nullptr, nullptr, name, &given));
    if (given == PETSC_FALSE) PetscCall(PetscOptionsSetValue(nullptr, name, value.c_str()));
  }
  PetscFunctionReturn(0);
}

// Creates `dm`, the first grid, which owns the callbacks of all and so must outlive their use.
PetscErrorCode solve(SNES snes, Settings& settings, DM& dm) {
  PetscFunctionBeginUser;
  PetscInt side = settings.size;
  int refinements = 0;
  for (; settings.sequence == PETSC_TRUE && side > 17 && side % 2 == 1; ++refinements) {
    side = side / 2 + 1;
  }
  PetscCall(set_defaults(settings, refinements));
  Vec point = nullptr;
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR,
                         side, side, PETSC_DECIDE, PETSC_DECIDE, 1, 1, nullptr, nullptr, &dm));
  PetscCall(DMSetUp(dm));
  PetscCall(DMDASNESSetFunctionLocal(dm, INSERT_VALUES, force, nullptr));
  PetscCall(DMDASNESSetJacobianLocal(dm, jacobian, nullptr));
  PetscCall(SNESSetDM(snes, dm));
  PetscCall(SNESVISetComputeVariableBounds(snes, bounds));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(SNESSetConvergenceTest(snes, has_converged, &settings, nullptr));
  PetscCall(DMCreateGlobalVector(dm, &point));
  PetscCall(fill(dm, point, start));
  PetscCall(SNESSolve(snes, nullptr, point));
  PetscCall(VecDestroy(&point));
  PetscFunctionReturn(0);
}

PetscErrorCode report(SNES snes, const Settings& settings, bool& solved) {
  PetscFunctionBeginUser;
  Vec point = nullptr;
  Vec forces = nullptr;
  PetscInt size = 0;
  PetscInt steps = 0;
  double residual = 0;
  double distance = 0;
  PetscCall(SNESGetSolution(snes, &point));
  PetscCall(SNESGetFunction(snes, &forces, nullptr, nullptr));
  PetscCall(SNESComputeFunction(snes, point, forces));
  PetscCall(largest(snes, natural_residual, residual));
  PetscCall(largest(snes, error, distance));
  PetscCall(SNESGetIterationNumber(snes, &steps));
  PetscCall(VecGetSize(point, &size));
  // A sequence that fails ends on a coarser grid.
  solved = residual <= settings.tolerance && size == settings.size * settings.size;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "{\"status\": \"%s\", \"residual\": %.6e, \"error\": %.9e, "
                        "\"newton_steps\": %" PetscInt_FMT "}\n",
                        solved ? "solved" : "stalled", residual, distance, steps));
  PetscFunctionReturn(0);
}

}  // namespace

int main(int count, char** arguments) {
  PetscCall(PetscInitialize(&count, &arguments, nullptr, nullptr));
  Settings settings;
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, "-size", &settings.size, nullptr));
  PetscCall(PetscOptionsGetReal(nullptr, nullptr, "-tol", &settings.tolerance, nullptr));
  PetscCall(PetscOptionsGetBool(nullptr, nullptr, "-sequence", &settings.sequence, nullptr));
  PetscCheck(settings.size >= 3, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-size must be 3 or more");
  SNES snes = nullptr;
  DM dm = nullptr;
  bool solved = false;
  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(solve(snes, settings, dm));
  PetscCall(report(snes, settings, solved));
  PetscCall(SNESDestroy(&snes));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return solved ? 0 : 1;
}

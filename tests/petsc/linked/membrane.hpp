#pragma once

#include <gmock/gmock.h>
#include <minty/petsc_solvers.h>
#include <petscdmda.h>

#include <array>
#include <cmath>
#include <cstdio>
#include <functional>
#include <string>
#include <vector>

#include "minty/model/petsc_objects.hpp"

namespace minty::test {

/// Puts words into PETSc's options database for as long as it lives.
class GivenOptions {
 public:
  explicit GivenOptions(const std::string& words) {
    check(MintyRegister());
    check(PetscOptionsCreate(&options_));
    check(PetscOptionsInsertString(options_, words.c_str()));
    check(PetscOptionsPush(options_));
  }
  GivenOptions(const GivenOptions&) = delete;
  GivenOptions& operator=(const GivenOptions&) = delete;
  ~GivenOptions() {
    static_cast<void>(PetscOptionsPop());
    static_cast<void>(PetscOptionsDestroy(&options_));
  }

  void set(const char* name, const char* value) {
    check(PetscOptionsSetValue(options_, name, value));
  }

 private:
  PetscOptions options_ = nullptr;
};

/// The code that `call` returns, and what PETSc would have printed of it.
inline std::pair<int, std::string> failure_of(const std::function<PetscErrorCode()>& call) {
  std::string said;
  const auto hear = [](MPI_Comm, int, const char*, const char*, PetscErrorCode code,
                       PetscErrorType type, const char* text, void* into) {
    if (type == PETSC_ERROR_INITIAL) *static_cast<std::string*>(into) = text;
    return code;
  };
  check(PetscPushErrorHandler(hear, &said));
  const PetscErrorCode code = call();
  check(PetscPopErrorHandler());
  return {static_cast<int>(code), said};
}

/// What `view` prints, on every rank.
inline std::string text_of(const std::function<PetscErrorCode(PetscViewer)>& view) {
  std::FILE* file = std::tmpfile();
  {
    Owned<PetscViewer, PetscViewerDestroy> viewer;
    check(PetscViewerASCIIOpenWithFILE(PETSC_COMM_WORLD, file, viewer.out()));
    check(view(viewer.get()));
  }
  std::string text(4096, ' ');
  std::rewind(file);
  text.resize(std::fread(text.data(), 1, text.size(), file));
  std::fclose(file);
  Comm::world().broadcast(text);
  return text;
}

struct Shape {
  std::array<Index, 3> sizes = {23, 18, 1};
  Index fields = 1;
  /// In the first direction.
  bool periodic = false;
  /// Whether the bound x ≥ 0 bears forces at the solution.
  bool pressed = true;
  double cubic = 0.01;
  /// The units of x and of F.
  double length = 1;
  double force = 1;
  MPI_Comm comm = PETSC_COMM_WORLD;
};

/// F(x) = Ae + ce³ + w on a DMDA, for the Laplacian A and the distance e from a planted
/// solution. w is zero where that is positive. F is the gradient of `energy`.
class Membrane {
 public:
  explicit Membrane(const Shape& shape = {}) : shape_(shape) {
    const auto [m, n, p] = shape.sizes;
    check(DMDACreate3d(shape.comm, shape.periodic ? DM_BOUNDARY_PERIODIC : DM_BOUNDARY_NONE,
                       DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, m, n, p, PETSC_DECIDE,
                       PETSC_DECIDE, PETSC_DECIDE, shape.fields, 1, nullptr, nullptr, nullptr,
                       da_.out()));
    check(DMSetUp(da()));
    for (OwnedVec* vec : {&x_, &f_, &lower_, &upper_, &planted_, &borne_, &error_}) {
      check(DMCreateGlobalVector(da(), vec->out()));
    }
    check(VecSet(upper(), PETSC_INFINITY));
    check(DMCreateMatrix(da(), laplacian_.out()));
    plant();
    check(MatDuplicate(laplacian_.get(), MAT_COPY_VALUES, matrix_.out()));
  }

  DM da() const { return da_.get(); }
  Vec x() const { return x_.get(); }
  Vec f() const { return f_.get(); }
  Vec lower() const { return lower_.get(); }
  Vec upper() const { return upper_.get(); }
  Vec planted() const { return planted_.get(); }
  Vec borne() const { return borne_.get(); }
  Mat matrix() const { return matrix_.get(); }
  Comm comm() const { return Comm(shape_.comm); }

  Vector copy_of(Vec vec) const {
    Vector copy(Layout(comm(), local_length(vec)));
    copy_out(vec, copy);
    return copy;
  }

  void force(Vec x, Vec f) const {
    const Vector e = distance(x);
    check(MatMult(laplacian_.get(), error_.get(), f));
    Vector sum = moved(copy_of(f), 1, copy_of(borne()));
    for (Index i = 0; i < e.local_size(); ++i) sum[i] += shape_.cubic * std::pow(e[i], 3);
    sum.scale(shape_.force);
    copy_in(sum, f);
  }

  void jacobian(Vec x, Mat j) const {
    Vector slopes = distance(x);
    for (double& e : slopes.local()) e = 3 * shape_.cubic * e * e;
    copy_in(slopes, error_.get());
    check(MatCopy(laplacian_.get(), j, SAME_NONZERO_PATTERN));
    check(MatDiagonalSet(j, error_.get(), ADD_VALUES));
    check(MatScale(j, shape_.force / shape_.length));
  }

  /// In units of 1, given f = F(x). It is 1 at the solution.
  double energy(Vec x, Vec f) const {
    const Vector e = distance(x);
    double quartic = 0;
    for (const double entry : e.local()) quartic += shape_.cubic * std::pow(entry, 4) / 4;
    return 1 + (e.dot(copy_of(f)) + e.dot(copy_of(borne()))) / 2 - comm().sum(quartic);
  }

  /// The largest distance from the solution, in units of the length.
  double error() const { return distance(x()).max_norm(); }

  /// The 2-norm of the forces that no bound bears.
  double residual() const {
    OwnedVec f;
    check(VecDuplicate(x(), f.out()));
    force(x(), f.get());
    Vector rest = copy_of(f.get());
    const Vector at = copy_of(x());
    for (Index i = 0; i < at.local_size(); ++i) {
      if (at[i] == 0 && rest[i] > 0) rest[i] = 0;
    }
    return rest.norm();
  }

 private:
  Vector distance(Vec x) const {
    check(VecCopy(planted_.get(), error_.get()));
    check(VecAXPBY(error_.get(), 1 / shape_.length, -1, x));
    return copy_of(error_.get());
  }

  void plant() {
    DMDALocalInfo grid;
    check(DMDAGetLocalInfo(da(), &grid));
    Vector planted = copy_of(x());
    Vector borne = planted;
    for (Index row = 0; row < planted.local_size(); ++row) {
      const Index node = row / grid.dof;
      const std::array<Index, 3> at = {grid.xs + node % grid.xm, grid.ys + node / grid.xm % grid.ym,
                                       grid.zs + node / (grid.xm * grid.ym)};
      const auto angle = [&](int d) {
        return M_PI * static_cast<double>(at[d] + 1) / static_cast<double>(shape_.sizes[d] + 1);
      };
      const double wave = (row % grid.dof == 0 ? 1 : -0.5) * std::sin(2 * angle(0)) *
                          std::sin(angle(1)) * std::sin(angle(2));
      planted[row] = shape_.pressed ? std::max(0.0, wave) : wave;
      borne[row] = (planted[row] - wave) / 20;
      add_row(at, row % grid.dof);
    }
    copy_in(planted, planted_.get());
    copy_in(borne, borne_.get());
    check(MatAssemblyBegin(laplacian_.get(), MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(laplacian_.get(), MAT_FINAL_ASSEMBLY));
  }

  void add_row(const std::array<Index, 3>& at, Index field) {
    const auto add = [&](const std::array<Index, 3>& to, double value) {
      const MatStencil row = {at[2], at[1], at[0], field};
      const MatStencil column = {to[2], to[1], to[0], field};
      check(MatSetValuesStencil(laplacian_.get(), 1, &row, 1, &column, &value, ADD_VALUES));
    };
    for (int d = 0; d < 3; ++d) {
      if (shape_.sizes[d] == 1) continue;
      add(at, 2);
      for (const Index side : {-1, 1}) {
        std::array<Index, 3> to = at;
        to[d] += side;
        if ((to[d] >= 0 && to[d] < shape_.sizes[d]) || (d == 0 && shape_.periodic)) add(to, -1);
      }
    }
  }

  Shape shape_;
  Owned<DM, DMDestroy> da_;
  OwnedVec x_, f_, lower_, upper_, planted_, borne_, error_;
  Owned<Mat, MatDestroy> laplacian_, matrix_;
};

}  // namespace minty::test

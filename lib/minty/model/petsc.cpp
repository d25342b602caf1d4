#include "minty/model/petsc.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "minty/core/collective.hpp"
#include "minty/model/petsc_hints.hpp"
#include "minty/model/petsc_objects.hpp"
#include "minty/model/require_runtime.hpp"
#include "minty/sets/box.hpp"
#include "minty/sets/polyhedron.hpp"

namespace minty {
namespace {

using HeldMat = Owned<Mat, MatDestroy>;

// Not collective, so that one rank cannot wait on another communicator.
void require_comm(PetscObject object, const Layout& layout, const char* name) {
  int relation = MPI_UNEQUAL;
  MPI_Comm_compare(PetscObjectComm(object), layout.comm().handle(), &relation);
  if (relation == MPI_IDENT || relation == MPI_CONGRUENT) return;
  throw Error::input(fmt::format("`{}` is on another communicator than x", name));
}

void require_split(Vec vec, const Layout& layout, const char* name) {
  layout.comm().together([&] {
    require_comm(as_object(vec), layout, name);
    if (local_length(vec) == layout.local_size()) return;
    throw Error::input(fmt::format("`{}` has length {} on rank {}, where {} is needed", name,
                                   local_length(vec), layout.comm().rank(), layout.local_size()));
  });
}

// The split of the matrix's rows, given that of its columns.
Layout row_split(Mat mat, const Layout& columns, const char* name) {
  Index local_rows = 0;
  columns.comm().together([&] {
    require_comm(as_object(mat), columns, name);
    Index local_columns = 0;
    check(MatGetLocalSize(mat, &local_rows, &local_columns));
    if (local_columns == columns.local_size()) return;
    throw Error::input(fmt::format("`{}` has {} columns on rank {}, where x has length {}", name,
                                   local_columns, columns.comm().rank(), columns.local_size()));
  });
  return {columns.comm(), local_rows};
}

Vector bounds_from(Vec vec, double absent, const Layout& layout, const char* name) {
  Vector bounds(layout, absent);
  if (vec == nullptr) return bounds;
  require_split(vec, layout, name);
  copy_out(vec, bounds);
  for (double& bound : bounds.local()) {
    if (std::abs(bound) >= 1e20) bound = std::copysign(kInfinity, bound);
  }
  return bounds;
}

bool offers(Mat mat, MatOperation operation) {
  PetscBool has = PETSC_FALSE;
  check(MatHasOperation(mat, operation, &has));
  return has == PETSC_TRUE;
}

std::unique_ptr<Set> set_from(const PetscModel& model, const Layout& layout) {
  Vector lower = bounds_from(model.lower, -kInfinity, layout, "lower");
  Vector upper = bounds_from(model.upper, kInfinity, layout, "upper");
  if ((model.rows != nullptr) != (model.row_lower != nullptr || model.row_upper != nullptr)) {
    throw Error::input("give `rows` together with `row_lower`, `row_upper` or both");
  }
  if (model.rows == nullptr) return std::make_unique<Box>(std::move(lower), std::move(upper));
  const Layout rows = row_split(model.rows, layout, "rows");
  require_assembled(model.rows, "rows");
  Vector row_lower = bounds_from(model.row_lower, -kInfinity, rows, "row_lower");
  Vector row_upper = bounds_from(model.row_upper, kInfinity, rows, "row_upper");
  return std::make_unique<Polyhedron>(std::move(lower), std::move(upper),
                                      as_aij(model.rows, rows, layout), std::move(row_lower),
                                      std::move(row_upper));
}

class PetscProblem final : public Problem {
 public:
  PetscProblem(const PetscModel& model, Vec x, const Layout& layout)
      : model_(model), set_(set_from(model, layout)), start_(layout) {
    check(VecDuplicate(x, x_.out()));
    check(VecDuplicate(x, in_.out()));
    check(VecDuplicate(x, out_.out()));
    copy_out(x, start_);
    layout.comm().together([&] {
      if (model.preconditioner == nullptr) return;
      require_comm(as_object(model.preconditioner), layout, "preconditioner");
      check(PetscObjectReference(as_object(model.preconditioner)));
      *preconditioner_.out() = model.preconditioner;
    });
    if (model.matrix == nullptr) return;
    if (!(row_split(model.matrix, layout, "matrix") == layout)) {
      throw Error::input("the rows of `matrix` do not match x in number or in their split");
    }
    check(PetscObjectReference(as_object(model.matrix)));
    *matrix_.out() = model.matrix;
  }

  const Set& set() const override { return *set_; }
  Vector start() const override { return start_; }
  Traits traits() const override { return model_.traits; }
  LinearHints linear_hints() const override {
    return hints_from(matrix_.get(), preconditioner_.get(), set_->layout());
  }

  bool evaluate(const Vector& x, Vector& f) override {
    copy_in(x, in_.get());
    check(VecSet(out_.get(), 0));
    call("force", [&] { return model_.force(in_.get(), out_.get()); });
    copy_out(out_.get(), f);
    return true;
  }

  Jacobian jacobian(const Vector& x) override {
    if (matrix_.get() == nullptr) return Problem::jacobian(x);
    const auto point = std::make_shared<const Vector>(x);
    fill(point);
    if (has_entries(matrix_.get())) return as_aij(matrix_.get(), x.layout(), x.layout());
    MatrixFree products = {x.layout(), product(point, MatMult), nullptr, std::nullopt};
    if (offers(matrix_.get(), MATOP_MULT_TRANSPOSE)) {
      products.apply_transpose = product(point, MatMultTranspose);
    }
    // A composite type may offer a diagonal that its parts lack.
    const QuietPetsc quiet;
    if (offers(matrix_.get(), MATOP_GET_DIAGONAL) &&
        x.comm().all(MatGetDiagonal(matrix_.get(), out_.get()) == 0)) {
      copy_out(out_.get(), products.diagonal.emplace(x.layout()));
    }
    return products;
  }

 private:
  void call(const char* name, const std::function<PetscErrorCode()>& callback) const {
    start_.comm().together(
        [&] {
          const PetscErrorCode code = callback();
          if (code == 0) return;
          const char* text = nullptr;
          static_cast<void>(PetscErrorMessage(code, &text, nullptr));
          throw Error(Error::Kind::evaluation,
                      fmt::format("`{}` returned the error code {} ({})", name,
                                  static_cast<int>(code), text != nullptr ? text : "unknown"));
        },
        Error::Kind::evaluation);
  }

  // A shell may keep the Vec that it is given, so nothing else writes x_.
  void fill(const std::shared_ptr<const Vector>& point) {
    filled_at_.reset();
    copy_in(*point, x_.get());
    if (model_.jacobian) call("jacobian", [&] { return model_.jacobian(x_.get(), matrix_.get()); });
    require_assembled(matrix_.get(), "matrix");
    filled_at_ = point;
  }

  // The one Mat serves every Jacobian, so an older one must fill it again.
  MatrixFree::Product product(const std::shared_ptr<const Vector>& point,
                              PetscErrorCode (*multiply)(Mat, Vec, Vec)) {
    return [this, point, multiply](const Vector& v, Vector& y) {
      if (filled_at_ != point) fill(point);
      copy_in(v, in_.get());
      call("matrix", [&] { return multiply(matrix_.get(), in_.get(), out_.get()); });
      copy_out(out_.get(), y);
    };
  }

  // These come first, because they keep the communicator alive.
  OwnedVec x_;
  OwnedVec in_;
  OwnedVec out_;
  HeldMat matrix_;
  Owned<PC, PCDestroy> preconditioner_;
  PetscModel model_;
  std::unique_ptr<Set> set_;
  Vector start_;
  std::shared_ptr<const Vector> filled_at_;
};

}  // namespace

std::unique_ptr<Problem> make_problem(const PetscModel& model, Vec x) {
  require_runtime();
  if (x == nullptr) throw Error::input("x is null");
  const Comm comm(PetscObjectComm(as_object(x)));
  const Turn turn(comm);
  comm.together([&] {
    if (!model.force) throw Error::input("the model has no `force`");
    if (model.jacobian && model.matrix == nullptr) {
      throw Error::input("the model has a `jacobian`, but no `matrix` for it to fill");
    }
    if (!model.jacobian && model.matrix != nullptr && !model.traits.affine) {
      throw Error::input("the model's `matrix` needs a `jacobian` to fill it, unless F is affine");
    }
  });
  return as_entry_point(comm, [&] {
    return std::make_unique<PetscProblem>(model, x, Layout(comm, local_length(x)));
  });
}

Summary solve(const PetscModel& model, Vec x, const Options& options) {
  const std::unique_ptr<Problem> problem = make_problem(model, x);
  return as_entry_point(problem->set().layout().comm(), [&] {
    if (model.multipliers != nullptr) {
      require_split(model.multipliers, problem->set().constraints()->row_lower.layout(),
                    "multipliers");
    }
    Solution solution = solve(*problem, options);
    copy_in(solution.x, x);
    if (model.multipliers != nullptr &&
        solution.y.local_size() == local_length(model.multipliers)) {
      copy_in(solution.y, model.multipliers);
    }
    return std::move(solution.summary);
  });
}

}  // namespace minty

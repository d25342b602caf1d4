#include "program.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "minty/model/petsc_hints.hpp"

namespace minty::hosted {
namespace {

// PETSc's differences are taken at the host's own solution, and may leave the bounds. Minty's serve
// in their place.
bool is_differenced(Mat mat) {
  PetscBool same = PETSC_FALSE;
  if (mat != nullptr) check(PetscObjectTypeCompare(as_object(mat), MATMFFD, &same));
  return same == PETSC_TRUE;
}

// Where the Jacobian shows its own entries, an approximation has nothing to add.
Parts parts_to_use(Parts parts) {
  if (parts.matrix == nullptr || has_entries(parts.matrix) || parts.approximation == nullptr ||
      !has_entries(parts.approximation)) {
    parts.approximation = nullptr;
  }
  return parts;
}

// Whether `given`, which may be null, states these bounds on this rank.
bool states(Vec given, const Vector& bounds) {
  if (given == nullptr) {
    return std::ranges::all_of(bounds.local(), [](double bound) { return std::isinf(bound); });
  }
  if (local_length(given) != bounds.local_size()) return false;
  Vector entries(bounds.layout());
  copy_out(given, entries);
  return std::ranges::equal(entries.local(), bounds.local(), [](double entry, double bound) {
    return bound == (std::abs(entry) < 1e20 ? entry : entry * kInfinity);
  });
}

// Builds a preconditioner on the program's approximation, whatever Jacobian it is to serve.
class OnApproximation final : public Preconditioner {
 public:
  OnApproximation(std::shared_ptr<Preconditioner> built, Mat approximation)
      : built_(std::move(built)), approximation_(approximation) {}

  void set_up(const Jacobian& /*jacobian*/, const Vector& shift) override {
    built_->set_up(as_aij(approximation_, shift.layout(), shift.layout()), shift);
  }
  void apply(const Vector& r, Vector& z) override { built_->apply(r, z); }

 private:
  std::shared_ptr<Preconditioner> built_;
  Mat approximation_;
};

}  // namespace

Program::Program(Host& host, Caller& caller, const Layout& layout, std::span<Matrix> interpolations)
    : host_(host),
      caller_(caller),
      parts_(parts_to_use(host.parts())),
      interpolations_(interpolations),
      start_(layout),
      force_(layout) {
  check(VecDuplicate(parts_.solution, argument_.out()));
  layout.comm().together([&] {
    if (local_length(parts_.force) == layout.local_size()) return;
    throw Error::input("the function and the solution differ in length, or in their split");
  });
  model_ = make_model();
}

std::unique_ptr<Problem> Program::make_model() {
  PetscModel model;
  model.force = [this](Vec x, Vec f) {
    Vector point(force_.layout());
    copy_out(x, point);
    visit(point);
    copy_in(force_, f);
    return kPetscSuccess;
  };
  if (parts_.matrix != nullptr && !is_differenced(parts_.matrix)) {
    model.matrix = parts_.matrix;
    model.jacobian = [this](Vec x, Mat /*matrix*/) {
      differentiate(x);
      return kPetscSuccess;
    };
  }
  model.lower = host_.parts().lower;
  model.upper = host_.parts().upper;
  return make_problem(model, parts_.solution);
}

void Program::start_from(const Vector& x) {
  start_ = x;
  outdated_.clear();
}

bool Program::follow_bounds() {
  const Parts now = host_.parts();
  const Constraints& held = *set().constraints();
  if (start_.comm().all(states(now.lower, held.lower) && states(now.upper, held.upper))) {
    return false;
  }
  outdated_.push_back(std::exchange(model_, make_model()));
  return true;
}

void Program::visit(const Vector& x) {
  if (at_ && x.comm().all(std::ranges::equal(x.local(), at_->local()))) return;
  at_.reset();
  copy_in(x, argument_.get());
  caller_.call("the function", [&] { return host_.evaluate(argument_.get()); });
  copy_out(parts_.force, force_);
  at_ = x;
}

bool Program::evaluate(const Vector& x, Vector& f) {
  visit(x);
  f = force_;
  return true;
}

std::optional<Vector> Program::force(const Vector& x) {
  visit(x);
  // A callback may have written to this Vec since, as differences of F do.
  copy_in(force_, parts_.force);
  if (force_.max_norm() == kInfinity) return std::nullopt;
  return force_;
}

void Program::differentiate(Vec x) {
  Vector point(force_.layout());
  copy_out(x, point);
  visit(point);
  bool defined = true;
  caller_.call("the Jacobian", [&] { return host_.differentiate(x, defined); });
  if (point.comm().all(defined)) return;
  throw Error(Error::Kind::evaluation, "the Jacobian has a domain error");
}

Jacobian Program::jacobian(const Vector& x) {
  if (parts_.approximation == nullptr) return model_->jacobian(x);
  if (is_differenced(parts_.matrix)) {
    copy_in(x, argument_.get());
    differentiate(argument_.get());
  }
  MatrixFree products = *model_->jacobian(x).matrix_free();
  if (!products.diagonal) {
    check(MatGetDiagonal(parts_.approximation, products.diagonal.emplace(x.layout()).petsc()));
  }
  return products;
}

LinearHints Program::linear_hints() const {
  if (parts_.approximation == nullptr) return model_->linear_hints();
  LinearHints hints = hints_from(parts_.approximation, parts_.pc, force_.layout());
  if (hints.preconditioner) {
    hints.preconditioner =
        std::make_shared<OnApproximation>(std::move(hints.preconditioner), parts_.approximation);
  }
  return hints;
}

std::optional<Coarser> Program::coarser() const {
  return galerkin_version(*set().constraints(), linearization_, interpolations_, fixed_values_);
}

void Program::linearize(const Vector& x, const Vector& f) {
  Affine linear = {*jacobian(x).assembled(), Vector(x.layout())};
  linear.q = f - linear.at(x);
  fixed_values_ = exclude_fixed(linear, *set().constraints(), interpolations_.front());
  linearization_ = std::move(linear);
}

void Program::drop_linearization() {
  linearization_.reset();
  fixed_values_.reset();
}

}  // namespace minty::hosted

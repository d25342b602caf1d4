#include <algorithm>

#include "minty/linalg/entries.hpp"
#include "minty/linear/inverses/inverse.hpp"
#include "minty/linear/ksp/linear_solver.hpp"
#include "minty/linear/ksp/options.hpp"

namespace minty {
namespace {

class DiagonalInverse final : public Inverse {
 public:
  explicit DiagonalInverse(const Matrix& core) : diagonal_(core.diagonal()), inverse_(diagonal_) {}

  bool set_up(const Vector& theta, const Matrix* /*springs*/) override {
    for (Index i = 0; i < theta.local_size(); ++i) inverse_[i] = 1 / (diagonal_[i] + theta[i]);
    return true;
  }
  void apply(Vec r, Vec z) override { check(VecPointwiseMult(z, r, inverse_.petsc())); }
  double cost() const override { return 2.0 * diagonal_.layout().global_size(); }
  std::string name() const override { return "the diagonal"; }

 private:
  Vector diagonal_;
  Vector inverse_;
};

class IncompleteInverse final : public Inverse {
 public:
  IncompleteInverse(const Matrix& core, const std::string& prefix)
      : matrix_(core.copy()),
        diagonal_(core.diagonal()),
        name_(GivenOptions(prefix).preconditioner),
        cost_(1.5 * count_entries(core)),
        solver_(core.row_layout().comm(), prefix, Technique::incomplete, Symmetry::none) {
    if (name_.empty()) name_ = "an incomplete factorization";
  }

  bool set_up(const Vector& theta, const Matrix* springs) override {
    Vector sum = moved(theta, 1, diagonal_);
    if (springs != nullptr) sum.add(1, springs->diagonal());
    check(MatDiagonalSet(matrix_.petsc(), sum.petsc(), INSERT_VALUES));
    return solver_.set_up(matrix_);
  }
  void apply(Vec r, Vec z) override { solver_.apply(r, z); }
  double cost() const override { return cost_; }
  std::string name() const override { return name_; }

 private:
  Matrix matrix_;
  Vector diagonal_;
  std::string name_;
  double cost_;
  LinearSolver solver_;
};

class SuppliedInverse final : public Inverse {
 public:
  SuppliedInverse(std::shared_ptr<Preconditioner> preconditioner, Jacobian jacobian,
                  const Layout& layout)
      : preconditioner_(std::move(preconditioner)),
        jacobian_(std::move(jacobian)),
        r_(layout),
        z_(layout) {}

  bool set_up(const Vector& theta, const Matrix* springs) override {
    const Vector shift = springs != nullptr ? moved(springs->diagonal(), 1, theta) : theta;
    r_.comm().together([&] { preconditioner_->set_up(jacobian_, shift); }, Error::Kind::evaluation);
    return true;
  }

  void apply(Vec r, Vec z) override {
    std::ranges::copy(ReadEntries(r).all(), r_.local().begin());
    r_.comm().together(
        [&] {
          preconditioner_->apply(r_, z_);
          if (z_.layout() == r_.layout()) return;
          throw Error::input("the preconditioner's result is not split as the variables are");
        },
        Error::Kind::evaluation);
    std::ranges::copy(z_.local(), WriteEntries(z).all().begin());
  }

  double cost() const override { return 0; }
  std::string name() const override { return "the problem's own preconditioner"; }

 private:
  std::shared_ptr<Preconditioner> preconditioner_;
  Jacobian jacobian_;
  Vector r_;
  Vector z_;
};

}  // namespace

std::unique_ptr<Inverse> diagonal_inverse(const Matrix& core) {
  return std::make_unique<DiagonalInverse>(core);
}

std::unique_ptr<Inverse> incomplete_inverse(const Matrix& core, const std::string& prefix) {
  return std::make_unique<IncompleteInverse>(core, prefix);
}

std::unique_ptr<Inverse> supplied_inverse(std::shared_ptr<Preconditioner> preconditioner,
                                          Jacobian jacobian, const Layout& layout) {
  return std::make_unique<SuppliedInverse>(std::move(preconditioner), std::move(jacobian), layout);
}

}  // namespace minty

#include <fmt/core.h>

#include <algorithm>

#include "minty/merit/regularizer.hpp"

namespace minty {
namespace {

void require_size(const Layout& given, const Vector& x) {
  if (given == x.layout()) return;
  throw Error::input(
      fmt::format("the matrix G has {} rows, which do not match the {} variables in number or in "
                  "their split over ranks",
                  given.global_size(), x.layout().global_size()));
}

void require_positive_diagonal(const Vector& diagonal) {
  const bool positive = std::all_of(diagonal.local().begin(), diagonal.local().end(),
                                    [](double g) { return g > 0 && g < kInfinity; });
  if (diagonal.comm().all(positive)) return;
  throw Error::input(
      "the matrix G must be positive definite, and a diagonal entry is not positive");
}

class Quadratic : public Regularizer {
 public:
  double value(const Vector& x, const Vector& d) const final {
    const double twice = gradient(x, d).dot(d);
    if (twice < 0)
      throw Error::input("the matrix G is not positive definite: ⟨d, Gd⟩ < 0 for a step d");
    return twice / 2;
  }
  std::optional<Vector> drift(const Vector& x, const Vector& d) const override {
    return Vector(d.layout()) - gradient(x, d);
  }
  bool is_quadratic() const final { return true; }
};

// A scalar, or else a diagonal.
class DiagonalQuadratic final : public Quadratic {
 public:
  DiagonalQuadratic(double scalar, std::optional<Vector> diagonal)
      : scalar_(scalar), diagonal_(std::move(diagonal)) {}

  Vector gradient(const Vector& x, const Vector& d) const override {
    Vector result = *diagonal_hessian(x, d);
    for (Index i = 0; i < d.local_size(); ++i) result[i] *= d[i];
    return result;
  }
  std::shared_ptr<const Jacobian> hessian(const Vector& x, const Vector& d) const override {
    return std::make_shared<const Jacobian>(Matrix::from_diagonal(*diagonal_hessian(x, d)));
  }
  std::optional<Vector> diagonal_hessian(const Vector& x, const Vector& /*d*/) const override {
    if (!diagonal_) return Vector(x.layout(), scalar_);
    require_size(diagonal_->layout(), x);
    return diagonal_;
  }
  bool is_zero() const override { return !diagonal_ && scalar_ == 0; }

 private:
  double scalar_;
  std::optional<Vector> diagonal_;
};

class MatrixQuadratic final : public Quadratic {
 public:
  explicit MatrixQuadratic(Matrix g) : g_(std::make_shared<const Jacobian>(std::move(g))) {}

  Vector gradient(const Vector& x, const Vector& d) const override {
    return hessian(x, d)->apply(d);
  }
  std::shared_ptr<const Jacobian> hessian(const Vector& x, const Vector& /*d*/) const override {
    require_size(g_->assembled()->row_layout(), x);
    return g_;
  }

 private:
  std::shared_ptr<const Jacobian> g_;
};

class IterateQuadratic final : public Quadratic {
 public:
  using Change = std::function<Vector(const Vector&, const Vector&)>;

  IterateQuadratic(std::function<Matrix(const Vector&)> q, Change change)
      : q_(std::move(q)), change_(std::move(change)) {}

  Vector gradient(const Vector& x, const Vector& d) const override { return at(x).gradient(x, d); }
  std::shared_ptr<const Jacobian> hessian(const Vector& x, const Vector& d) const override {
    return at(x).hessian(x, d);
  }
  std::optional<Vector> diagonal_hessian(const Vector& x, const Vector& d) const override {
    return at(x).diagonal_hessian(x, d);
  }
  std::optional<Vector> drift(const Vector& x, const Vector& d) const override {
    if (!change_) return std::nullopt;
    return change_(x, d) - gradient(x, d);
  }

 private:
  const Regularizer& at(const Vector& x) const {
    if (!last_x_ || !(last_x_->layout() == x.layout()) || (*last_x_ - x).max_norm() > 0) {
      std::optional<Matrix> q;
      x.comm().together([&] { q = q_(x); }, Error::Kind::evaluation);
      last_ = quadratic_regularizer(*q);
      last_x_ = x;
    }
    return *last_;
  }

  std::function<Matrix(const Vector&)> q_;
  Change change_;
  mutable std::optional<Vector> last_x_;
  mutable RegularizerPtr last_;
};

}  // namespace

RegularizerPtr zero_regularizer() { return std::make_shared<DiagonalQuadratic>(0, std::nullopt); }

RegularizerPtr quadratic_regularizer(double g) {
  if (!(g > 0 && g < kInfinity)) throw Error::input(fmt::format("G must be positive, not {}", g));
  return std::make_shared<DiagonalQuadratic>(g, std::nullopt);
}

RegularizerPtr quadratic_regularizer(Vector g) {
  require_positive_diagonal(g);
  return std::make_shared<DiagonalQuadratic>(0, std::move(g));
}

RegularizerPtr quadratic_regularizer(Matrix g) {
  if (!g.is_symmetric()) throw Error::input("the matrix G must be symmetric");
  const Vector diagonal = g.diagonal();
  require_positive_diagonal(diagonal);
  const bool only_diagonal = g.local_rows().column.size() == diagonal.local().size();
  if (diagonal.comm().all(only_diagonal)) return quadratic_regularizer(diagonal);
  return std::make_shared<MatrixQuadratic>(std::move(g));
}

RegularizerPtr iterate_regularizer(std::function<Matrix(const Vector&)> q,
                                   std::function<Vector(const Vector&, const Vector&)> change) {
  return std::make_shared<IterateQuadratic>(std::move(q), std::move(change));
}

}  // namespace minty

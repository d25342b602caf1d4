#include "minty/inner/kkt/regularization.hpp"

#include <algorithm>

#include "minty/linalg/magnitudes.hpp"

namespace minty {

void Regularization::reset() {
  level_ = next_ = kFirst;
  lowered_ = false;
}

Vector Regularization::amounts(const Layout& layout, const Vector* shape) {
  lowered_ = lowered_ || next_ < level_ / 2;
  level_ = next_;
  if (shape == nullptr) return Vector(layout, level_);
  Vector result = *shape;
  result.scale(level_ / kFirst);
  return result;
}

Regularization::Couplings Regularization::find_couplings(const KktMatrix& n, const Units& units) {
  const Vector of_x = n.head(units.unknown);
  SparseRows a = rescaled(*n.rows(), inverted(n.tail(units.image)), of_x).local_rows();
  for (double& entry : a.value) entry *= entry;
  const Vector diagonal = n.jacobian()->diagonal().value_or(Vector(n.head_layout()));
  return {Matrix(n.tail_layout(), n.head_layout(), a),
          over(times(magnitudes(diagonal), of_x), n.head(units.image))};
}

// A row's pivot is what the other rows leave of Σ a² / pivot over its variables. At a degenerate
// solution, that is only the sum's rounding.
void Regularization::cover_rounding(const KktMatrix& n, const Units& units, const Vector& theta,
                                    Vector& amounts) {
  constexpr double kRounding = 5e-16;
  if (!couplings_) couplings_ = find_couplings(n, units);
  Vector inverses = couplings_->diagonal;
  for (Index j = 0; j < n.variables(); ++j) inverses[j] = 1 / (inverses[j] + theta[j] + amounts[j]);
  Vector sums(n.tail_layout());
  couplings_->squares.apply(inverses, sums);
  const double share = kRounding * std::max(1.0, level_ / kFirst);
  for (Index k = 0; k < sums.local_size(); ++k) amounts[n.variables() + k] += share * sums[k];
}

bool Regularization::raise() {
  constexpr double kMost = 1e-8;
  if (level_ > kMost / 2) return false;
  next_ = 100 * level_;
  return true;
}

void Regularization::lower() {
  constexpr double kLeast = 1e-16;
  next_ = std::max(level_ / 100, kLeast);
}

}  // namespace minty

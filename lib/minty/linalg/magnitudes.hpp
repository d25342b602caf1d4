#pragma once

// Internal. Calls are collective.

#include <array>
#include <functional>
#include <memory>

#include "minty/linalg/matrix.hpp"

namespace minty {

class Across;

/// |A|, entry by entry. It copies only the entries that join different ranks.
class Magnitudes {
 public:
  explicit Magnitudes(const Matrix& a);

  /// |A| x and |A|ᵀ x
  Vector apply(const Vector& x) const;
  Vector apply_transpose(const Vector& x) const;
  /// Calls `visit` with the global row and column of each of this rank's entries for which
  /// |a_ij| columns_j ≥ share · rows_i.
  void for_each_above(double share, const Vector& rows, const Vector& columns,
                      const std::function<void(Index, Index)>& visit) const;

 private:
  Matrix a_;
  std::shared_ptr<const Across> across_;
};

Vector magnitudes(Vector v);

/// Not collective. The largest magnitude on this rank, or NaN if an entry is that.
double local_max_norm(const Vector& v);

/// `max_norm` of each, by one reduction.
template <class... Others>
std::array<double, 1 + sizeof...(Others)> max_norms(const Vector& first, const Others&... others) {
  std::array<double, 1 + sizeof...(Others)> norms = {local_max_norm(first),
                                                     local_max_norm(others)...};
  first.comm().max(norms);
  return norms;
}

/// diag(left) A diag(right)
Matrix rescaled(const Matrix& a, const Vector& left, const Vector& right);

/// Entry by entry. These three are not collective.
Vector times(Vector v, const Vector& factors);
Vector over(Vector v, const Vector& divisors);
Vector inverted(Vector v);

/// Entries of ±1 that look random, and do not depend on the split over ranks.
Vector random_signs(const Layout& layout, int seed);

}  // namespace minty

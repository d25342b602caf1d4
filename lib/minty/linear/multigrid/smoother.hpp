#pragma once

// Internal.

#include <optional>
#include <span>
#include <vector>

#include "minty/linalg/across.hpp"

namespace minty {

/// Gauss-Seidel sweeps on A + diag(shift) + springs, within each rank. Calls are collective.
///
/// A sweep is limited by the speed of memory. So the two triangles are kept apart, and in single
/// precision, which is ample for a preconditioner. Entries that join ranks, and the springs, act
/// with the values from before the sweep. Where they are heavy the diagonal is raised, which keeps
/// the sweep convergent on any number of ranks (Baker, Falgout, Kolev and Yang's ℓ1 smoothers).
class Smoother {
 public:
  explicit Smoother(const Matrix& a);

  void set_shift(const Vector& shift, const Matrix* springs);
  /// A forward sweep from zero. Also gives its residual.
  void sweep_down(std::span<const double> b, Vector& x, Vector& residual);
  /// A backward sweep from x. `work` is overwritten.
  void sweep_up(std::span<const double> b, Vector& x, Vector& work);
  /// Takes the whole matrix times x from b.
  void subtract_product(const Vector& x, Vector& b, Vector& work) const;

  const Vector& diagonal() const { return diagonal_; }

 private:
  /// Each entry is divided by the diagonal entry of its row.
  struct Triangle {
    std::vector<Index> start = {0};
    std::vector<int> column;
    std::vector<float> value;

    double times(Index row, const double* x) const;
  };

  /// What the entries that the triangles lack make of x. False, and nothing, if there are none.
  bool apply_outside(const Vector& x, Vector& result) const;

  Vector diagonal_;
  Triangle lower_;
  Triangle upper_;
  Across across_;
  std::optional<Matrix> springs_;
  /// Σ |a_ij| √(a_ii / a_jj) over `across_`.
  std::optional<Vector> across_weight_;
  /// 1 / (a_ii + shift + raise), and the raise where any is needed.
  Vector inverse_;
  std::optional<Vector> raise_;
};

}  // namespace minty

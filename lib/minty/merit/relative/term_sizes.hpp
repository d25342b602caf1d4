#pragma once

// Internal.

#include "minty/linalg/magnitudes.hpp"
#include "minty/linear/scaling/units.hpp"
#include "minty/merit/relative/clusters.hpp"

namespace minty {

/// The share of the largest unknown nearby, in the problem's own Units, that every unknown counts
/// as. Without it, an equation whose terms all vanish would be judged against rounding noise.
inline constexpr double kLeastShare = 1e-4;

/// The sizes against which the errors at a point are judged, for each variable and then each row.
struct Sizes {
  /// Of a force: Σ|J_ij x_j| + |F_i − (Jx)_i| + Σ|A_ki y_k|. Of a row: Σ|A_kj x_j| + |its bound|.
  Vector terms;
  /// The change of x_j or y_k that would matter as much as all of the terms that it is among.
  Vector reach;
  /// F_i − (Jx)_i, or the row's nearer bound.
  Vector constant;
  /// The largest constant or bound nearby, in the unit of `terms`. Unlike those, it cannot run off
  /// to infinity with x or y. Zero if there is none.
  Vector datum;
  /// For each variable, the size of its bound or of the variables around it.
  Vector length;
  /// For each variable, the least size that it counts as. Empty without J's entries.
  Vector least;
};

/// Finds the Sizes at any point where one Jacobian holds. Calls are collective.
class TermSizes {
 public:
  /// With no `constraints`, rows are left out. They and the `units` may be null.
  TermSizes(const Layout& layout, const Constraints* constraints,
            std::shared_ptr<const Jacobian> jacobian, std::shared_ptr<const Units> units);

  const PairLayout& pairs() const { return n_; }
  /// What makes the product of a value and its force comparable from pair to pair.
  double weight(Index i) const { return units_ ? 1 / (units_->unknown[i] * units_->image[i]) : 1; }
  /// `activity` is Ax.
  Sizes at(const Vector& x, const Vector& f, const Vector& y, const Vector& activity);
  /// |N| w, for w ≥ 0. Without J's entries, an estimate from below.
  Vector sum_terms(Vector w) const;
  /// `Sizes::terms` without their floor.
  Vector actual_terms(const Vector& x, const Vector& y, const Vector& constant) const;
  /// Raises `datum` to the forces at a point that has not run off. Far from there, F − Jx has lost
  /// the constants to rounding.
  void add_forces_at(const Vector& x, const Vector& f, Sizes& sizes);

 private:
  /// |N|ᵀ v, for v ≥ 0.
  Vector sum_columns(Vector v);
  /// Both return the floor under `terms`, and set `datum` and `length`.
  Vector least_terms(const Vector& x, const Vector& y, Sizes& sizes);
  Vector least_terms_unassembled(const Vector& x, const Vector& y, Sizes& sizes);
  double bound_near(const Vector& x, Index j) const;
  const Vector& row_norms();
  Clusters find_clusters() const;

  Constraints unbounded_;
  const Constraints& constraints_;
  KktMatrix n_;
  /// |J| and |A|.
  std::optional<Magnitudes> j_;
  std::optional<Magnitudes> a_;
  std::shared_ptr<const Units> units_;
  std::optional<Clusters> clusters_;
  std::optional<Vector> row_norms_;
};

}  // namespace minty

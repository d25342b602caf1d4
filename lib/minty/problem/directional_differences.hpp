#pragma once

// Internal.

#include <array>
#include <functional>
#include <optional>
#include <vector>

#include "minty/problem/ladder.hpp"

namespace minty {

/// Collective. F at a point, or nothing if it has no value there.
using ForceAt = std::function<std::optional<Vector>(const Vector&)>;

/// Jv ≈ (F(x + hv₊) − F(x − hv₋)) / h, where v = v₊ + v₋ is split so that both points are within
/// the bounds. The columns of fixed variables are zero. Calls are collective but the accessors.
///
/// h moves no variable by more than a small share of its size. Small entries of x do not tell their
/// sizes, so one probe of F finds a least size for all. Where their units differ widely, that can
/// leave a product in F's rounding, and it is then taken again along a ladder of steps.
class DirectionalDifferences {
 public:
  /// `force` stands for the problem's F.
  DirectionalDifferences(const Problem& problem, ForceAt force, Vector x);

  /// Writes NaNs if F has no value near x.
  void apply(const Vector& v, Vector& y) const;

  /// The `guessed_size` of each variable.
  const Vector& guesses() const { return guesses_; }
  /// The probe: each row's slope along a random direction with entries of about those sizes.
  const std::vector<RowSlope>& probe() const { return probe_; }

 private:
  /// The largest entry of a direction, over each of these lengths.
  struct Extent {
    double by_size;
    double by_guess;
    double by_room;
    /// Over the distance to the bound that it points to, and to the other.
    std::array<double, 2> by_way;
  };

  double room(Index i) const;
  Extent extent_of(const Vector& v) const;
  Vector scattered(const Vector& lengths, std::uint64_t seed) const;
  void measure_terms();
  void take_probe();
  void choose_sizes();
  bool is_resolved(const Vector& y, double h) const;
  std::vector<RowSlope> slopes_along(const Vector& v, const Extent& extent) const;
  bool quotient(const Vector& v, const Extent& extent, double h, Vector& y) const;
  bool add_difference(const Vector& v, const Extent& extent, double h, Vector& y) const;

  ForceAt force_;
  EntryBounds bounds_;
  bool affine_;
  Vector x_;
  std::optional<Vector> f_;
  Vector guesses_;
  Vector sizes_;
  /// For each row, the size of the terms that add up to it.
  Vector terms_;
  /// For each row, the change that a step of the right length makes. Infinite if that is unknown.
  Vector expected_;
  std::vector<RowSlope> probe_;
};

}  // namespace minty

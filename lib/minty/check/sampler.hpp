#pragma once

// Internal.

#include <cstdint>
#include <optional>

#include "minty/problem/directional_differences.hpp"

namespace minty {

/// Random points and directions that do not depend on how the problem is split over ranks. Calls
/// are collective.
class Sampler {
 public:
  /// Around `near`, or else the problem's start. `force` stands for the problem's F.
  Sampler(Problem& problem, const ForceAt& force, const std::optional<Vector>& near,
          std::uint64_t seed);

  const Vector& centre() const { return centre_; }
  /// The `variable_sizes` at the centre.
  const Vector& sizes() const { return sizes_; }

  /// Entries of either sign and of magnitude from ½ to 1.
  Vector direction();
  /// A point whose entries lie up to `spread` times their size from the centre's, and strictly
  /// within their bounds unless those are equal.
  Vector point(double spread);
  /// How far each entry of x can move both ways, up to its own size.
  Vector reach(const Vector& x) const;
  /// For each row, an estimate of the size of the terms that add up to f = F(x), on which its
  /// rounding depends.
  Vector term_sizes(const Vector& x, const Vector& f, const Jacobian& jacobian);

 private:
  EntryBounds bounds_;
  Vector centre_;
  Vector sizes_;
  std::uint64_t state_;
};

}  // namespace minty

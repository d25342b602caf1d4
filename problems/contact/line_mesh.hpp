#pragma once

#include <array>
#include <utility>
#include <vector>

#include "minty/linalg/layout.hpp"

namespace minty::contact {

/// Points on a line, with a hat function φ at each. Every integral over a brick of Q1 elements is a
/// product of three integrals along such lines.
class LineMesh {
 public:
  /// From 0 to `end`, which is 1 or −1, in increasing order. The elements grow geometrically away
  /// from 0, to about `grading` times their size there.
  LineMesh(Index points, double end, double grading);

  Index points() const { return static_cast<Index>(at_.size()); }
  double at(Index i) const { return at_[i]; }

  /// ∫ φ_i
  double share(Index i) const;
  /// ∫ φ_i φ_j for |i − j| ≤ 1, with a slope in place of either function if so asked.
  double integral(Index i, bool slope_of_i, Index j, bool slope_of_j) const;

  /// The j and ∫ ψ_i φ_j / ∫ φ_i, for the hats φ_j of another mesh of the same line. ψ_i is dual to
  /// this mesh's hats, so the weights add up to 1 and carry a constant pressure across exactly.
  std::vector<std::pair<Index, double>> mortar_weights(Index i, const LineMesh& other) const;

 private:
  /// The first and last element at point i. Element e lies between points e and e + 1.
  std::array<Index, 2> elements_at(Index i) const;
  /// φ_i(t), for t in an element at point i.
  double hat(Index i, Index element, double t) const;

  std::vector<double> at_;
};

}  // namespace minty::contact

#pragma once

// Internal.

#include "minty/linear/kkt_matrix.hpp"

namespace minty {

/// Units in which the entries of N are about 1. They follow the problem: if the user restates it in
/// other units, the problem in these stays nearly the same.
struct Units {
  /// Of each entry of w: x, and then y.
  Vector unknown;
  /// Of each entry of N w: the forces on x, and then the rows' values.
  Vector image;
  /// How many of this rank's entries belong to x.
  Index variables;

  /// The units of a pair's value and of its force.
  double of_value(Index i) const { return i < variables ? unknown[i] : image[i]; }
  double of_force(Index i) const { return i < variables ? image[i] : unknown[i]; }
};

/// Collective. The units of the linearization at x, where F is f. On a box with an unsymmetric J,
/// each force has a unit of its own. Otherwise `image` · `unknown` is the same throughout, which
/// keeps N monotone.
Units find_units(const Constraints& c, const KktMatrix& n, const Vector& x, const Vector& f);

/// The user's own units.
Units plain_units(const PairLayout& pairs);

/// Collective. f − Jx, with zeros where that is only the rounding of terms of these sizes.
Vector constant_terms(const Jacobian& jacobian, const Vector& x, const Vector& f,
                      const Vector& terms);

/// Collective. The largest natural residual of any pair, in these units.
double scaled_residual(const Constraints& c, const Units& units, const Vector& x, const Vector& f,
                       const Vector& y);

}  // namespace minty

#pragma once

// Internal. The scales of a system whose Jacobian does not show its entries. Calls are collective.

#include "minty/linear/kkt_matrix.hpp"

namespace minty {

/// The size of J's diagonal entries: the known ones, or else one figure from a probe. The probe
/// also stands in for an entry that is negligible in its row, as in a skew J.
Vector diagonal_sizes(const Jacobian& jacobian, const Layout& layout);

/// The matrix of the squares of A's entries, times v: the diagonal of A diag(v) Aᵀ.
Vector weighted_row_norms(const Matrix& a, const Vector& v);

/// An s for which diag(s) N diag(s) has entries of about 1, from those sizes and the rows alone.
Vector diagonal_equilibration(const KktMatrix& matrix);

/// The force that a unit step takes, as one number for the whole problem. Where J is next to
/// nothing beside f, it is a share of f over the lengths in the set.
double typical_stiffness(const Set& set, const Jacobian& jacobian, const Vector& x,
                         const Vector& f);

}  // namespace minty

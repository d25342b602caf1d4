#pragma once

#include "minty/problem/problem.hpp"

namespace minty {

/// Collective. How far x is from a solution, given f = F(x); zero exactly at one.
///
/// On a set with a closed-form projection P, this is max |x − P(x − f)|, and y is not read. On a
/// Polyhedron with row multipliers y, it is the larger of
///
///     max |x − clip(x − (f − Aᵀy), lower, upper)|    max |Ax − clip(Ax − y, row_lower, row_upper)|
double natural_residual(const Set& set, const Vector& x, const Vector& f, const Vector& y);

/// Collective. The error of the same point beside the sizes of the terms in each force and each
/// row, from 0 to 1. No change of units alters it. `jacobian` is F's at x; docs/verdict.md has the
/// formula.
double relative_residual(const Set& set, const Jacobian& jacobian, const Vector& x, const Vector& f,
                         const Vector& y);

/// A variable or a row, as in "variable 3" or "row supply", and a number that belongs to it.
struct WorstEntry {
  std::string name;
  double value = 0;
};

/// Collective. The `count` variables and rows with the largest residuals that are not zero.
std::vector<WorstEntry> worst_entries(const Problem& problem, const Vector& x, const Vector& f,
                                      const Vector& y, int count);

/// Collective. The `count` variables and rows with the largest residuals, by name or by number from
/// 1, as in "variable 3 (0.12), row supply (-0.05)". Empty if all residuals are zero.
std::string describe_worst(const Problem& problem, const Vector& x, const Vector& f,
                           const Vector& y, int count = 3);

}  // namespace minty

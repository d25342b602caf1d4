#pragma once

// Internal.

#include "minty/sets/set.hpp"

namespace minty {

/// A measure of one pair: its value, its force and its two bounds.
using PairResidual = double (*)(double, double, double, double);

/// One figure for each variable and each row.
struct KktResidual {
  Vector variables;
  Vector rows;
};

/// Collective. Measures the pairs (x, f − Aᵀy) and (Ax, y) against their bounds.
KktResidual kkt_residual(const Constraints& c, const Vector& x, const Vector& f, const Vector& y,
                         PairResidual measure);

}  // namespace minty

#pragma once

// Internal.

#include <functional>

#include "minty/linalg/vector.hpp"

namespace minty {

struct KrylovOutcome {
  bool converged = false;
  Index iterations = 0;
};

/// Collective. Van der Vorst's BiCGStab on B x = c, from x = 0, until the residual has fallen by
/// `tolerance`, for at most `limit` iterations. `must_stop`, if given, is asked every few of them.
///
/// An iteration takes two reductions, where PETSc's takes four. Its variants with fewer are
/// preconditioned from the right, which lets the rows that θ holds still swamp the residual.
KrylovOutcome bicgstab(const std::function<void(const Vector&, Vector&)>& product, Vector c,
                       Vector& x, double tolerance, Index limit,
                       const std::function<bool()>& must_stop);

}  // namespace minty

#pragma once

// Coarser versions of a problem, made of its matrix alone. The program's callbacks would not do:
// their context may hold data of the fine grid.

#include <optional>
#include <span>

#include "minty/problem/problem.hpp"

namespace minty::hosted {

/// F(x) = Mx + q.
struct Affine {
  Matrix m;
  Vector q;

  /// Collective.
  Vector at(const Vector& x) const;
};

/// Collective. A row with only its diagonal fixes its variable, as a boundary condition does, and
/// its scale is arbitrary. This takes such variables out of P's range, and returns their values.
Vector exclude_fixed(const Affine& force, const Constraints& bounds, Matrix& p);

/// Collective. For the first interpolation P, the problem with PᵀF(Pz + offset) and the bounds of
/// the nodes that both grids share. It offers the next in turn, so the interpolations must outlive
/// it. Without `force` the versions only carry them to multigrid, and are undefined everywhere.
std::optional<Coarser> galerkin_version(const Constraints& bounds,
                                        const std::optional<Affine>& force,
                                        std::span<const Matrix> interpolations,
                                        const std::optional<Vector>& offset = std::nullopt);

}  // namespace minty::hosted

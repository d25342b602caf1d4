#pragma once

#include <petscdm.h>

#include <vector>

#include "minty/linalg/matrix.hpp"

namespace minty::hosted {

/// Collective. The interpolations from ever coarser grids, finest first, for vectors of `layout`.
/// A DMDA of any size has them, and another DM if it holds a coarse DM. `dm` may be null.
std::vector<Matrix> interpolations_of(DM dm, const Layout& layout);

}  // namespace minty::hosted

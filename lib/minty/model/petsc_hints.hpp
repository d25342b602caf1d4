#pragma once

// Internal.

#include "minty/model/petsc.hpp"

namespace minty {

/// Collective. The block size and near null space of `matrix`, and `pc` as a Preconditioner that
/// shares it. Either may be null. Both must be on the layout's communicator.
LinearHints hints_from(Mat matrix, PC pc, const Layout& layout);

}  // namespace minty

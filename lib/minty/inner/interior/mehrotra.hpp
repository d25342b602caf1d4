#pragma once

// Internal.

#include "minty/inner/interior/path_point.hpp"

namespace minty {

/// Collective. Takes Mehrotra's predictor-corrector step, with Gondzio's correctors where it would
/// be short. Returns its lengths, which are zero on a breakdown. `gaining` says whether the last
/// step did well.
PrimalDual mehrotra_step(PathPoint& point, bool gaining);

}  // namespace minty

#pragma once

#include <optional>
#include <vector>

#include "problems/ampl/nl_file.hpp"

namespace minty::ampl {

/// The Jacobian's entries at a point within the bounds, or else at one just beside it: a row such
/// as sqrt(x) has a value at 0, but a derivative only beside it. Nothing if that fails too.
std::optional<std::vector<double>> derivatives_near(NlFile& file, const std::vector<double>& point);

}  // namespace minty::ampl

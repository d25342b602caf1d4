#pragma once

#include "minty/problem/summary.hpp"
#include "problems/ampl/nl_file.hpp"

namespace minty::ampl {

/// Collective. If it can be proved that the model's linear equations cannot hold within its
/// columns' bounds, the reason, with each row's name and weight.
std::optional<std::string> contradiction(const Comm& comm, NlFile& file, double time_limit);

}  // namespace minty::ampl

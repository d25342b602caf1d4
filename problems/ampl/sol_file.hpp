#pragma once

#include <span>
#include <string>

#include "minty/problem/summary.hpp"
#include "problems/ampl/nl_file.hpp"

namespace minty::ampl {

/// The text of a .sol file. `columns` has a value for each column, or none at all.
std::string format_sol(const Model& model, const std::string& message, Status status,
                       std::span<const double> columns);

}  // namespace minty::ampl

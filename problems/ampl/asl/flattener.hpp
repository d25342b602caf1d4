#pragma once

// Internal. The expressions of a model that the library has read.

#include "problems/ampl/nl_file.hpp"

struct ASL_fg;

namespace minty::ampl {

/// These are as `NlFile` describes them.
std::vector<double> row_costs(const ASL_fg* asl, const Model& model);
bool keep_to_pattern(const ASL_fg* asl, const Model& model, std::span<const Index> rows);
bool visit_expressions(const ASL_fg* asl, const Model& model,
                       const std::function<bool(const Expression&)>& visit);

}  // namespace minty::ampl

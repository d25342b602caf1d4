#pragma once

#include <string>
#include <vector>

#include "minty/methods/sensitivity.hpp"
#include "problems/catalog.hpp"

namespace minty::cli {

/// The value that the request gives a parameter of the problem, or else its default. Throws unless
/// there is such a parameter and its value is a number.
double parameter_value(const Comm& comm, const std::string& problem,
                       const catalog::Request& request, const std::string& name);

struct ParameterDerivative {
  Vector x;
  /// Of the figures that are real numbers.
  std::vector<catalog::Figure> figures;
  std::string warning;
};

/// Collective. The derivative of the solution of `instance`, built from `problem` and `request`.
ParameterDerivative differentiate(const std::string& problem, const catalog::Request& request,
                                  const std::string& name, const catalog::Instance& instance,
                                  const Solution& solution, const InnerOptions& options);

}  // namespace minty::cli

#include "drivers/derivative.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace minty::cli {
namespace {

// The problem at a nearby value of the parameter, or else the problem itself, where that value is
// out of range.
struct Neighbour {
  std::optional<catalog::Instance> own;
  double offset = 0;
};

Neighbour neighbour(const Comm& comm, const std::string& problem, catalog::Request request,
                    const std::string& name, double value, double offset) {
  request.parameters[name] = fmt::format("{}", value + offset);
  try {
    return {catalog::make(comm, problem, request), (value + offset) - value};
  } catch (const Error& error) {
    if (error.kind() == Error::Kind::internal) throw;
    return {};
  }
}

}  // namespace

double parameter_value(const Comm& comm, const std::string& problem,
                       const catalog::Request& request, const std::string& name) {
  const std::map<std::string, std::string> defaults = catalog::defaults(comm, problem);
  if (!defaults.contains(name)) {
    throw Error::input(fmt::format("{} has no parameter '{}'; see minty list", problem, name));
  }
  const std::string& word =
      (request.parameters.contains(name) ? request.parameters : defaults).at(name);
  const char* end = word.data() + word.size();
  double value = 0;
  const auto read = std::from_chars(word.data() + (word.starts_with('+') ? 1 : 0), end, value);
  if (read.ec == std::errc() && read.ptr == end) return value;
  throw Error::input(fmt::format("the parameter {} is '{}', and not a number", name, word));
}

ParameterDerivative differentiate(const std::string& problem, const catalog::Request& request,
                                  const std::string& name, const catalog::Instance& instance,
                                  const Solution& solution, const InnerOptions& options) {
  const Comm& comm = solution.x.comm();
  const double value = parameter_value(comm, problem, request, name);
  const double step = 4e-6 * (value == 0 ? 1 : std::abs(value));
  const Neighbour low = neighbour(comm, problem, request, name, value, -step);
  const Neighbour high = neighbour(comm, problem, request, name, value, step);
  const double distance = high.offset - low.offset;
  if (distance == 0) {
    throw Error::input(fmt::format("{} takes no values of {} near {}", problem, name, value));
  }
  const catalog::Instance& below = low.own ? *low.own : instance;
  const catalog::Instance& above = high.own ? *high.own : instance;
  const DataDerivative change =
      difference_quotient(*below.problem, *above.problem, distance, solution);
  Sensitivity sensitivity(*instance.problem, solution, options);
  ParameterDerivative result = {sensitivity.forward(change).x, {}, sensitivity.warning()};

  result.figures.push_back(
      {"largest_derivative", "Largest |dx/d " + name + "|", result.x.max_norm(), 7});
  const std::vector<catalog::Figure> before =
      below.figures(moved(solution.x, low.offset, result.x));
  for (const catalog::Figure& after : above.figures(moved(solution.x, high.offset, result.x))) {
    for (const catalog::Figure& figure : before) {
      const double* from = std::get_if<double>(&figure.value);
      const double* to = std::get_if<double>(&after.value);
      if (figure.key != after.key || from == nullptr || to == nullptr) continue;
      result.figures.push_back({figure.key + "_derivative",
                                fmt::format("{}, per unit of {}", figure.label, name),
                                (*to - *from) / distance, 7});
    }
  }
  return result;
}

}  // namespace minty::cli

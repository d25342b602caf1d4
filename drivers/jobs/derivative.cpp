#include "drivers/jobs/derivative.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "minty/core/number.hpp"

namespace minty::cli {
namespace {

// The problem at a nearby value of the parameter, or else the problem itself, where that value is
// out of range.
struct Neighbour {
  std::optional<catalog::Instance> own;
  double offset = 0;

  const catalog::Instance& or_else(const catalog::Instance& itself) const {
    return own ? *own : itself;
  }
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

double largest_entry(const DataDerivative& change) {
  double largest = 0;
  for (const auto* part :
       {&change.force, &change.lower, &change.upper, &change.row_lower, &change.row_upper}) {
    if (*part) largest = std::max(largest, (*part)->max_norm());
  }
  return largest;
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
  if (const std::optional<double> value = parse_number<double>(word)) return *value;
  throw Error::input(fmt::format("the parameter {} is '{}', and not a number", name, word));
}

ParameterDerivative differentiate(const std::string& problem, const catalog::Request& request,
                                  const std::string& name, const catalog::Instance& instance,
                                  const Solution& solution, const InnerOptions& options) {
  const Comm& comm = solution.x.comm();
  const double value = parameter_value(comm, problem, request, name);
  // The step starts at a share of the value, and grows while its effect drowns in rounding.
  const double longest = 1e-3 * std::max(1.0, std::abs(value));
  double step = std::max(4e-6 * std::abs(value), value == 0 ? 4e-6 : 1e-30);
  Neighbour low;
  Neighbour high;
  DataDerivative change;
  for (;; step = std::min(100 * step, longest)) {
    low = neighbour(comm, problem, request, name, value, -step);
    high = neighbour(comm, problem, request, name, value, step);
    if (!low.own && !high.own) {
      throw Error::input(fmt::format("{} takes no values of {} near {}", problem, name, value));
    }
    change = difference_quotient(*low.or_else(instance).problem, *high.or_else(instance).problem,
                                 high.offset - low.offset, solution);
    if (step == longest || step * largest_entry(change) >= 1e-8 * solution.x.max_norm()) break;
  }
  const double distance = high.offset - low.offset;
  const catalog::Instance& below = low.or_else(instance);
  const catalog::Instance& above = high.or_else(instance);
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

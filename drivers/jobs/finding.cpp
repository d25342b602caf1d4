#include "drivers/jobs/finding.hpp"

#include <fmt/core.h>

#include <cmath>

#include "drivers/jobs/job.hpp"
#include "minty/io/line.hpp"
#include "minty/problem/faults.hpp"

namespace minty::cli {
namespace {

Vector read_multipliers(const Set& set, const std::string& path) {
  const Layout rows = multiplier_layout(set);
  if (!path.empty()) return read_point(path, rows, "row");
  if (rows.global_size() == 0) return Vector(rows);
  throw Error::input(fmt::format("the problem has {}: give their multipliers with --y",
                                 counted(rows.global_size(), "row")));
}

}  // namespace

bool Finding::residual_holds() const {
  if (!standard.is_single()) return standard.accepts(accuracy);
  return std::abs(accuracy.residual) <= standard.tolerance() + rounding;
}

std::string Finding::message() const {
  std::string text;
  for (const std::string& fault : faults) text += (text.empty() ? "" : "; ") + fault;
  if (!faults.empty() && (residual_holds() || !std::isfinite(accuracy.residual))) return text;
  if (!text.empty()) text += "; ";
  if (!standard.is_single()) return text + standard.explain(accuracy);
  return fmt::format("{}the {} {:.2e} is {} the tolerance {:.2e}", text, lower_case(residual_name),
                     accuracy.residual, residual_holds() ? "within" : "beyond",
                     standard.tolerance());
}

Finding judge_point(Problem& problem, const Vector& x, const std::string& y_path,
                    const Standard& standard) {
  const Vector y = read_multipliers(problem.set(), y_path);
  Vector f(x.layout());
  bool defined = false;
  x.comm().together([&] { defined = problem.evaluate(x, f); }, Error::Kind::evaluation);
  Finding finding;
  if (!x.comm().all(defined) || f.max_norm() == kInfinity) {
    finding.faults.emplace_back("F is undefined or not finite at this point: " +
                                force_fault(problem, x));
    return finding;
  }
  AccuracyMeter meter(problem.set(), &problem, jacobian_to_judge_by(problem, x));
  finding.accuracy = meter.measure(x, f, y);
  if (finding.accuracy.residual > 0)
    finding.worst = describe_faults(problem, standard, meter, x, f, y);
  return finding;
}

}  // namespace minty::cli

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "drivers/jobs/finding.hpp"
#include "drivers/output/outcome.hpp"

namespace minty::cli {
namespace {

std::string headline(Status status) {
  switch (status) {
    case Status::solved:
      return "Solved";
    case Status::infeasible:
      return "No solution exists";
    default:
      return "Not solved (" + to_string(status) + ")";
  }
}

std::string joined(const std::vector<std::string>& parts) {
  std::string text;
  for (const std::string& part : parts) text += (text.empty() ? "" : ", ") + part;
  return text;
}

std::string describe_work(const Summary& summary) {
  const Work& work = summary.work;
  std::vector<std::string> parts = {counted(summary.iterations, "iteration")};
  for (const auto& [count, noun] : {std::pair(work.newton_steps, "Newton step"),
                                    {work.projections, "projection"},
                                    {work.inner_iterations, "inner iteration"},
                                    {work.linear_iterations, "linear iteration"},
                                    {work.factorizations, "factorization"}}) {
    if (count > 0) parts.push_back(counted(count, noun));
  }
  return joined(parts);
}

std::vector<Row> point_rows(const Outcome& outcome) {
  const Summary& summary = outcome.summary;
  const Standard& standard = outcome.standard;
  const auto beside = [](double residual, double tolerance) {
    return fmt::format("{:.3e}, {} the tolerance of {}", residual,
                       residual <= tolerance ? "within" : "above", tolerance);
  };
  std::vector<Row> rows = {{outcome.residual_name, beside(summary.residual, standard.tolerance())}};
  if (summary.solved() && summary.residual > standard.tolerance()) {
    rows.front().value = fmt::format("{:.3e}", summary.residual);
  }
  if (!standard.is_single()) {
    rows.push_back(
        {"Relative residual", beside(summary.relative_residual, standard.relative_tolerance())});
  }
  if (summary.distance_bound) {
    std::string bound = fmt::format("at most {:.3e} from the solution", *summary.distance_bound);
    if (summary.modulus) bound += fmt::format(", by the modulus {:.4g}", *summary.modulus);
    rows.push_back({"Error bound", bound});
  }
  for (const Figure& figure : outcome.figures) rows.push_back({figure.label, format_value(figure)});
  if (outcome.resumed_after)
    rows.push_back({"Resumed after", counted(*outcome.resumed_after, "iteration")});
  rows.push_back({"Work", describe_work(summary)});
  if (!summary.linear_solver.empty()) rows.push_back({"Linear solver", summary.linear_solver});
  rows.push_back(
      {"Time", fmt::format("{:.3f} s on {}", summary.seconds, counted(outcome.ranks, "rank"))});
  rows.push_back({"Peak memory", fmt::format("{:.0f} MB{}", outcome.peak_memory_mb,
                                             outcome.ranks > 1 ? " on the largest rank" : "")});
  return rows;
}

std::string aligned(const std::vector<Row>& rows) {
  std::size_t width = 0;
  for (const Row& row : rows) width = std::max(width, row.label.size());
  std::string text;
  for (const Row& row : rows) text += fmt::format("  {:<{}}  {}\n", row.label, width, row.value);
  return text;
}

}  // namespace

std::string format_value(const Figure& figure) {
  if (const auto* count = std::get_if<std::int64_t>(&figure.value)) return std::to_string(*count);
  const double value = std::get<double>(figure.value);
  if (value != 0 && std::abs(value) < 0.01) return fmt::format("{:.{}e}", value, figure.digits - 1);
  return fmt::format("{:.{}g}", value, figure.digits);
}

std::vector<Row> summary_rows(const Outcome& outcome) {
  return outcome.summary.status == Status::infeasible ? std::vector<Row>() : point_rows(outcome);
}

std::string counted(std::int64_t count, const std::string& noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string format_verdict(const Summary& summary) {
  return headline(summary.status) + ": " + summary.message;
}

std::string format_summary(const Outcome& outcome, const std::vector<std::string>& files_written) {
  std::vector<Row> rows = summary_rows(outcome);
  if (!files_written.empty()) rows.push_back({"Files written", joined(files_written)});
  return aligned(rows);
}

std::string format_summary(const Finding& finding) {
  std::vector<Row> rows = {
      {finding.residual_name, fmt::format("{:.3e}", finding.accuracy.residual)}};
  if (!finding.standard.is_single())
    rows.push_back({"Relative residual", fmt::format("{:.3e}", finding.accuracy.relative)});
  if (!finding.worst.empty()) rows.push_back({"Worst", finding.worst});
  for (const Figure& figure : finding.figures) rows.push_back({figure.label, format_value(figure)});
  return aligned(rows);
}

}  // namespace minty::cli

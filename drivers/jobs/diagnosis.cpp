#include "drivers/jobs/diagnosis.hpp"

#include <fmt/core.h>

namespace minty::cli {
namespace {

std::string label_of(Index index, const std::string& name) {
  return name.empty() ? std::to_string(index + 1) : fmt::format("{} ({})", index + 1, name);
}

std::string table_of(const std::vector<WrongEntry>& entries) {
  const auto line = [](const auto& row, const auto& column, const auto& given, const auto& found) {
    return fmt::format("  {:<20} {:<20} {:>16} {:>16}\n", row, column, given, found);
  };
  std::string text = line("Row", "Column", "Given", "Computed");
  for (const WrongEntry& entry : entries) {
    text += line(label_of(entry.row, entry.row_name), label_of(entry.column, entry.column_name),
                 entry.missing ? "not stored" : fmt::format("{:.8g}", entry.given),
                 fmt::format("{:.8g}", entry.computed));
  }
  return text;
}

}  // namespace

std::string Diagnosis::message() const {
  if (!failure.empty()) return failure;
  if (jacobian->holds()) return "the Jacobian agrees with differences of F";
  const WrongEntry& first = jacobian->wrong.front();
  const std::size_t count = jacobian->wrong.size();
  return fmt::format(
      "the Jacobian has {}{} wrong {} in row {}, column {}", more_may_be_wrong ? "at least " : "",
      count, count == 1 ? "entry," : "entries, the first", label_of(first.row, first.row_name),
      label_of(first.column, first.column_name));
}

Diagnosis diagnose(Job& job, const Comm& comm, const std::string& near,
                   JacobianCheckOptions wanted) {
  Diagnosis diagnosis;
  try {
    Options options;
    Problem& problem = job.load(comm, options);
    diagnosis.title = job.title();
    wanted.near = options.start;
    if (!wanted.near && !near.empty()) {
      wanted.near = read_point(near, problem.set().layout(), "unknown");
    }
    diagnosis.jacobian = check_jacobian(problem, wanted);
    diagnosis.more_may_be_wrong = std::ssize(diagnosis.jacobian->wrong) == wanted.max_entries;
    diagnosis.monotonicity = check_monotonicity(problem, {.near = wanted.near});
  } catch (const Error& error) {
    if (!verdict_of(error, "")) throw;
    diagnosis.failure = error.what();
  }
  return diagnosis;
}

std::string format_summary(const Diagnosis& diagnosis) {
  std::string text;
  if (diagnosis.jacobian && !diagnosis.jacobian->holds()) {
    text += table_of(diagnosis.jacobian->wrong);
  }
  if (!diagnosis.monotonicity) return text;
  if (const std::optional<Counterexample>& found = diagnosis.monotonicity->counterexample) {
    return text + fmt::format(
                      "F is not monotone: two points a and b of the set have "
                      "<F(a) - F(b), a - b> = {:.6e}\n",
                      found->inner_product);
  }
  return text + fmt::format(
                    "No counterexample to monotonicity among {} of points, which does not "
                    "prove that F is monotone\n",
                    counted(diagnosis.monotonicity->pairs, "pair"));
}

}  // namespace minty::cli

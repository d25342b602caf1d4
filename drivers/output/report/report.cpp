#include "drivers/output/report/report.hpp"

#include <fmt/core.h>
#include <petscsys.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "drivers/output/plot/chart.hpp"
#include "drivers/output/plot/svg.hpp"
#include "drivers/process/shell.hpp"
#include "minty/core/runtime.hpp"

namespace minty::cli {
namespace {

// Other compilers put their name in the version.
#if defined(__GNUC__) && !defined(__clang__)
constexpr const char* kCompiler = "GCC " __VERSION__;
#else
constexpr const char* kCompiler = __VERSION__;
#endif

using plot::escaped;

constexpr const char* kStyle = R"(
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 760px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h1 { font-size: 1.35em } h2 { font-size: 1.1em; margin-top: 2em }
.verdict { padding: .6em 1em; border-left: 6px solid #d55e00; background: #fcefe6 }
.verdict.solved { border-color: #009e73; background: #e6f5f1 }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; vertical-align: top; padding: .2em 1em .2em 0;
         border-bottom: 1px solid #e2e2e2; font-variant-numeric: tabular-nums }
th { font-weight: 600; width: 38% }
pre { white-space: pre-wrap; background: #f4f4f4; padding: .6em 1em }
svg { max-width: 100%; height: auto; margin-top: 1.5em }
)";

std::string html_table(const std::vector<Row>& rows) {
  std::string text = "<table>\n";
  for (const Row& row : rows) {
    text +=
        fmt::format("<tr><th>{}</th><td>{}</td></tr>\n", escaped(row.label), escaped(row.value));
  }
  return text + "</table>\n";
}

std::string convergence(const Outcome& outcome) {
  const std::vector<Iteration>& history = outcome.summary.history;
  if (history.empty()) return "";
  // A residual of zero has no place on the axis, and is drawn hollow at its foot.
  double foot = outcome.standard.tolerance();
  for (const Iteration& iteration : history) {
    if (iteration.residual > 0) foot = std::min(foot, iteration.residual);
  }
  const auto mark = [&](const Iteration& iteration) {
    const bool zero = iteration.residual == 0;
    return plot::Mark{static_cast<double>(iteration.number), zero ? foot / 10 : iteration.residual,
                      zero};
  };
  std::vector<plot::Leg> legs;
  legs.reserve(history.size());
  for (const Iteration& iteration : history) legs.push_back({iteration.step, mark(iteration)});
  plot::Caption caption = {"Convergence, by kind of step"};
  if (legs.back().end.hollow)
    caption.notes.emplace_back("A hollow dot is a residual of exactly 0.");
  return plot::path_chart(caption, "iteration", {outcome.residual_name, true}, legs,
                          {"tolerance", outcome.standard.tolerance()});
}

std::string time_split(const Outcome& outcome) {
  const std::vector<RankAccount>& ranks = outcome.per_rank;
  if (outcome.summary.history.empty() || ranks.empty()) return "";
  std::string table;
  const auto add = [&](const char* label, const auto& seconds) {
    double sum = 0;
    double whole = 0;
    double most = 0;
    for (const RankAccount& rank : ranks) {
      sum += std::invoke(seconds, rank);
      whole += rank.seconds;
      most = std::max<double>(most, std::invoke(seconds, rank));
    }
    if (sum == 0) return;
    std::string text = fmt::format("{:.3f} s, {:.0f}%", sum / ranks.size(), 100 * sum / whole);
    if (ranks.size() > 1) text += fmt::format("; {:.3f} s on the slowest rank", most);
    table += fmt::format(
        "<tr><th>{0}</th><td style=\"background: linear-gradient(90deg, #bfe0f5 {2:.1f}%, #fff "
        "{2:.1f}%)\">{1}</td></tr>\n",
        label, text, 100 * sum / whole);
  };
  add("F", &RankAccount::evaluation_seconds);
  add("Jacobian", &RankAccount::jacobian_seconds);
  add("Inner solve", &RankAccount::inner_seconds);
  add("Column generation", &RankAccount::generation_seconds);
  add("Other", &RankAccount::other_seconds);
  if (ranks.size() > 1) {
    add("Of all these, in MPI", [](const RankAccount& rank) { return rank.messages.seconds; });
  }
  return fmt::format("<h2>Where the time went</h2>\n<table>\n{}</table>\n{}", table,
                     outcome.oversubscribed ? "<p>There were more ranks than cores.</p>\n" : "");
}

std::string worst_section(const Worst& worst) {
  if (worst.meaning.empty()) return "";
  std::vector<Row> rows;
  rows.reserve(worst.entries.size());
  for (const WorstEntry& entry : worst.entries) {
    rows.push_back({entry.name, fmt::format("{:.3e}", entry.value)});
  }
  return fmt::format("<h2>The worst rows</h2>\n<p>{}{}</p>\n{}", escaped(worst.meaning),
                     rows.empty() ? " All are exactly 0." : "", html_table(rows));
}

std::vector<Row> option_rows(const Options& options) {
  constexpr std::array kInner = {"auto", "interior-point", "semismooth"};
  constexpr std::array kLinear = {"auto", "direct", "krylov"};
  std::vector<Row> rows = {
      {"--method", options.method},
      {"--inner", kInner.at(static_cast<int>(options.inner.solver))},
      {"--linear", kLinear.at(static_cast<int>(options.inner.linear))},
      {"--tol", Standard(options).is_binding() ? fmt::format("{}", options.tolerance) : "none"},
      {"--rtol",
       options.relative_tolerance ? fmt::format("{}", *options.relative_tolerance) : "the default"},
      {"--max-iter",
       options.max_iterations ? std::to_string(*options.max_iterations) : "the method's own"},
      {"--time-limit",
       options.time_limit < kInfinity ? fmt::format("{}", options.time_limit) : "none"}};
  for (const auto& [key, value] : options.parameters) rows.push_back({"--set " + key, value});
  return rows;
}

std::vector<Row> version_rows() {
  std::array<char, 256> petsc = {};
  static_cast<void>(PetscGetVersion(petsc.data(), petsc.size()));
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> mpi = {};
  int length = 0;
  MPI_Get_library_version(mpi.data(), &length);
  const std::string mpi_text = mpi.data();
  return {{"Minty", version()},
          {"PETSc", fmt::format("{}, {}-bit indices", petsc.data(), 8 * sizeof(Index))},
          {"MPI", mpi_text.substr(0, mpi_text.find_first_of(",\n"))},
          {"Compiler", kCompiler}};
}

std::string repeat_section(const Outcome& outcome, const SolverFlags& flags,
                           const Details& details) {
  std::error_code ignored;
  const std::string folder = std::filesystem::current_path(ignored);
  const std::string launcher =
      outcome.ranks > 1 ? fmt::format("mpiexec -n {} ", outcome.ranks) : "";
  std::vector<Row> rows = option_rows(flags.options);
  for (Row& row : version_rows()) rows.push_back(std::move(row));
  return fmt::format("<h2>To repeat this run</h2>\n<pre>cd {}\n{}minty {}</pre>\n{}",
                     escaped(shell_word(folder)), launcher, escaped(shell_line(details.words)),
                     html_table(rows));
}

}  // namespace

std::string format_report(const Outcome& outcome, const SolverFlags& flags,
                          const Details& details) {
  const std::string title = escaped(details.title.empty() ? "Minty" : details.title);
  std::string page = fmt::format(
      "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
      "<meta name=\"generator\" content=\"Minty {0}, report version 1\">\n"
      "<title>{1}</title>\n<style>{2}</style>\n</head>\n<body>\n<h1>{1}</h1>\n"
      "<p class=\"verdict{3}\">{4}</p>\n",
      version(), title, kStyle, outcome.summary.solved() ? " solved" : "",
      escaped(format_verdict(outcome.summary)));
  for (const std::string& warning : outcome.warnings) {
    page += fmt::format("<p class=\"verdict\">Warning: {}</p>\n", escaped(warning));
  }
  for (const std::string& note : outcome.notes)
    page += fmt::format("<p>Note: {}</p>\n", escaped(note));
  return page + html_table(summary_rows(outcome)) + convergence(outcome) + details.picture +
         time_split(outcome) + worst_section(details.worst) +
         repeat_section(outcome, flags, details) + "</body>\n</html>\n";
}

}  // namespace minty::cli

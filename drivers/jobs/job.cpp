#include "drivers/jobs/job.hpp"

#include <fmt/core.h>

#include "minty/io/matrix_market.hpp"
#include "minty/methods/watched_solve.hpp"
#include "minty/problem/evaluation.hpp"

namespace minty::cli {

Solution Job::solve(Problem& problem, const Options& options, Watcher* watcher) {
  return solve_watched(problem, options, watcher);
}

Problem& Job::vary(const Comm& /*comm*/, const std::string& /*name*/, double /*value*/,
                   bool /*fresh*/) {
  throw Error::input("a problem folder or an .nl file has no parameter to vary");
}

Worst Job::worst(Problem& problem, const Solution& solution) {
  constexpr int kListed = 10;
  Vector f(solution.x.layout());
  bool defined = false;
  f.comm().together([&] { defined = problem.evaluate(solution.x, f); }, Error::Kind::evaluation);
  if (!f.comm().all(defined)) return {};
  return {"The largest entries of the natural residual.",
          worst_entries(problem, solution.x, f, solution.y, kListed)};
}

SolutionTable Job::tabulate(Problem& problem, const Solution& solution) {
  const Vector& x = solution.x;
  const Constraints* c = problem.set().constraints();
  std::optional<Vector> force = checked_force(problem, x);
  if (force && solution.y.layout().global_size() > 0) {
    Vector borne(x.layout());
    c->rows->apply_transpose(solution.y, borne);
    for (Index i = 0; i < x.local_size(); ++i) (*force)[i] -= borne[i];
  }
  SolutionTable table;
  x.comm().together([&] {
    for (Index i = 0; i < x.local_size(); ++i) {
      const Index global = x.layout().begin() + i;
      TableLine& line = table.emplace_back();
      line.name = problem.variable_name(global);
      if (line.name.empty()) line.name = fmt::format("x[{}]", global + 1);
      if (c != nullptr) line.lower = c->lower[i];
      if (c != nullptr) line.upper = c->upper[i];
      line.value = x[i];
      if (force) line.force = (*force)[i];
    }
  });
  return table;
}

void Job::save(CheckpointWriter& file, const Vector& x, const Vector& y) const {
  file.write(x);
  file.write(y);
}

std::optional<InteriorIterate> Job::restore(const CheckpointReader& file, Problem& problem,
                                            Options& options) {
  Vector& x = options.start.emplace(problem.set().layout());
  Vector& y = options.start_multipliers.emplace(multiplier_layout(problem.set()));
  if (file.state().empty()) {
    file.read({&x, &y});
    return std::nullopt;
  }
  std::vector<PerPair> parts(InteriorIterate::kParts, {x, y});
  std::vector<Vector*> vectors = {&x, &y};
  for (PerPair& part : parts) vectors.insert(vectors.end(), {&part.variables, &part.rows});
  file.read(vectors);
  return InteriorIterate{file.state(), std::move(parts)};
}

void save_iterate(CheckpointWriter& file, const InteriorIterate& iterate) {
  file.set_state(iterate.numbers);
  for (const PerPair& part : iterate.parts) {
    file.write(part.variables);
    file.write(part.rows);
  }
}

Layout multiplier_layout(const Set& set) {
  const bool has_rows = !set.has_projection() && set.constraints() != nullptr;
  return has_rows ? set.constraints()->row_lower.layout() : Layout::even(set.layout().comm(), 0);
}

Vector read_point(const std::string& path, const Layout& layout, const std::string& noun) {
  Vector read = read_vector(layout.comm(), path);
  if (read.layout().global_size() != layout.global_size()) {
    throw Error::input(fmt::format("{}: the file has {}, but the problem has {}", path,
                                   counted(read.layout().global_size(), "value"),
                                   counted(layout.global_size(), noun)));
  }
  if (read.max_norm() == kInfinity) throw Error::input(path + ": the values must be finite");
  return read.redistributed(layout);
}

// With no history, not even the start could be measured.
std::string format_notes(const std::vector<std::string>& notes) {
  std::string text;
  for (const std::string& note : notes) text += "note: " + note + "\n";
  return text;
}

void print_warnings(const std::vector<std::string>& warnings, const Console& console) {
  for (const std::string& warning : warnings) console.error("warning: " + warning);
}

bool has_point(const Summary& summary) {
  return summary.status != Status::infeasible && !summary.history.empty();
}

std::optional<Summary> verdict_of(const Error& error, const std::string& method) {
  const bool infeasible = error.kind() == Error::Kind::infeasible;
  if (!infeasible && error.kind() != Error::Kind::evaluation) return std::nullopt;
  Summary summary;
  summary.status = infeasible ? Status::infeasible : Status::evaluation_error;
  summary.message = error.what();
  summary.method = method;
  return summary;
}

}  // namespace minty::cli

#include "minty/inner/semismooth/active_set.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "minty/inner/watcher.hpp"

namespace minty {
namespace {

// Marks the variables that are held, moves them onto their bounds, and counts the marks changed
// and the moves.
std::array<double, 2> hold(const KktProblem& problem, const Vector& force, Vector& w,
                           std::vector<char>& held) {
  std::array<double, 2> counts = {};
  auto& [changes, moves] = counts;
  for (Index i = 0; i < w.local_size(); ++i) {
    const double lower = problem.lower()[i];
    const double upper = problem.upper()[i];
    const double wanted = w[i] - force[i];
    // A jump from one bound to the other ignores the neighbours' answer, and tends to cycle.
    // A variable with no force on it is left free, or a region of them would thaw by one a step.
    const bool holds =
        (wanted < lower && w[i] < upper) || (wanted > upper && w[i] > lower) || lower == upper;
    const double place = holds ? std::clamp(wanted, lower, upper) : w[i];
    moves += place != std::exchange(w[i], place) ? 1 : 0;
    changes += holds == (held[i] == 0) ? 1 : 0;
    held[i] = holds ? 1 : 0;
  }
  w.comm().sum(counts);
  return counts;
}

bool factor_free(KktProblem& problem, const std::vector<char>& held) {
  const Vector by_value(problem.layout(), std::vector<double>(held.begin(), held.end()));
  return problem.factor(by_value, Vector(problem.layout(), 1.0) - by_value, 0);
}

}  // namespace

void active_set(KktProblem& problem, Vector w) {
  constexpr int kPatience = 4;
  // Where all digits are wanted and Krylov iterations are cheap, more of them save steps.
  const double rough = problem.vi().goal != nullptr && problem.is_local() ? 0.01 : 0.1;
  std::vector<char> held(w.local_size());
  double residual = problem.offer(w);
  double least_residual = kInfinity;
  double fewest_changes = kInfinity;
  for (int k = 0, idle = 0; idle < kPatience && problem.shortfall() > 1; ++k) {
    if (problem.context().out_of_time()) return;
    show(problem);
    ++problem.context().work.inner_iterations;
    Vector force = problem.force(w);
    const auto [changes, moves] = hold(problem, force, w, held);
    if ((k == 0 || changes > 0) && !factor_free(problem, held)) return;
    if (moves > 0) force = problem.force(w);
    for (Index i = 0; i < w.local_size(); ++i) force[i] *= 1 - held[i];
    const double needed = 0.5 / problem.shortfall();
    const std::optional<Vector> step =
        problem.solve(force, std::clamp(needed, k > 0 && changes == 0 ? 1e-6 : rough, 0.3));
    if (!step) return;
    for (Index i = 0; i < w.local_size(); ++i) w[i] -= (1 - held[i]) * (*step)[i];
    residual = problem.offer(w);

    const bool gains = residual < least_residual / 2 || (k > 0 && changes < fewest_changes / 2);
    idle = gains ? 0 : idle + 1;
    if (gains) least_residual = std::min(least_residual, residual);
    if (gains && k > 0) fewest_changes = std::min(fewest_changes, changes);
  }
}

}  // namespace minty

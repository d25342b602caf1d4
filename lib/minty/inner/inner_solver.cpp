#include "minty/inner/inner_solver.hpp"

#include <utility>

#include "minty/inner/active_set.hpp"
#include "minty/inner/aggregate_semismooth.hpp"
#include "minty/inner/interior_point.hpp"
#include "minty/inner/semismooth.hpp"

namespace minty {
namespace {

constexpr int kMostSemismooth = 1000;

}  // namespace

InnerSolution InnerSolver::solve(const LinearizedVi& vi, double tolerance,
                                 std::optional<int> budget) {
  const ScopedTimer timer(context_.work.inner_seconds);
  if (vi.x.layout().global_size() == 0) return {vi.x, vi.y, 0};
  const Vector f = vi.set.reduced(vi.f);
  const LinearizedVi reduced = {vi.set,  vi.jacobian, vi.x,         f, vi.y, vi.shift,
                                vi.warm, vi.bookmark, vi.on_setback};
  const Inner wanted = context_.options.solver;
  const int most = budget.value_or(kMostSemismooth);
  // Asked second, because simplices build their rows on demand and the aggregates need none.
  if (!reduces_to_aggregates(vi) && vi.set.constraints() == nullptr) {
    return natural_.solve(reduced, tolerance, most);
  }
  if (wanted == Inner::interior_point || !reduces_to_aggregates(vi)) {
    return solve_kkt(reduced, wanted, tolerance, most);
  }
  InnerSolution first = aggregate_semismooth(reduced, tolerance, most, aggregates_, context_);
  if (first.residual <= tolerance || wanted == Inner::semismooth || budget) return first;
  InnerSolution second = solve_kkt(reduced, Inner::interior_point, tolerance, most);
  return second.residual < first.residual ? second : first;
}

InnerSolution InnerSolver::solve_kkt(const LinearizedVi& vi, Inner wanted, double tolerance,
                                     int most_iterations) {
  // Near the answer the active set is nearly known, and a few semismooth steps find it.
  constexpr int kWarmAttempt = 6;
  kkt_.set(vi);
  const auto open = [&] {
    const double best = kkt_.best_residual();
    // Each solver begins by offering the start, so that there is a best point to return.
    if (best == kInfinity) return true;
    return best > tolerance && !kkt_.at_rounding(best) && !context_.out_of_time();
  };
  if (vi.bookmark != nullptr && vi.bookmark->saved && wanted != Inner::semismooth) {
    interior_point(kkt_, tolerance, *std::exchange(vi.bookmark->saved, std::nullopt));
  }
  if (wanted == Inner::automatic) {
    // An active set moves by about one neighbour per step, so it must start near or act locally.
    if (kkt_.is_iterative_box() && (vi.warm || kkt_.is_local()) && open()) {
      active_set(kkt_, kkt_.start(), tolerance);
    }
    if (vi.warm && open()) semismooth(kkt_, tolerance, kWarmAttempt);
  }
  if (wanted != Inner::semismooth) {
    if (open() && vi.warm) interior_point(kkt_, tolerance, Start::warm);
    if (open()) interior_point(kkt_, tolerance, Start::cold);
    if (!vi.warm && kkt_.best_residual() > tolerance && kkt_.at_rounding(kkt_.best_residual())) {
      interior_point(kkt_, tolerance, Start::damped);
    }
    if (vi.on_setback && open()) vi.on_setback(kkt_.best_residual());
  }
  if (wanted != Inner::interior_point && open()) semismooth(kkt_, tolerance, most_iterations);
  return kkt_.best();
}

}  // namespace minty

#include "minty/inner/inner_solver.hpp"

#include "minty/inner/aggregate_semismooth.hpp"
#include "minty/inner/interior_point.hpp"
#include "minty/inner/semismooth.hpp"

namespace minty {

InnerSolution InnerSolver::solve(const LinearizedVi& vi, double tolerance, int most_iterations) {
  // Near the answer the active set is nearly known, and a few semismooth steps find it.
  constexpr int kWarmAttempt = 6;
  const ScopedTimer timer(context_.work.inner_seconds);
  const Inner wanted = context_.options.solver;
  if (vi.x.layout().global_size() == 0) return {vi.x, vi.y, 0};
  if (wanted != Inner::interior_point && reduces_to_aggregates(vi)) {
    return aggregate_semismooth(vi, tolerance, most_iterations, aggregates_, context_);
  }
  kkt_.set(vi);
  const auto open = [&] { return kkt_.best_residual() > tolerance; };
  if (wanted == Inner::automatic && vi.warm) semismooth(kkt_, tolerance, kWarmAttempt);
  if (wanted != Inner::semismooth) {
    if (open() && vi.warm) interior_point(kkt_, tolerance, true);
    if (open()) interior_point(kkt_, tolerance, false);
  }
  if (wanted != Inner::interior_point && open()) semismooth(kkt_, tolerance, most_iterations);
  return kkt_.best();
}

}  // namespace minty

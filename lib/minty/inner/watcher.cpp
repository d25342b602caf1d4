#include "minty/inner/watcher.hpp"

#include "minty/inner/kkt/kkt_problem.hpp"

namespace minty {

void show(const KktProblem& problem, std::function<InteriorIterate()> iterate, bool last) {
  Watcher* watcher = problem.context().watcher;
  if (watcher == nullptr) return;
  const auto best = [&problem] {
    PerPair point = problem.to_point(problem.best_point());
    problem.vi().set.keep_bounds(point.variables);
    return point;
  };
  watcher->see({problem.vi().goal != nullptr, last, best, problem.best_natural_residual(),
                std::move(iterate)});
}

}  // namespace minty

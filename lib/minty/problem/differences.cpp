#include "minty/problem/differences.hpp"

#include "minty/problem/directional_differences.hpp"
#include "minty/problem/evaluation.hpp"

namespace minty {

Vector stated_start(const Problem& problem) {
  const Layout& layout = problem.set().layout();
  Vector start(layout);
  // A caller who brings a start of their own need not have a problem that can state one.
  try {
    const Vector stated = problem.start();
    for (Index i = 0; i < start.local_size() && stated.local_size() == start.local_size(); ++i) {
      if (std::isfinite(stated[i])) start[i] = stated[i];
    }
  } catch (const std::exception&) {
    start.fill(0);
  }
  return start;
}

Jacobian Problem::jacobian(const Vector& x) {
  const auto differences = std::make_shared<const DirectionalDifferences>(
      *this, [this](const Vector& at) { return checked_force(*this, at); }, x);
  return MatrixFree{x.layout(),
                    [differences](const Vector& v, Vector& y) { differences->apply(v, y); },
                    nullptr, std::nullopt};
}

}  // namespace minty

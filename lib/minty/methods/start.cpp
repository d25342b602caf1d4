#include "minty/methods/start.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "minty/problem/evaluation.hpp"

namespace minty {

Vector first_guess(Run& run, const std::optional<Vector>& given, bool feasible) {
  const Set& set = run.set();
  std::optional<Vector> own;
  if (!given) {
    run.context().comm.together([&] { own = run.problem().start(); }, Error::Kind::evaluation);
  }
  const Vector& x = given ? *given : *own;
  if (!(x.layout() == set.layout())) {
    throw Error::input(fmt::format(
        "the start's {} entries do not match the {} variables in number or in their split over "
        "ranks",
        x.layout().global_size(), set.layout().global_size()));
  }
  if (!std::isfinite(x.max_norm())) throw Error::input("the start has an entry that is not finite");
  return set.has_projection() || feasible ? run.projector().nearest(set, x) : advance(set, x, 0, x);
}

Point first_point(Run& run, const Vector& x) {
  const Vector y = no_multipliers(run.set());
  if (std::optional<Vector> f = run.evaluate(x)) return {x, std::move(*f), y};
  // F is often undefined on the bounds, as a logarithm is at zero, but not just within them.
  const Constraints* c = run.set().constraints();
  const bool is_box = c != nullptr && !c->rows && run.problem().column_generation() == nullptr;
  for (const double depth : {1e-2, 1.0}) {
    if (!is_box) break;
    Vector inside = x;
    for (Index i = 0; i < x.local_size(); ++i) {
      const double margin = depth * std::min(1.0, (c->upper[i] - c->lower[i]) / 4);
      inside[i] = std::clamp(x[i], c->lower[i] + margin, c->upper[i] - margin);
    }
    if (std::optional<Vector> f = run.evaluate(inside)) return {inside, std::move(*f), y};
  }
  throw Undefined("F is undefined or not finite at the start");
}

}  // namespace minty

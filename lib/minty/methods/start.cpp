#include "minty/methods/start.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "minty/problem/differences.hpp"
#include "minty/problem/evaluation.hpp"
#include "minty/problem/faults.hpp"

namespace minty {
namespace {

// Collective. A variable's own size, or else its box's, or else the geometric mean of the others'.
Vector apparent_sizes(const Constraints& c, const Vector& x) {
  // A wider box stands for no bound at all.
  constexpr double kWidest = 1e8;
  Vector sizes(x.layout());
  double log_sum = 0;
  double count = 0;
  for (Index i = 0; i < x.local_size(); ++i) {
    const double width = c.upper[i] - c.lower[i];
    if (width < kWidest) sizes[i] = width / 4;
    if (std::abs(x[i]) > kLeastSize) sizes[i] = std::min(std::abs(x[i]), width / 4);
    if (sizes[i] == 0) continue;
    log_sum += std::log(sizes[i]);
    ++count;
  }
  const double mean = std::exp(x.comm().sum(log_sum) / std::max(1.0, x.comm().sum(count)));
  std::replace(sizes.local().begin(), sizes.local().end(), 0.0, mean);
  return sizes;
}

// Collective. F is often undefined on the bounds, as a logarithm is at zero, but not just within
// them. The later depths are for sizes that were guessed wrongly.
std::optional<Point> point_inside(Run& run, const Constraints& c, const Vector& x) {
  const Vector sizes = apparent_sizes(c, x);
  for (const double depth : {1e-2, 1.0, 10.0, 1e-5, 1e3, 1e-8, 1e6}) {
    Vector inside = x;
    for (Index i = 0; i < x.local_size(); ++i) {
      const double margin = std::min(depth * sizes[i], (c.upper[i] - c.lower[i]) / 4);
      inside[i] = std::clamp(x[i], c.lower[i] + margin, c.upper[i] - margin);
    }
    if ((inside - x).max_norm() == 0) continue;
    if (std::optional<Vector> f = run.evaluate(inside)) {
      return Point{inside, std::move(*f), no_multipliers(run.set())};
    }
  }
  return std::nullopt;
}

}  // namespace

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
  const Constraints* c = run.set().constraints();
  if (c != nullptr && !c->rows && run.problem().column_generation() == nullptr) {
    if (std::optional<Point> inside = point_inside(run, *c, x)) return std::move(*inside);
  }
  throw Undefined("F is undefined or not finite at the start: " + force_fault(run.problem(), x));
}

}  // namespace minty

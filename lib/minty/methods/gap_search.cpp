#include "minty/methods/gap_search.hpp"

namespace minty {

std::optional<Trial> backtrack(Run& run, const RegularizedGap& gap, const Point& from,
                               const Vector& d, double beta,
                               const std::function<bool(double, const Gap&)>& accepts) {
  constexpr double kShortest = 1e-12;
  for (double length = 1; length > kShortest && !run.context().out_of_time(); length *= beta) {
    std::optional<Point> point = run.move(from, length, d);
    if (!point) continue;
    Gap there = gap.evaluate(point->x, point->f);
    if (!accepts(length, there)) continue;
    point->y = there.y;
    return Trial{length, std::move(*point), std::move(there)};
  }
  return std::nullopt;
}

}  // namespace minty

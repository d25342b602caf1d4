#include "minty/methods/papers/gap_search.hpp"

namespace minty {

std::optional<Trial> try_step(Run& run, const GeneralizedGap& gap, const Point& from,
                              const Vector& d, double length) {
  std::optional<Point> point = run.move(from, length, d);
  if (!point) return std::nullopt;
  Gap there = gap.evaluate(point->x, point->f);
  point->y = there.y;
  return Trial{length, std::move(*point), std::move(there)};
}

std::optional<Trial> backtrack(Run& run, const GeneralizedGap& gap, const Point& from,
                               const Vector& d, double beta,
                               const std::function<bool(double, const Gap&)>& accepts) {
  constexpr double kShortest = 1e-12;
  for (double length = 1; length > kShortest && !run.context().out_of_time(); length *= beta) {
    std::optional<Trial> trial = try_step(run, gap, from, d, length);
    if (trial && accepts(length, trial->gap)) return trial;
  }
  return std::nullopt;
}

// Backtracking brackets a minimum, and golden sections narrow the bracket.
std::optional<Trial> exact_search(Run& run, const GeneralizedGap& gap, const Point& from,
                                  const Vector& d, double here) {
  constexpr double kGolden = 0.3819660112501051;
  constexpr double kDigits = 1e-4;
  std::optional<Trial> best = backtrack(
      run, gap, from, d, kGolden, [here](double, const Gap& there) { return there.value < here; });
  if (!best) return best;
  double low = 0;
  double high = std::min(1.0, best->length / kGolden);
  // At the end of the line, one probe shows whether the gap is still falling.
  double length = best->length == 1 ? 1 - kDigits / 2 : best->length * (1 - kGolden);
  while (high - low > kDigits * best->length) {
    std::optional<Trial> trial = try_step(run, gap, from, d, length);
    if (trial && trial->gap.value < best->gap.value) {
      (length < best->length ? high : low) = best->length;
      best = std::move(trial);
    } else {
      (length < best->length ? low : high) = length;
    }
    const double middle = best->length;
    length = middle + kGolden * ((high - middle > middle - low ? high : low) - middle);
  }
  return best;
}

}  // namespace minty

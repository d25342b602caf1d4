#include "minty/check/slopes.hpp"

#include <algorithm>
#include <cmath>
#include <deque>

namespace minty {
namespace {

constexpr int kRungs = 8;
// Not a round number, or differences that rounding has made coarse would agree by chance.
constexpr double kRungRatio = 5.4321;

struct Rung {
  double step;
  Vector slope;
  // Half the disagreement of the two one-sided slopes. It does not shrink with the step at a kink.
  Vector bend;
};

std::optional<Rung> rung_at(const ForceAt& force, const Vector& x, const Vector& f, const Vector& v,
                            double step) {
  std::optional<Vector> ahead = force(moved(x, step, v));
  std::optional<Vector> behind = force(moved(x, -step, v));
  if (!ahead || !behind) return std::nullopt;
  Rung rung = {step, std::move(*ahead), std::move(*behind)};
  for (Index i = 0; i < f.local_size(); ++i) {
    const double forward = (rung.slope[i] - f[i]) / step;
    const double backward = (f[i] - rung.bend[i]) / step;
    rung.slope[i] = (forward + backward) / 2;
    rung.bend[i] = std::abs(forward - backward) / 2;
  }
  return rung;
}

// The longest of three neighbouring steps is judged by how far the other two are from it.
void keep_better(const std::deque<Rung>& three, const Vector& sizes, const Vector& seen,
                 Slopes& best) {
  const Rung& rung = three.front();
  for (Index i = 0; i < sizes.local_size(); ++i) {
    const double slope = rung.slope[i];
    const double spread =
        std::max(std::abs(slope - three[1].slope[i]), std::abs(slope - three[2].slope[i]));
    // A row that does not move may only have lost the step to rounding.
    const double hidden = slope == 0 ? 2 * seen[i] : 0;
    const double error = 10 * spread + rung.bend[i] + 1e-14 * sizes[i] / rung.step + hidden;
    if (!(error < best.error[i])) continue;
    best.value[i] = slope;
    best.error[i] = error;
    best.step[i] = rung.step;
  }
}

}  // namespace

Slopes measure_slopes(const ForceAt& force, const Vector& x, const Vector& f, const Vector& sizes,
                      const Vector& v) {
  Slopes best = {Vector(x.layout()), Vector(x.layout(), kInfinity), Vector(x.layout())};
  Vector seen(x.layout());
  std::deque<Rung> three;
  for (int k = 0; k < kRungs; ++k) {
    std::optional<Rung> rung = rung_at(force, x, f, v, 1e-2 / std::pow(kRungRatio, k));
    if (!rung) continue;
    for (Index i = 0; i < x.local_size(); ++i) {
      seen[i] = std::max(seen[i], std::abs(rung->slope[i]));
    }
    three.push_back(std::move(*rung));
    if (three.size() < 3) continue;
    keep_better(three, sizes, seen, best);
    three.pop_front();
  }
  return best;
}

}  // namespace minty

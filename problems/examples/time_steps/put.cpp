// An American put under Black and Scholes's model, by implicit Euler steps back from its maturity.
// Each step is a complementarity problem: the value v is at least the payoff, and follows the
// equation wherever it is more.

#include <cstdio>
#include <minty/minty.hpp>
#include <minty/model/distributed.hpp>

namespace {

using minty::Index;

constexpr double kStrike = 40;
constexpr double kRate = 0.06;
constexpr double kVolatility = 0.2;
constexpr int kSteps = 100;
constexpr double kYearsPerStep = 1.0 / kSteps;
// Point i is at the share price i · kSpacing. Beyond the last, the put is worthless.
constexpr Index kPoints = 400;
constexpr double kSpacing = 0.25;

minty::Vector payoff(const minty::Layout& layout) {
  minty::Vector values(layout);
  for (Index i = layout.begin(); i < layout.end(); ++i) {
    values[i - layout.begin()] = std::max(kStrike - i * kSpacing, 0.0);
  }
  return values;
}

// One step from `last`, which the model reads anew in every solve.
minty::DistributedModel step_from(const minty::Vector& last) {
  const minty::Layout& layout = last.layout();
  minty::DistributedModel model;
  model.set = std::make_shared<minty::Box>(payoff(layout), minty::Vector(layout, minty::kInfinity));
  for (Index i = layout.begin(); i < layout.end(); ++i) {
    if (i > 0) model.reads.column.push_back(i - 1);
    if (i + 1 < kPoints) model.reads.column.push_back(i + 1);
    model.reads.end_row();
  }
  model.force = [&last, layout](const auto& v, auto& f) {
    for (Index i = layout.begin(); i < layout.end(); ++i) {
      const auto below = i > 0 ? v[i - 1] : 0.0;
      const auto above = i + 1 < kPoints ? v[i + 1] : 0.0;
      const auto growth = std::pow(kVolatility * i, 2) / 2 * (below - 2 * v[i] + above) +
                          kRate * i / 2 * (above - below) - kRate * v[i];
      f[i] = v[i] - last[i - layout.begin()] - kYearsPerStep * growth;
    }
  };
  model.traits.affine = true;
  return model;
}

}  // namespace

int main() try {
  const minty::Runtime runtime;
  const minty::Comm world = minty::Comm::world();
  minty::Vector value = payoff(minty::Layout::even(world, kPoints));
  const std::unique_ptr<minty::Problem> step = minty::make_problem(step_from(value));

  minty::Solver solver;
  for (int k = 0; k < kSteps; ++k) {
    const minty::Solution solution = solver.solve(*step);
    if (!solution.summary.solved()) throw std::runtime_error(solution.summary.message);
    value = solution.x;
  }

  const double at_strike = value.gather()[static_cast<Index>(kStrike / kSpacing)];
  if (world.is_root()) std::printf("At the strike, the put is worth %.3f\n", at_strike);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}

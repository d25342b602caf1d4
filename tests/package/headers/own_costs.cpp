// Two parallel roads with costs of the user's own: c0 = 1 + 2 v0 + v1 and c1 = 2 + 2 v1.

#include <cstdio>
#include <minty/minty.hpp>
#include <minty/traffic/traffic_problem.hpp>

namespace {

class Costs final : public minty::AggregateCosts {
 public:
  minty::Index size() const override { return 2; }

  void update(std::span<const minty::Index> /*changed*/, std::span<const double> v,
              std::span<double> cost, std::span<double> slope) const override {
    cost[0] = 1 + 2 * v[0] + v[1];
    cost[1] = 2 + 2 * v[1];
    slope[0] = slope[1] = 2;
  }

  minty::SparseRows jacobian(std::span<const double> /*v*/) const override {
    return {.start = {0, 2, 3}, .column = {0, 1, 1}, .value = {2, 1, 2}};
  }
};

}  // namespace

int main() try {
  const minty::Runtime runtime;
  const minty::traffic::Link road = {.tail = 0, .head = 1};
  minty::traffic::TrafficProblem problem(minty::Comm::world(), {{1, 2}, {road, road}},
                                         {{0, {1}, {5}}}, std::make_shared<Costs>());
  if (!minty::solve(problem).summary.solved()) return 1;
  std::printf("%.4f %.4f\n", problem.link_flows()[0], problem.link_flows()[1]);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}

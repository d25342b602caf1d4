// A heavy cable hangs between two posts, and its middle lies on the floor. Its height u ≥ 0 has
// u'' = 2 wherever it is in the air. With posts 1 apart and 1/16 high, it lands 1/4 from each.

#include <cstdio>
#include <minty/minty.hpp>
#include <minty/model/distributed.hpp>

namespace {

using minty::Index;

constexpr Index kPoints = 399;
constexpr double kSpacing = 1.0 / (kPoints + 1);
constexpr double kPost = 1.0 / 16;

minty::DistributedModel cable(const minty::Comm& comm) {
  // Each rank owns the points from layout.begin() up to layout.end().
  const minty::Layout layout = minty::Layout::even(comm, kPoints);
  minty::DistributedModel model;
  model.set = std::make_shared<minty::Box>(layout, 0, minty::kInfinity);

  // Each point reads its neighbours. Minty fetches those that other ranks own.
  for (Index i = layout.begin(); i < layout.end(); ++i) {
    if (i > 0) model.reads.column.push_back(i - 1);
    if (i + 1 < kPoints) model.reads.column.push_back(i + 1);
    model.reads.end_row();
  }
  // F is the push that the floor must give.
  model.force = [layout](const auto& u, auto& f) {
    for (Index i = layout.begin(); i < layout.end(); ++i) {
      const auto left = i > 0 ? u[i - 1] : kPost;
      const auto right = i + 1 < kPoints ? u[i + 1] : kPost;
      f[i] = 2 - (left - 2 * u[i] + right) / (kSpacing * kSpacing);
    }
  };
  return model;
}

// Collective.
double largest_error(const minty::Vector& u) {
  double error = 0;
  for (Index i = 0; i < u.local_size(); ++i) {
    const double position = kSpacing * (u.layout().begin() + i + 1);
    const double in_air = std::max(std::abs(position - 0.5) - 0.25, 0.0);
    error = std::max(error, std::abs(u[i] - in_air * in_air));
  }
  return u.comm().max(error);
}

}  // namespace

int main() try {
  const minty::Runtime runtime;
  const minty::Comm world = minty::Comm::world();
  const minty::Solution solution = minty::solve(*minty::make_problem(cable(world)));
  const double error = largest_error(solution.x);
  if (world.is_root()) {
    std::printf("%s\nRanks: %d\nError against the exact shape: %.1e\n",
                solution.summary.message.c_str(), world.size(), error);
  }
  return solution.summary.solved() ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}

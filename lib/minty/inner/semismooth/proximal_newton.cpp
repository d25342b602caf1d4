#include "minty/inner/semismooth/proximal_newton.hpp"

#include <algorithm>

namespace minty {
namespace {

constexpr double kFirstProximal = 1e-6;
constexpr double kLeastProximal = 1e-12;
constexpr double kMostProximal = 1e4;
constexpr std::size_t kMemory = 5;

}  // namespace

void ProximalNewton::run(InnerContext& context, int most_iterations) {
  constexpr int kPatience = 100;
  recentre(point_, kFirstProximal);
  double least = offer();
  for (int k = 0, idle = 0; k < most_iterations && idle < kPatience; ++k) {
    if (finished() || context.out_of_time()) return;
    ++context.work.inner_iterations;
    if (!iterate()) return;
    const double error = offer();
    idle = error < 0.99 * least ? 0 : idle + 1;
    if (idle == 0) least = error;
  }
}

bool ProximalNewton::iterate() {
  const double length = newton_step();
  ++steps_;
  short_steps_ = length < 0.02 ? short_steps_ + 1 : 0;
  if (length == 0 || short_steps_ >= 3 || overdue(steps_)) {
    if (sigma_ >= kMostProximal) return false;
    recentre(retreat(), std::max(30 * sigma_, kFirstProximal));
  } else if (std::optional<Vector> next = next_centre(recent_.back() / at_centre_)) {
    recentre(std::move(*next), std::max(sigma_ / 10, kLeastProximal));
  }
  return true;
}

void ProximalNewton::recentre(Vector centre, double sigma) {
  sigma_ = sigma;
  centre_ = std::move(centre);
  point_ = centre_;
  at_centre_ = evaluate(point_);
  recent_ = {at_centre_};
  steps_ = 0;
  short_steps_ = 0;
}

double ProximalNewton::newton_step() {
  const std::optional<Vector> step = correction();
  if (!step) return 0;
  const double reference = trusted(steps_) ? std::numeric_limits<double>::max()
                                           : *std::max_element(recent_.begin(), recent_.end());
  for (double length = 1; length > 1e-8; length /= 2) {
    Vector trial = moved(point_, -length, *step);
    const double norm = evaluate(trial);
    if (!(norm <= reference - 1e-4 * length * recent_.back())) continue;
    point_ = std::move(trial);
    recent_.push_back(norm);
    if (recent_.size() > kMemory) recent_.pop_front();
    return length;
  }
  return 0;
}

}  // namespace minty

#include "minty/inner/semismooth.hpp"

#include <algorithm>
#include <deque>

#include "minty/sets/bounds.hpp"
#include "minty/sets/fischer_burmeister.hpp"

namespace minty {
namespace {

constexpr double kAccuracy = 1e-3;
constexpr double kFirstProximal = 1e-6;
constexpr double kLeastProximal = 1e-12;
constexpr double kMostProximal = 1e4;
constexpr std::size_t kMemory = 5;

// The Fischer-Burmeister equations at one point, and their derivatives.
struct Equations {
  Vector residual;
  Vector by_value;
  Vector by_force;
  double norm = 0;
};

// Solves the problem with σ (w − centre) added to N w, for a sequence of centres. The line search
// is nonmonotone, and σ grows when it finds only short steps.
class Semismooth {
 public:
  explicit Semismooth(KktProblem& problem)
      : problem_(problem), w_(problem.start()), centre_(w_), equations_(equations(w_)) {
    recentre(kFirstProximal);
  }

  const Vector& point() const { return w_; }

  // False when no progress is left.
  bool iterate() {
    const double length = newton_step();
    short_steps_ = length < 0.02 ? short_steps_ + 1 : 0;
    if (length == 0 || short_steps_ >= 3) {
      if (sigma_ >= kMostProximal) return false;
      recentre(std::max(30 * sigma_, kFirstProximal));
    } else if (equations_.norm <= 0.1 * at_centre_) {
      recentre(std::max(sigma_ / 10, kLeastProximal));
    }
    return true;
  }

 private:
  Equations equations(const Vector& w) const {
    Pairs pairs = problem_.evaluate(w);
    Equations e = {Vector(w.layout()), Vector(w.layout()), Vector(w.layout())};
    for (Index i = 0; i < w.local_size(); ++i) {
      (problem_.is_variable(i) ? pairs.force : pairs.value)[i] += sigma_ * (w[i] - centre_[i]);
      const Complementarity c = fischer_burmeister(pairs.value[i], pairs.force[i],
                                                   problem_.lower()[i], problem_.upper()[i]);
      e.residual[i] = c.residual;
      e.by_value[i] = c.by_value;
      e.by_force[i] = c.by_force;
    }
    e.norm = e.residual.norm();
    return e;
  }

  void recentre(double sigma) {
    sigma_ = sigma;
    centre_ = w_;
    equations_ = equations(w_);
    at_centre_ = equations_.norm;
    recent_ = {at_centre_};
    short_steps_ = 0;
  }

  // Returns the length of the step taken, or 0.
  double newton_step() {
    if (!problem_.factor(equations_.by_value, equations_.by_force, sigma_)) return 0;
    const std::optional<Vector> step = problem_.solve(equations_.residual, kAccuracy);
    if (!step) return 0;
    const double reference = *std::max_element(recent_.begin(), recent_.end());
    for (double length = 1; length > 1e-8; length /= 2) {
      Vector trial = moved(w_, -length, *step);
      Equations there = equations(trial);
      if (!(there.norm <= reference - 1e-4 * length * equations_.norm)) continue;
      w_ = std::move(trial);
      equations_ = std::move(there);
      recent_.push_back(equations_.norm);
      if (recent_.size() > kMemory) recent_.pop_front();
      return length;
    }
    return 0;
  }

  KktProblem& problem_;
  double sigma_ = 0;
  Vector w_;
  Vector centre_;
  Equations equations_;
  double at_centre_ = 0;
  std::deque<double> recent_;
  int short_steps_ = 0;
};

}  // namespace

void semismooth(KktProblem& problem, double tolerance, int most_iterations) {
  constexpr int kPatience = 100;
  Semismooth method(problem);
  double least = problem.offer(method.point());
  for (int k = 0, idle = 0; k < most_iterations && idle < kPatience; ++k) {
    if (problem.best_residual() <= tolerance || problem.context().out_of_time()) return;
    ++problem.context().work.inner_iterations;
    if (!method.iterate()) return;
    const double residual = problem.offer(method.point());
    idle = residual < 0.99 * least ? 0 : idle + 1;
    if (idle == 0) least = residual;
  }
}

void polish(KktProblem& problem, Vector w, double tolerance) {
  constexpr int kMostSteps = 5;
  double previous = kInfinity;
  for (int k = 0; k < kMostSteps && problem.best_residual() > tolerance; ++k) {
    ++problem.context().work.inner_iterations;
    const Pairs pairs = problem.evaluate(w);
    Vector residual(w.layout());
    Vector at_bound(w.layout());
    Vector free(w.layout());
    for (Index i = 0; i < w.local_size(); ++i) {
      const double lower = problem.lower()[i];
      const double upper = problem.upper()[i];
      residual[i] = bound_residual(pairs.value[i], pairs.force[i], lower, upper);
      (residual[i] == pairs.force[i] && lower < upper ? free : at_bound)[i] = 1;
    }
    if (!problem.factor(at_bound, free, 0)) return;
    const std::optional<Vector> step = problem.solve(residual, kAccuracy);
    if (!step) return;
    w.add(-1, *step);
    const double reached = problem.offer(w);
    if (reached >= previous) return;
    previous = reached;
  }
}

}  // namespace minty

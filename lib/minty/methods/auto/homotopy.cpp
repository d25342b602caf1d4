#include <algorithm>
#include <array>
#include <cmath>

#include "minty/methods/auto/auto.hpp"
#include "minty/methods/auto/conditions.hpp"

namespace minty {
namespace {

// The solutions of F + σ (x − start), smoothed in step with σ, form a curve in (w, τ = ln σ) that
// begins near the start at a large σ. For almost every start it is smooth, and it either reaches a
// solution as σ → 0 or runs off to infinity: a nonlinear form of Lemke's path. It is followed by
// its arc length, since σ need not fall all the way.
class Homotopy final : public Method {
 public:
  Homotopy(Run& run, Treatment treatment) : run_(run), treatment_(treatment) {}

  Step step(Point& at) override {
    constexpr int kMostSteps = 600;
    if (!conditions_) begin(at);
    const bool lost = tau_ > first_tau_ + 3 || conditions_->scaled(at).max_norm() > 1e12 * size_;
    if (lost || tau_ < std::log(1e-13) || ++steps_ > kMostSteps) throw Stall("the path ends");
    update_tangent(at);
    for (; length_ > 1e-7 && !run_.context().out_of_time(); length_ /= 3) {
      const double tried = length_;
      if (advance_along(at)) return {"homotopy", tried};
    }
    throw Stall("the path is lost");
  }

 private:
  struct Direction {
    Vector w;
    double tau;
  };

  Perturbation at_tau(double tau) const {
    const double weight = std::exp(tau);
    return {weight, 0.01 * size_ * size_ * weight / (1 + weight)};
  }

  // Changes of w count relative to its size, and as a mean, so that copies of a problem behave
  // like one.
  double dot(const Direction& a, const Direction& b) const {
    return a.w.dot(b.w) / (reach_ * reach_ * a.w.layout().global_size()) + a.tau * b.tau;
  }

  // At the first σ the equations are nearly separate, and plain Newton steps solve them.
  void begin(Point& at) {
    conditions_.emplace(run_, at, treatment_);
    const double force = conditions_->residual(at, {}).max_norm();
    size_ = std::max(conditions_->scaled(at).max_norm(), force);
    tau_ = first_tau_ = std::log(1e3);
    for (int k = 0; k < 30; ++k) {
      const Vector residual = conditions_->residual(at, at_tau(tau_));
      if (residual.max_norm() <= 1e-6 * size_) return;
      const std::vector<Vector> step =
          conditions_->solve(at, at_tau(tau_), std::span(&residual, 1));
      std::optional<Point> next;
      for (double t = 1; !next && !step.empty() && t > 1e-3; t /= 2) {
        next = conditions_->move(at, -t, step.front());
      }
      if (!next) break;
      at = std::move(*next);
    }
    throw Stall("the path has no beginning");
  }

  // The steps in w that answer the residual, and a unit change of τ.
  std::vector<Vector> responses(const Point& at, double tau) {
    constexpr double kStep = 1e-4;
    Vector by_tau = conditions_->residual(at, at_tau(tau + kStep)) -
                    conditions_->residual(at, at_tau(tau - kStep));
    by_tau.scale(0.5 / kStep);
    const std::array<Vector, 2> changes = {conditions_->residual(at, at_tau(tau)), by_tau};
    return conditions_->solve(at, at_tau(tau), changes);
  }

  Direction unit_tangent(const Vector& response) const {
    Direction tangent = {response, -1};
    const double sign = !tangent_ || dot(tangent, *tangent_) >= 0 ? 1 : -1;
    const double factor = sign / std::sqrt(dot(tangent, tangent));
    tangent.w.scale(factor);
    tangent.tau *= factor;
    return tangent;
  }

  void update_tangent(const Point& at) {
    reach_ = std::max(conditions_->scaled(at).max_norm(), 1e-3 * size_) / 3;
    const std::vector<Vector> steps = responses(at, tau_);
    if (steps.empty()) throw Stall("the path is lost");
    tangent_ = unit_tangent(steps[1]);
  }

  // Predicts along the tangent, and corrects by Newton steps across it.
  bool advance_along(Point& at) {
    constexpr int kMostCorrections = 6;
    std::optional<Point> point = conditions_->move(at, length_, tangent_->w);
    double tau = tau_ + length_ * tangent_->tau;
    double allowed = length_ / 2;
    for (int k = 0; k < kMostCorrections && point; ++k) {
      const std::vector<Vector> steps = responses(*point, tau);
      if (steps.empty()) return false;
      const double change = dot({steps[0], 0}, *tangent_) / dot({steps[1], -1}, *tangent_);
      const Direction back = {moved(steps[0], -change, steps[1]), change};
      const double size = std::sqrt(dot(back, back));
      if (!(size <= allowed)) return false;
      point = conditions_->move(*point, -1, back.w);
      tau -= back.tau;
      allowed = size / 2;
      if (size > 1e-3 * std::min(length_, 0.1)) continue;
      // A sharp turn may be a jump to another stretch of the path.
      if (!point || dot(unit_tangent(steps[1]), *tangent_) < 0.85) return false;
      at = std::move(*point);
      tau_ = tau;
      if (k <= 3) length_ = std::min(2 * length_, 2.0);
      return true;
    }
    return false;
  }

  Run& run_;
  Treatment treatment_;
  std::optional<Conditions> conditions_;
  std::optional<Direction> tangent_;
  double size_ = 1;
  double reach_ = 1;
  double first_tau_ = 0;
  double tau_ = 0;
  double length_ = 0.5;
  int steps_ = 0;
};

}  // namespace

std::unique_ptr<Method> homotopy(Run& run, Treatment treatment) {
  return std::make_unique<Homotopy>(run, treatment);
}

}  // namespace minty

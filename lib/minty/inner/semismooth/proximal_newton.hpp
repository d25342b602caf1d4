#pragma once

// Internal.

#include <deque>

#include "minty/inner/linearized_vi.hpp"

namespace minty {

/// Newton's method on the nonsmooth equations of a linearized VI with σ (w − centre) added, for a
/// sequence of centres. That term makes each system nonsingular when the problem is monotone. The
/// line search is nonmonotone, and σ grows when it finds only short steps.
///
/// A subclass states the equations, scaled so that σ = 1 is about the size of the Jacobian. Calls
/// are collective.
class ProximalNewton {
 public:
  ProximalNewton(const ProximalNewton&) = delete;
  ProximalNewton& operator=(const ProximalNewton&) = delete;
  virtual ~ProximalNewton() = default;

  /// Iterates until `finished`, or until no progress is left.
  void run(InnerContext& context, int most_iterations);

 protected:
  explicit ProximalNewton(Vector start) : point_(std::move(start)), centre_(point_) {}

  const Vector& point() const { return point_; }
  const Vector& centre() const { return centre_; }
  double sigma() const { return sigma_; }

 private:
  /// The norm of the equations at w. The calls below refer to the last w, which is then `point()`.
  virtual double evaluate(const Vector& w) = 0;
  /// The Newton step, negated. Nothing if the system cannot be solved.
  virtual std::optional<Vector> correction() = 0;
  /// Keeps the point if it is the best yet, and returns its error in the problem without σ.
  virtual double offer() = 0;
  virtual bool finished() const = 0;
  /// The next centre, if this one is done with. The norm has fallen to `share` of its first value.
  virtual std::optional<Vector> next_centre(double share) = 0;
  /// Whether the next step is taken whole, even uphill, after so many at one centre.
  virtual bool trusted(int /*steps*/) const { return false; }
  /// Whether to raise σ after so many steps at one centre, even if they were long.
  virtual bool overdue(int /*steps*/) const { return false; }
  /// The centre to go on from when σ is raised. It may be asked after a failed line search.
  virtual Vector retreat() = 0;

  /// False when no progress is left.
  bool iterate();
  void recentre(Vector centre, double sigma);
  /// Returns the length of the step taken, or 0.
  double newton_step();

  Vector point_;
  Vector centre_;
  double sigma_ = 0;
  double at_centre_ = 0;
  /// The norms at the last few points, the newest last.
  std::deque<double> recent_;
  int steps_ = 0;
  int short_steps_ = 0;
};

}  // namespace minty

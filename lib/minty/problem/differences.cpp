#include "minty/problem/differences.hpp"

#include <limits>

#include "minty/problem/evaluation.hpp"

namespace minty {
namespace {

// Jv ≈ (F(x + hv₊) − F(x − hv₋)) / h, where v = v₊ + v₋ is split so that both points are within
// the bounds. The columns of fixed variables are zero.
class DirectionalDifferences {
 public:
  DirectionalDifferences(Problem& problem, Vector x)
      : problem_(problem),
        bounds_(problem.set()),
        x_(std::move(x)),
        step_(difference_step(problem.traits())) {
    problem.set().keep_bounds(x_);
    f_ = checked_force(problem, x_);
  }

  void apply(const Vector& v, Vector& y) const {
    // F may refuse points on one side, or beyond a short distance.
    for (const double share : {1.0, -1.0, 1e-3, -1e-3}) {
      if (f_ && attempt(v, share * step_, y)) return;
    }
    y.fill(std::numeric_limits<double>::quiet_NaN());
  }

 private:
  double room(Index i) const {
    return std::max(bounds_.upper[i] - x_[i], x_[i] - bounds_.lower[i]);
  }

  // Entries in narrow boxes get a shorter step of their own, which would cost the others digits.
  bool attempt(const Vector& v, double step, Vector& y) const {
    y.fill(0);
    double largest = 0;
    for (Index i = 0; i < v.local_size(); ++i) {
      if (!std::isfinite(v[i])) largest = kInfinity;
      if (room(i) > 0) largest = std::max(largest, std::abs(v[i]) / typical_size(x_[i]));
    }
    largest = v.comm().max(largest);
    if (largest == kInfinity) return false;
    if (largest < std::numeric_limits<double>::min()) return true;
    const double h = std::abs(step) / largest;
    Vector wide(v.layout());
    Vector narrow(v.layout());
    double short_h = h;
    for (Index i = 0; i < v.local_size(); ++i) {
      if (room(i) <= 1e-15 * typical_size(x_[i])) continue;
      const bool fits = h * std::abs(v[i]) <= room(i);
      (fits ? wide : narrow)[i] = v[i];
      if (!fits) short_h = std::min(short_h, room(i) / std::abs(v[i]));
    }
    short_h = v.comm().min(short_h);
    return add_difference(wide, std::copysign(h, step), y) &&
           (short_h == h || add_difference(narrow, std::copysign(short_h, step), y));
  }

  bool add_difference(const Vector& v, double h, Vector& y) const {
    Vector ahead = x_;
    Vector behind = x_;
    bool reversed = false;
    for (Index i = 0; i < v.local_size(); ++i) {
      const double target = step_within(x_[i], h * v[i], bounds_.lower[i], bounds_.upper[i]);
      const bool along = target == x_[i] || (target > x_[i]) == (h * v[i] > 0);
      (along ? ahead : behind)[i] = target;
      reversed = reversed || !along;
    }
    const std::optional<Vector> to = checked_force(problem_, ahead);
    const std::optional<Vector> from =
        v.comm().any(reversed) ? checked_force(problem_, behind) : f_;
    if (!to || !from) return false;
    for (Index i = 0; i < y.local_size(); ++i) y[i] += ((*to)[i] - (*from)[i]) / h;
    return true;
  }

  Problem& problem_;
  EntryBounds bounds_;
  Vector x_;
  double step_;
  std::optional<Vector> f_;
};

}  // namespace

Jacobian Problem::jacobian(const Vector& x) {
  const auto differences = std::make_shared<const DirectionalDifferences>(*this, x);
  return MatrixFree{x.layout(),
                    [differences](const Vector& v, Vector& y) { differences->apply(v, y); },
                    nullptr, std::nullopt};
}

}  // namespace minty

#include "minty/inner/semismooth/natural_newton.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "minty/inner/semismooth/proximal_newton.hpp"
#include "minty/linalg/magnitudes.hpp"
#include "minty/linear/scaling/diagonal_sizes.hpp"

namespace minty {
namespace {

// Estimates the norm of each row of M, whose square is the mean of (Mz)² over random signs z.
Vector probed_row_norms(const LinearMap& m, const Layout& layout) {
  constexpr int kProbes = 8;
  Vector norms(layout);
  for (int probe = 0; probe < kProbes; ++probe) {
    const Vector image = m(random_signs(layout, probe));
    for (Index i = 0; i < image.local_size(); ++i) norms[i] += image[i] * image[i] / kProbes;
  }
  for (double& norm : norms.local()) norm = norm > 0 ? std::sqrt(norm) : 1;
  return norms;
}

// A v, for A = J + diag(shift).
Vector shifted_product(const LinearizedVi& vi, const Vector& v) {
  Vector result = vi.jacobian->apply(v);
  for (Index i = 0; vi.shift != nullptr && i < v.local_size(); ++i) {
    result[i] += (*vi.shift)[i] * v[i];
  }
  return result;
}

// About ‖A‖, by the power method. Where f dwarfs A it is more, or the point to project would lie so
// far out that rounding blurs its projection.
double force_per_step(const LinearizedVi& vi) {
  double largest = 0;
  Vector v = random_signs(vi.x.layout(), 0);
  double length = v.norm();
  for (int k = 0; k < 5 && length > 0; ++k) {
    v.scale(1 / length);
    v = shifted_product(vi, v);
    length = v.norm();
    largest = std::max(largest, length);
  }
  return std::max(largest, typical_stiffness(vi.set, *vi.jacobian, vi.x, vi.f));
}

// The mean of Korpelevich's extragradient iterates from the step d, for `unit` ≈ ‖A‖. If A is
// monotone each is nearer than d to every solution, and so is their mean, which also damps the
// rotation that a skew part causes.
Vector extragradient_mean(const LinearizedVi& vi, Vector d, double unit, std::int64_t steps,
                          const InnerContext& context) {
  double g = 1.2 * unit;
  const auto pushed_by = [&](const Vector& force) {
    return vi.set.projection_step(vi.x, moved(force, -g, d), Vector(d.layout(), g));
  };
  Vector mean = d;
  for (std::int64_t k = 0; k < steps && !context.out_of_time(); ++k) {
    const Vector here = moved(shifted_product(vi, d), 1, vi.f);
    const Vector middle = pushed_by(here);
    const Vector change = shifted_product(vi, middle - d);
    if (!(change.norm() <= 0.95 * g * (middle - d).norm())) {
      g *= 1.5;
      continue;
    }
    d = pushed_by(moved(here, 1, change));
    mean.add(1.0 / (k + 1), d - mean);
  }
  return mean;
}

// The equations w = z(w), where x + z(w) is the projection of x + w − G(w) / g, with
// G(w) = f + A w + L σ (w − centre), L ≈ ‖A‖ and g = L (1 + σ).
//
// The centres converge on every monotone problem that has a solution, whatever Newton's steps do.
// A centre is left for a point whose error is a tenth of the least before, or else for one nearer
// to every solution: by Solodov and Svaiter's inexact proximal step, or by extragradient steps. If
// the first happens without end the error tends to zero, and otherwise those two methods converge.
class NaturalMap final : public ProximalNewton {
 public:
  NaturalMap(const LinearizedVi& vi, double tolerance, LinearSolver& gmres, InnerContext& context)
      : ProximalNewton(Vector(vi.x.layout())),
        vi_(vi),
        tolerance_(tolerance),
        gmres_(gmres),
        context_(context),
        matched_(context.work.linear_iterations),
        unit_(force_per_step(vi)),
        pull_(vi.x.layout()),
        z_(vi.x.layout()),
        best_{Vector(vi.x.layout()), vi.y} {}

  const InnerSolution& best() const { return best_; }

 private:
  double metric() const { return unit_ * (1 + sigma()); }
  Vector force(const Vector& d) const { return moved(shifted_product(vi_, d), 1, vi_.f); }

  // Projects by a step from x, so that a small w keeps its digits.
  double evaluate(const Vector& w) override {
    pull_ = moved(force(w), unit_ * sigma(), w - centre());
    pull_.add(-metric(), w);
    z_ = vi_.set.projection_step(vi_.x, pull_, Vector(w.layout(), metric()));
    return (w - z_).norm();
  }

  // With D the projection's derivative, the system is M = I − D + D (A + L σ) / g. It is
  // preconditioned on the right, so that GMRES measures the same residual as the line search.
  std::optional<Vector> correction() override {
    const Layout& layout = z_.layout();
    const LinearMap derivative = vi_.set.projection_derivative(moved(vi_.x, -1 / metric(), pull_));
    const LinearMap system = [&](const Vector& v) {
      Vector inner = moved(shifted_product(vi_, v), -unit_, v);
      inner.scale(1 / metric());
      return moved(derivative(inner), 1, v);
    };
    const Vector norms = probed_row_norms(system, layout);
    const auto scaled = [&](Vector v) {
      for (Index i = 0; i < v.local_size(); ++i) v[i] /= norms[i];
      return v;
    };
    gmres_.set_up([&](const Vector& v, Vector& result) { result = system(scaled(v)); },
                  Vector(layout, 1.0));
    const Vector residual = point() - z_;
    Vector solution(layout);
    const bool met = gmres_.solve(residual, solution, kForcing, context_.work.linear_iterations,
                                  context_.timekeeper());
    Vector step = scaled(std::move(solution));
    if (met || (system(step) - residual).norm() <= 0.5 * residual.norm()) return step;
    return std::nullopt;
  }

  // The force at z plus the normal that the projection found there. It is zero at a solution.
  Vector unbalanced(const Vector& force_at_z) const {
    return moved(force_at_z - pull_, -metric(), z_);
  }

  // Keeps z by its natural residual, and returns the norm of its unbalanced force, which unlike
  // that residual still shows progress when the force is far larger than the set.
  double keep_if_best(const Vector& force_at_z) {
    const double g = vi_.gauge.stiffness;
    const Vector next =
        vi_.set.projection_step(vi_.x, moved(force_at_z, -g, z_), Vector(z_.layout(), g));
    const double residual = (next - z_).max_norm();
    const double error = unbalanced(force_at_z).norm();
    const double noise = kRounding * (unit_ * (vi_.x.norm() + z_.norm()) + vi_.f.norm());
    if (residual < best_.residual / 2) {
      futile_ = 0;
    } else if (error <= noise) {
      ++futile_;
    }
    if (residual < best_.residual) best_ = {z_, vi_.y, residual};
    return error;
  }

  double offer() override {
    const double error = keep_if_best(force(z_));
    if (record_ == kInfinity) record_ = error;
    return error;
  }

  bool finished() const override { return best_.residual <= tolerance_ || futile_ >= kMostFutile; }

  std::optional<Vector> next_centre(double /*share*/) override {
    const Vector force_at_z = force(z_);
    const Vector v = unbalanced(force_at_z);
    if (const double error = v.norm(); error <= 0.1 * record_) {
      record_ = error;
      keep_if_best(force_at_z);
      return z_;
    }
    Vector next = moved(centre(), -1 / (unit_ * sigma()), v);
    if ((next - z_).norm() > 0.5 * (z_ - centre()).norm()) return std::nullopt;
    keep_if_best(force_at_z);
    return next;
  }

  // A good step along a curved boundary leaves the set and raises the norm, and the next mends
  // that.
  bool trusted(int steps) const override { return steps < kTrustedSteps; }
  bool overdue(int steps) const override { return steps > kMostStepsAtCentre; }

  // Spends about as much on first-order steps as GMRES has had since the last retreat.
  Vector retreat() override {
    const std::int64_t now = context_.work.linear_iterations;
    return extragradient_mean(vi_, centre(), unit_, 10 + now - std::exchange(matched_, now),
                              context_);
  }

  static constexpr double kForcing = 1e-4;
  static constexpr double kRounding = 8 * std::numeric_limits<double>::epsilon();
  static constexpr int kMostFutile = 4;
  static constexpr int kTrustedSteps = 8;
  static constexpr int kMostStepsAtCentre = 25;

  const LinearizedVi& vi_;
  double tolerance_;
  LinearSolver& gmres_;
  InnerContext& context_;
  /// The count of Krylov iterations at the last retreat.
  std::int64_t matched_;
  /// L.
  double unit_;
  /// G(w) − g w, and z(w).
  Vector pull_;
  Vector z_;
  InnerSolution best_;
  /// The error at the last centre that was chosen for its error.
  double record_ = kInfinity;
  /// Points within rounding of a solution since the residual last halved.
  int futile_ = 0;
};

}  // namespace

InnerSolution NaturalNewton::solve(const LinearizedVi& vi, double tolerance, int most_iterations) {
  if (context_.options.solver == Inner::interior_point) {
    throw Error::input(
        "the interior-point solver needs linear constraints, and this set has only a projection: "
        "use the semismooth solver");
  }
  if (context_.options.linear == Linear::direct) {
    throw Error::input(
        "a direct linear solver needs linear constraints, and this set has only a projection: use "
        "the Krylov solver");
  }
  if (!gmres_) {
    gmres_.emplace(context_, Plan{SystemForm::matrix_free});
  }
  NaturalMap method(vi, tolerance, *gmres_, context_);
  method.run(context_, most_iterations);
  return method.best();
}

}  // namespace minty

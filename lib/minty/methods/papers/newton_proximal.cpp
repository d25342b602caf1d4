#include <algorithm>
#include <cmath>

#include "minty/methods/method.hpp"

namespace minty {
namespace {

// An approximate solution of a proximal subproblem: v lies in the ε-enlargement of F + N_X at
// y = x + offset.
struct Separator {
  Vector offset;
  Vector v;
  double epsilon = 0;
  double length = 1;
};

// Algorithm 1 of Solodov and Svaiter (2002), with the test (26) before its line search. Each
// iteration finds a hyperplane between x and the solutions, and projects onto it, so the distance
// to every solution falls if F is monotone.
//
// Step 2 leaves λ free within a range. Here it follows the linearization's error, so that (26)
// tends to hold whatever the problem's units.
class NewtonProximal final : public Method {
 public:
  NewtonProximal(Run& run, const Parameters& parameters)
      : run_(run),
        lambda_hat_(parameters.number("lambda-hat")),
        lambda_tilde_(parameters.number("lambda-tilde")),
        s_(parameters.number("s")),
        gamma_(parameters.number("gamma", 0, 1)),
        theta_(parameters.number("theta", 0, 1)) {}

  Step step(Point& at) override {
    const Vector ones(at.x.layout(), 1.0);
    const double r = run_.projector().step(run_.set(), at.x, at.f, ones).step.norm();
    const double highest = lambda_tilde_ * std::pow(r, -s_);
    const double lowest = std::min(lambda_hat_, highest);
    const std::shared_ptr<const Jacobian> jacobian = run_.jacobian(at.x);
    while (r > 0 && !run_.context().out_of_time()) {
      const double lambda = std::clamp(lambda_, lowest, highest);
      // Step 2, divided by λ.
      const Vector shift(at.x.layout(), 1 / lambda);
      const InnerSolution newton = run_.newton_step(at, jacobian, &shift, tolerance(at, r, lambda));
      lambda_ = lambda / 10;
      std::optional<Separator> separator;
      std::string kind = "newton";
      if (newton.residual <= run_.residual(at) / 2) {
        separator = full_step(at, *jacobian, newton.step, lambda);
        if (!separator) {
          // While λ can still fall, that does better than a very short step.
          kind = "line-search";
          separator = line_search(at, newton.step, lambda, lambda == lowest ? 1e-8 : 0.1);
        }
      }
      if (separator && update(at, *separator)) {
        at.y = newton.y;
        return {kind, separator->length};
      }
      if (lambda == lowest) break;
    }
    throw Stall(
        "no hyperplane separates the iterate from the solutions: either rounding is the "
        "limit, or F is not monotone, as newton-proximal assumes; try auto");
  }

  std::string suspicion() const override {
    return "F is not monotone with a solution, as newton-proximal assumes; try auto";
  }

 private:
  // Along a direction in which J is singular, the subproblem's error moves z by λ times as much.
  // The distance to the solutions falls only if that is well below the square of the step.
  double tolerance(const Point& at, double r, double lambda) {
    const double wanted = 1e-3 * r * std::min(1.0, r) / std::max(1.0, lambda);
    return std::min(run_.inner_tolerance(at, 1e-3), std::max(wanted, 1e-14 * at.f.max_norm()));
  }

  // Test (26), with v = F(z) − F_k(z) / λ. Also proposes the next λ.
  std::optional<Separator> full_step(const Point& at, const Jacobian& jacobian, const Vector& d,
                                     double lambda) {
    const std::optional<Point> z = run_.move(at, 1, d);
    if (!z) return std::nullopt;
    Vector error = z->f - at.f - jacobian.apply(d);
    // A large λ would magnify the rounding in F until the test failed.
    const double rounding =
        std::numeric_limits<double>::epsilon() * (at.f.norm() + jacobian.apply(at.x).norm());
    if (error.norm() <= 2 * rounding) error.fill(0);
    Vector v = moved(error, -1 / lambda, d);
    const double missed = lambda * error.norm();
    const double allowed = (1 - theta_) * std::hypot(lambda * v.norm(), d.norm());
    if (!(allowed > 0)) return std::nullopt;
    lambda_ = lambda * std::clamp(std::sqrt(0.1 * allowed / missed), 0.1, 100.0);
    if (missed > allowed) return std::nullopt;
    return Separator{d, std::move(v)};
  }

  // Step 3, with the criterion (13).
  std::optional<Separator> line_search(const Point& at, const Vector& d, double lambda,
                                       double shortest) {
    for (double t = 1; t > shortest; t *= gamma_) {
      const std::optional<Point> y = run_.move(at, t, d);
      if (!y) continue;
      const double c = t * lambda;
      const double sigma = 1 - t * theta_;
      const double reach = c * (1 - sigma * sigma);
      const Vector q =
          run_.projector().step(run_.set(), at.x, y->f, Vector(d.layout(), 1 / reach)).step;
      const Vector zero(d.layout());
      Separator found = {moved(zero, t, d), moved(zero, -1 / reach, q), 0, t};
      found.epsilon = std::max(0.0, (y->f - found.v).dot(found.offset - q));
      const Vector miss = moved(found.offset, c, found.v);
      const double sizes = c * c * found.v.dot(found.v) + found.offset.dot(found.offset);
      if (miss.dot(miss) + 2 * c * found.epsilon <= sigma * sigma * sizes) return found;
    }
    return std::nullopt;
  }

  // Step 4: x ← P(x − αv).
  bool update(Point& at, const Separator& separator) {
    const Vector& v = separator.v;
    const double alpha = (-v.dot(separator.offset) - separator.epsilon) / v.dot(v);
    if (!(alpha > 0 && alpha < kInfinity)) return false;
    const InnerSolution projection = run_.projector().step(
        run_.set(), at.x, moved(Vector(v.layout()), alpha, v), Vector(v.layout(), 1.0));
    std::optional<Point> next = run_.move(at, 1, projection.step);
    if (next) at = std::move(*next);
    return next.has_value();
  }

  Run& run_;
  double lambda_hat_;
  double lambda_tilde_;
  double s_;
  double gamma_;
  double theta_;
  double lambda_ = 1;
};

}  // namespace

MethodEntry newton_proximal_method() {
  return {{"newton-proximal",
           "Regularized Josephy-Newton for monotone F (Solodov and Svaiter 2002)",
           2000,
           {{"lambda-hat", "1e-20", "least proximal step size"},
            {"lambda-tilde", "1e6", "the step size is at most lambda-tilde / residual^s"},
            {"s", "0.5", "below 1 for the superlinear rate"},
            {"gamma", "0.5", "factor by which the step is cut"},
            {"theta", "0.3", "strictness of the tests (13) and (26)"}}},
          construct<NewtonProximal>};
}

}  // namespace minty

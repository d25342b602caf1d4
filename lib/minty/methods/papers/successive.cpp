#include "minty/merit/generalized_gap.hpp"
#include "minty/methods/method.hpp"
#include "minty/methods/papers/regularizer_choice.hpp"

namespace minty {
namespace {

// Successive approximation: x moves to the solution of min ε⟨F(x), d⟩ + φ(x, d), with no line
// search. A fixed f gives Cohen's scheme, an f that follows the iterate Dafermos's, an asymmetric
// map Noor's, and a quadratic f the projection method, (4.15) of Fukushima (1992).
//
// They converge only if ε is small enough, by a bound such as (5.1) whose constants are seldom
// known. Where ε is left open, it starts at 1 and is halved whenever two steps show it too long.
class Successive final : public Method {
 public:
  Successive(Run& run, const Parameters& parameters)
      : run_(run),
        choice_(run, parameters),
        given_(parameters.number_or_auto("epsilon")),
        epsilon_(given_.value_or(1)) {
    if (parameters.has("schedule") &&
        parameters.choice("schedule", {"fixed", "diminishing"}) == "diminishing") {
      delay_ = parameters.number("delay");
    }
  }

  void forget() override {
    choice_.forget();
    last_.reset();
  }

  Step step(Point& at) override {
    const GeneralizedGap subproblem(run_.set(), run_.projector(), choice_.get(at));
    if (subproblem.regularizer().is_zero()) {
      throw Stall("successive assumes a strongly convex f; for f = 0, try primal-gap-descent");
    }
    // Cohen's diminishing steps: their sum is infinite, and that of their squares is not.
    const double decay = 1 / (1 + count_++ / delay_);
    for (; epsilon_ > 1e-9 * given_.value_or(1); epsilon_ /= 2, last_.reset()) {
      const double epsilon = epsilon_ * decay;
      InnerSolution next = subproblem.solve(at.x, moved(Vector(at.x.layout()), epsilon, at.f));
      const Vector pull = subproblem.regularizer().gradient(at.x, next.step);
      if (!given_ && overshoots(at.x, next.step, pull)) continue;
      std::optional<Point> point = run_.move(at, 1, next.step);
      if (!point) continue;
      at = std::move(*point);
      next.y.scale(1 / epsilon);
      at.y = std::move(next.y);
      // A contraction shortens each step, while the residual may stand still for long.
      const double merit = next.step.dot(pull) / (decay * decay);
      last_.emplace(std::move(next.step), pull);
      return {"projection", epsilon, merit};
    }
    throw Stall(
        "the iteration does not contract however short its step: F is not strongly "
        "monotone, as this method assumes; try newton-proximal or auto");
  }

  std::string suspicion() const override {
    return "F is not strongly monotone or epsilon is too large, against what this method assumes; "
           "try a smaller epsilon, newton-proximal or auto";
  }

 private:
  // With δ the change from the last step to d, the steps stop shrinking at ⟨d, δ⟩ = ½‖δ‖², and
  // shrink fastest at ⟨d, δ⟩ = 0. The products are in the norm of φ.
  bool overshoots(const Vector& x, const Vector& d, const Vector& pull) const {
    if (!last_) return false;
    const Vector change = d - last_->first;
    const Vector change_in_pull = pull - last_->second;
    if (change.max_norm() <= 1e-13 * x.max_norm()) return false;
    return d.dot(change_in_pull) > 0.35 * change.dot(change_in_pull);
  }

  Run& run_;
  RegularizerChoice choice_;
  std::optional<double> given_;
  double epsilon_;
  double delay_ = kInfinity;
  double count_ = 0;
  // The last step, and the gradient of φ there.
  std::optional<std::pair<Vector, Vector>> last_;
};

ParameterInfo epsilon_parameter() {
  return {"epsilon", "auto", "factor on F; auto halves it from 1 until the iteration contracts"};
}

}  // namespace

MethodEntry projection_method() {
  return {{"projection",
           "x <- P(x - epsilon G^-1 F(x)), (4.15) of Fukushima (1992)",
           100000,
           {epsilon_parameter(), metric_parameter()}},
          construct<Successive>};
}

MethodEntry successive_method() {
  return {{"successive",
           "Successive approximation of Cohen, Dafermos and Noor (Larsson and Patriksson)",
           100000,
           {function_parameter("separable"),
            epsilon_parameter(),
            {"schedule", "fixed", "fixed, or diminishing: epsilon / (1 + k / delay) at step k"},
            {"delay", "1000", "steps after which a diminishing epsilon has halved"},
            metric_parameter()}},
          construct<Successive>};
}

}  // namespace minty

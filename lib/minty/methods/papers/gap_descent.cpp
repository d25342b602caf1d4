#include "minty/methods/method.hpp"
#include "minty/methods/papers/gap_search.hpp"
#include "minty/methods/papers/regularizer_choice.hpp"

namespace minty {
namespace {

// Descent on a gap function along y(x) − x, the step to its subproblem's solution: Fukushima's
// (1992) method for a quadratic f, and Larsson and Patriksson's for any other.
class GapDescent final : public Method {
 public:
  GapDescent(Run& run, const Parameters& parameters)
      : run_(run),
        choice_(run, parameters),
        exact_(parameters.choice("step", {"armijo", "exact"}) == "exact"),
        alpha_(parameters.number_or_auto("alpha")),
        beta_(parameters.number("beta", 0, 1)),
        truncation_(parameters.has("truncation") ? parameters.nonnegative("truncation") : 0) {}

  void forget() override {
    choice_.forget();
    here_.reset();
  }

  Step step(Point& at) override {
    std::optional<Trial> trial = search(at);
    // Theorem 4.10: the direction descends once ε is small enough.
    while (!trial && truncation_ > 0) {
      truncation_ = truncation_ > 1e-8 ? truncation_ / 100 : 0;
      here_.reset();
      trial = search(at);
    }
    if (!trial && choice_.get(at)->is_zero()) {
      throw Stall(
          "with f = 0 the gap has kinks, where not every y(x) gives descent; try "
          "primal-gap-descent, which chooses among them");
    }
    if (!trial) {
      throw Stall(
          "y(x) - x is not a direction of descent for the gap: either rounding is the "
          "limit, or F is not strongly monotone enough for this f and alpha, as the method "
          "assumes; try a quadratic f, newton-proximal or auto");
    }
    at = std::move(trial->point);
    here_ = std::move(trial->gap);
    return {"descent", trial->length, here_->value};
  }

 private:
  std::optional<Trial> search(const Point& at) {
    const GeneralizedGap gap(run_.set(), run_.projector(), choice_.get(at), truncation_);
    if (!here_) here_ = gap.evaluate(at.x, at.f);
    const Vector& d = here_->step;
    if (exact_) return exact_search(run_, gap, at, d, here_->value);  // (4.7)
    if (!alpha_) {
      const std::optional<double> modulus = run_.modulus();
      alpha_ = modulus ? *modulus / 4 : 1e-6 * choice_.jacobian_norm(at);
    }
    const double wanted = *alpha_ * d.dot(d);
    return backtrack(run_, gap, at, d, beta_, [&](double length, const Gap& there) {  // (4.8)
      return there.value < here_->value && there.value <= here_->value - length * wanted;
    });
  }

  Run& run_;
  RegularizerChoice choice_;
  bool exact_;
  std::optional<double> alpha_;
  double beta_;
  double truncation_;
  // The line search has already solved the next subproblem.
  std::optional<Gap> here_;
};

std::vector<ParameterInfo> descent_parameters() {
  return {
      {"step", "armijo", "armijo or exact"},
      {"alpha", "auto", "fall of the gap that armijo asks per unit of |d|^2; below the modulus"},
      {"beta", "0.5", "factor by which armijo cuts the step"},
      metric_parameter()};
}

}  // namespace

MethodEntry gap_descent_method() {
  return {{"gap-descent", "Descent on the regularized gap without derivatives (Fukushima 1992)",
           100000, descent_parameters()},
          construct<GapDescent>};
}

MethodEntry generalized_descent_method() {
  std::vector<ParameterInfo> parameters = descent_parameters();
  parameters.push_back(function_parameter("separable"));
  parameters.push_back(
      {"truncation", "0", "epsilon of (4.14) as a share of <grad f(y) - grad f(x), y - x>"});
  return {{"generalized-descent", "Descent on the gap of any convex f (Larsson and Patriksson)",
           100000, parameters},
          construct<GapDescent>};
}

}  // namespace minty

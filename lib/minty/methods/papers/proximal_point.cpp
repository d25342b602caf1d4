#include <algorithm>
#include <cmath>

#include "minty/merit/natural_residual.hpp"
#include "minty/methods/papers/gnew.hpp"
#include "minty/methods/papers/proximal_problem.hpp"

namespace minty {
namespace {

// Rockafellar's proximal point method, with GNEW for each subproblem as Taji (2008) proposes. For a
// monotone F, F + c (x − centre) has the modulus c, so G = c I meets GNEW's condition. A
// subproblem ends once the bound (4.8) on its error is a summable share of the step.
class ProximalPoint final : public Method {
 public:
  ProximalPoint(Run& run, const Parameters& parameters)
      : run_(run),
        rule_(parameters),
        weight_(parameters.number("weight")),
        shrink_(parameters.number("shrink", 0, std::nextafter(1.0, 2.0))),
        accuracy_(parameters.number("accuracy", 0, 1)) {}

  Step step(Point& at) override {
    constexpr int kMostNewtonSteps = 100;
    ProximalProblem problem(run_.problem(), at.x, weight_);
    Run inner(problem, run_);
    const double modulus = weight_ + run_.modulus().value_or(0);
    const GeneralizedGap gap(run_.set(), run_.projector(), quadratic_regularizer(modulus));
    ++count_;
    const double share = accuracy_ / (count_ * count_);
    const double residual = run_.residual(at);
    const double shortfall =
        run_.judge().shortfall(at, natural_residual(run_.set(), at.x, at.f, at.y));
    Point z = at;
    for (int k = 0; k < kMostNewtonSteps && !run_.context().out_of_time(); ++k) {
      const std::optional<double> value = newton(inner, gap, z, k > 0);
      if (!value || std::sqrt(2 * *value / modulus) <= share * (z.x - at.x).norm()) break;
      // The bound is loose for a small modulus, and digits beyond the tolerance help nobody.
      if (inner.residual(z) <= 1e-3 * residual / std::max(1.0, shortfall)) break;
    }
    std::optional<Vector> f = run_.evaluate(z.x);
    if (!f) throw Stall("F refused a point that it had accepted before");
    at = {std::move(z.x), std::move(*f), std::move(z.y)};
    weight_ *= shrink_;
    return {"proximal"};
  }

  std::string suspicion() const override {
    return "F is not monotone with a solution, as proximal-point assumes; try auto";
  }

 private:
  // One step of GNEW, and the gap that it leaves. After the first, a failure is only rounding.
  std::optional<double> newton(Run& inner, const GeneralizedGap& gap, Point& z, bool may_fail) {
    try {
      const std::shared_ptr<const Jacobian> jacobian = inner.jacobian(z.x);
      const InnerSolution direction = newton_direction(inner, z, jacobian);
      if (std::optional<Trial> trial = rule_.search(inner, gap, z, *jacobian, direction.step)) {
        return take_newton_step(z, std::move(*trial), direction).merit;
      }
    } catch (const Stall&) {
      if (may_fail) return std::nullopt;
    }
    if (may_fail) return std::nullopt;
    throw Stall(
        "GNEW makes no progress on a proximal subproblem: either rounding is the limit, or "
        "F is not monotone, as proximal-point assumes; try a larger weight, or auto");
  }

  Run& run_;
  GnewRule rule_;
  double weight_;
  double shrink_;
  double accuracy_;
  double count_ = 0;
};

}  // namespace

MethodEntry proximal_point_method() {
  std::vector<ParameterInfo> parameters = {
      {"weight", "1", "c in F + c (x - centre), at first"},
      {"shrink", "0.3", "factor on c after each iteration; 1 keeps it"},
      {"accuracy", "0.5", "subproblem k ends within accuracy / k^2 of its step's length"}};
  for (ParameterInfo& own : GnewRule::parameters()) parameters.push_back(std::move(own));
  return {{"proximal-point", "GNEW inside a proximal point loop, for monotone F (Taji 2008)", 1000,
           parameters},
          construct<ProximalPoint>};
}

}  // namespace minty

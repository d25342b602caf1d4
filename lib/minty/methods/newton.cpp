#include <fmt/core.h>

#include "minty/methods/gap_search.hpp"
#include "minty/methods/method.hpp"

namespace minty {
namespace {

// GNEW, as Taji (2008) states it: Josephy-Newton steps with a line search on the regularized gap.
// The Newton direction descends when ‖G‖ < 2μ. Where neither G nor μ is given, G = g I starts at
// the identity and shrinks whenever the direction fails to descend.
class Newton final : public Method {
 public:
  Newton(Run& run, const Parameters& parameters)
      : run_(run),
        beta_(parameters.number("beta", 0, 1)),
        gamma_(parameters.number("gamma", 0, 1)),
        sigma_(parameters.number("sigma", 0, 1)) {
    const std::optional<double> given = parameters.number_or_auto("metric");
    adapts_ = !given && !run.traits().modulus;
    metric_ = given.value_or(run.traits().modulus.value_or(1));
  }

  Step step(Point& at) override {
    // Step 1.
    const std::shared_ptr<const Jacobian> jacobian = run_.jacobian(at.x);
    const double residual = run_.residual(at);
    const InnerSolution newton =
        run_.newton_step(at, jacobian, nullptr, run_.inner_tolerance(at, 1e-3));
    if (newton.residual > residual / 2) {
      throw Stall(fmt::format(
          "the linearized problem was solved only to {:.1e}, from {:.1e}: either rounding is the "
          "limit, or F is not strongly monotone, as newton assumes; try newton-proximal or auto",
          newton.residual, residual));
    }
    constexpr int kMostShrinks = 12;
    for (int shrinks = 0; shrinks <= (adapts_ ? kMostShrinks : 0); ++shrinks) {
      if (shrinks > 0) metric_ /= 10;
      std::optional<Trial> trial = search(at, *jacobian, newton.step);
      if (!trial) continue;
      // Step 3.
      at = std::move(trial->point);
      if (trial->length == 1) at.y = newton.y;
      return {"newton", trial->length, trial->gap.value};
    }
    throw Stall(
        "the Newton direction does not lower the regularized gap: either rounding is the limit, or "
        "F is not strongly monotone with a modulus above metric / 2, as newton assumes; try a "
        "smaller metric, newton-proximal or auto");
  }

 private:
  std::optional<Trial> search(const Point& at, const Jacobian& jacobian, const Vector& d) {
    const RegularizedGap gap(run_.set(), run_.projector(), Vector(at.x.layout(), metric_));
    const Gap here = gap.evaluate(at.x, at.f);
    const double slope = gap.slope(at.f, jacobian, here, d);
    return backtrack(run_, gap, at, d, slope < 0 ? beta_ : 0, [&](double length, const Gap& there) {
      if (length == 1 && there.value <= gamma_ * here.value) return true;        // Step 2a.
      return slope < 0 && here.value - there.value >= -sigma_ * length * slope;  // Step 2b.
    });
  }

  Run& run_;
  double beta_;
  double gamma_;
  double sigma_;
  double metric_ = 1;
  bool adapts_ = false;
};

}  // namespace

MethodEntry newton_method() {
  return {{"newton",
           "Josephy-Newton with a line search on the regularized gap (GNEW, Taji 2008)",
           500,
           {{"metric", "auto", "g in G = g I; below twice the modulus"},
            {"beta", "0.5", "factor by which the step is cut"},
            {"gamma", "0.5", "fall of the gap that accepts a full step"},
            {"sigma", "1e-4", "share of the predicted fall that the line search asks"}}},
          construct<Newton>};
}

}  // namespace minty

// The two methods that search a line exactly on the primal gap, max ⟨F(x), x − y⟩ over y in X.

#include "minty/methods/papers/gnew.hpp"

namespace minty {
namespace {

// Marcotte and Dussault: the Newton direction descends on the primal gap for any monotone F on a
// bounded set. The full step is taken if it cuts the gap enough.
class NewtonPrimalGap final : public Method {
 public:
  NewtonPrimalGap(Run& run, const Parameters& parameters)
      : run_(run), gamma_(parameters.number("gamma", 0, 1)) {}

  Step step(Point& at) override {
    const GeneralizedGap gap(run_.set(), run_.projector(), zero_regularizer());
    const Gap here = gap.evaluate(at.x, at.f);
    const InnerSolution newton = newton_direction(run_, at, run_.jacobian(at.x));
    std::optional<Trial> trial = try_step(run_, gap, at, newton.step, 1);
    if (!trial || !accepts_full(at, here, *trial, newton)) {
      trial = exact_search(run_, gap, at, newton.step, here.value);
    }
    if (trial) return take_newton_step(at, std::move(*trial), newton);
    throw Stall(
        "the Newton direction does not lower the primal gap: either rounding is the limit, "
        "or F is not monotone, as newton-primal-gap assumes; try auto");
  }

 private:
  bool accepts_full(const Point& at, const Gap& here, const Trial& full,
                    const InnerSolution& newton) const {
    if (full.gap.value > full.gap.doubt) return full.gap.value <= gamma_ * here.value;
    // Within rounding of zero, only the residual can tell.
    return run_.residual({full.point.x, full.point.f, newton.y}) < run_.residual(at);
  }

  Run& run_;
  double gamma_;
};

// Larsson and Patriksson's descent with f = 0. Where the linear subproblem has one solution y, the
// direction is y − x. Exact searches soon end on kinks, where it has many, and Theorem 4.7.1 then
// asks for the y among them that solves the VI of J (y − x). That y is the limit as τ → 0 of the
// solution of the VI of F + τ J (y − x) on X, so a small τ finds it and also settles near-ties.
class PrimalGapDescent final : public Method {
 public:
  PrimalGapDescent(Run& run, const Parameters& parameters)
      : run_(run), tau_(parameters.number("tie", 0, 1)) {}

  Step step(Point& at) override {
    const GeneralizedGap gap(run_.set(), run_.projector(), zero_regularizer());
    const Gap here = gap.evaluate(at.x, at.f);
    std::optional<Trial> trial = try_step(run_, gap, at, here.step, tau_);
    // The direction for ties gains about the share τ, so a vertex that gains less is at a kink.
    if (trial && trial->gap.value <= (1 - tau_ / 2) * here.value) {
      trial = exact_search(run_, gap, at, here.step, here.value);
      if (trial) return take(at, *trial, "vertex");
    }
    Point scaled = at;
    scaled.f.scale(1 / tau_);
    scaled.y.scale(1 / tau_);
    const InnerSolution tie =
        run_.newton_step(scaled, run_.jacobian(at.x), nullptr, 1e-6 * run_.residual(scaled));
    trial = exact_search(run_, gap, at, tie.step, here.value);
    if (trial) return take(at, *trial, "tie");
    throw Stall(
        "no solution of the linear subproblem gives descent on the primal gap: either "
        "rounding is the limit, or the Jacobian is not positive definite, as "
        "primal-gap-descent assumes; try newton-proximal or auto");
  }

 private:
  static Step take(Point& at, Trial& trial, const char* kind) {
    at = std::move(trial.point);
    return {kind, trial.length, trial.gap.value};
  }

  Run& run_;
  double tau_;
};

}  // namespace

MethodEntry newton_primal_gap_method() {
  return {{"newton-primal-gap",
           "Josephy-Newton with an exact search on the primal gap (Marcotte and Dussault)",
           500,
           {{"gamma", "0.5", "fall of the gap that accepts a full step"}}},
          construct<NewtonPrimalGap>};
}

MethodEntry primal_gap_descent_method() {
  return {{"primal-gap-descent",
           "Descent on the primal gap, for a bounded set (Larsson and Patriksson)",
           20000,
           {{"tie", "0.05", "weight of the Jacobian in choosing among nearly optimal vertices"}}},
          construct<PrimalGapDescent>};
}

}  // namespace minty

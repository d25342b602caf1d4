#include <algorithm>

#include "minty/methods/papers/gnew.hpp"
#include "minty/methods/papers/quasi_newton.hpp"
#include "minty/methods/papers/regularizer_choice.hpp"

namespace minty {
namespace {

// Algorithm 3.1 of Zhang and Yang: the Newton step if it cuts the regularized gap enough, and
// otherwise a trust-region step on the gap.
class NewtonTrustRegion final : public Method {
 public:
  NewtonTrustRegion(Run& run, const Parameters& parameters)
      : run_(run),
        choice_(run, parameters),
        alpha_(parameters.number("alpha", 0, 1)),
        beta_(parameters.number("beta", 0, 1)),
        sigma_(parameters.number("sigma", 0, 1)),
        quasi_(parameters.choice("model", {"scalar", "quasi-newton"}) == "quasi-newton"),
        m_(parameters.text("m") == "auto" ? (quasi_ ? 1e12 : 0) : parameters.nonnegative("m")),
        b_(parameters.count("memory", 1), m_) {}

  void forget() override {
    choice_.forget();
    b_.clear();
    last_.reset();
  }

  Step step(Point& at) override {
    const GeneralizedGap gap(run_.set(), run_.projector(),
                             choice_.get(at, run_.modulus().value_or(1)));
    const Gap here = gap.evaluate(at.x, at.f);
    // Steps 2 and 3. An unsolved linearized problem may leave the set, where the gap says nothing.
    const std::shared_ptr<const Jacobian> jacobian = run_.jacobian(at.x);
    const InnerSolution newton = solve_linearized(run_, at, jacobian);
    const bool solved = newton.residual <= run_.residual(at) / 2;
    std::optional<Trial> full = solved ? try_step(run_, gap, at, newton.step, 1) : std::nullopt;
    if (full && here.value > 0 && full->gap.value <= alpha_ * here.value) {
      return take_newton_step(at, std::move(*full), newton);
    }

    const std::optional<Vector> g = gap.gradient(at.x, at.f, *jacobian, here);
    if (!g) throw Error::input("newton-trust-region needs a gap function with a gradient");
    if (quasi_ && last_) b_.update(at.x - last_->first, *g - last_->second);
    last_.emplace(at.x, *g);
    const double first = (solved && newton.step.norm() > 0 ? newton.step : here.step).norm();
    // Steps 4 and 5.
    for (double share = 1; share > 1e-14 && !run_.context().out_of_time(); share *= beta_) {
      const double radius = share * first;
      const Vector s = quasi_ ? quasi_step(at.x, *g, radius) : model_step(at.x, *g, m_, radius);
      const double slope = g->dot(s);
      if (!(slope < 0)) break;
      std::optional<Trial> trial = try_step(run_, gap, at, s, 1);
      if (!trial || trial->gap.value - here.value > sigma_ * slope) continue;
      at = std::move(trial->point);
      return {"trust-region", s.norm() / first, trial->gap.value};
    }
    throw Stall(
        "the regularized gap is stationary at a point that is no solution: either rounding "
        "is the limit, or the Jacobian is not positive definite, as newton-trust-region "
        "assumes; try newton-proximal or auto");
  }

 private:
  // Subproblem (3). Its solution is s(κ) = P(x − g/κ) − x for κ = M, or for the κ > M at which
  // ‖s‖ is the radius. Since κ‖s(κ)‖ grows with κ, each κ tried here keeps s within the radius.
  Vector model_step(const Vector& x, const Vector& g, double m, double radius) {
    Vector s(x.layout());
    double kappa = std::max(m, g.norm() / radius);
    for (int k = 0; k < 50 && kappa > 0 && kappa < kInfinity; ++k) {
      const double before = s.norm();
      s = run_.projector().step(run_.set(), x, g, Vector(x.layout(), kappa)).step;
      const double length = s.norm();
      if (kappa == m || length >= (1 - 1e-4) * radius || length <= (1 + 1e-6) * before) break;
      kappa = std::max(m, kappa * length / radius);
    }
    return s;
  }

  // Step 4*. With M ≥ ‖B‖, the first pass gives the paper's ŝ, and each later one minimizes a bound
  // on the model ½⟨s, Bs⟩ + ⟨g, s⟩ that is tight at the last s. So the model only falls, and the
  // paper's condition holds for any δ.
  Vector quasi_step(const Vector& x, const Vector& g, double radius) {
    constexpr int kMostPasses = 30;
    const double m = b_.norm_bound();
    Vector s = model_step(x, g, m, radius);
    for (int k = 0; k < kMostPasses && m > 0; ++k) {
      const Vector before = s;
      s = model_step(x, moved(moved(g, 1, b_.apply(s)), -m, s), m, radius);
      if ((s - before).norm() <= 1e-3 * s.norm()) break;
    }
    return s;
  }

  Run& run_;
  RegularizerChoice choice_;
  double alpha_;
  double beta_;
  double sigma_;
  bool quasi_;
  double m_;
  QuasiNewton b_;
  // Where the gap's gradient was last taken, and that gradient.
  std::optional<std::pair<Vector, Vector>> last_;
};

}  // namespace

MethodEntry newton_trust_region_method() {
  return {{"newton-trust-region",
           "Josephy-Newton with a trust-region fallback on the regularized gap (Zhang and Yang)",
           2000,
           {{"model", "scalar", "scalar (Step 4) or quasi-newton (Step 4*)"},
            {"m", "auto", "M: the model's curvature (0), or the bound on the matrix's norm (1e12)"},
            {"memory", "5", "pairs that the quasi-Newton matrix keeps"},
            {"alpha", "0.9", "fall of the gap that accepts the Newton step"},
            {"beta", "0.5", "factor by which the radius is cut"},
            {"sigma", "0.1", "share of the predicted fall that a step must reach"},
            metric_parameter()}},
          construct<NewtonTrustRegion>};
}

}  // namespace minty

#include <fmt/core.h>

#include <cmath>

#include "minty/methods/papers/gnew.hpp"
#include "minty/methods/papers/regularizer_choice.hpp"

namespace minty {
namespace {

// The largest row sum of G, which bounds its norm.
double norm_bound(const Regularizer& phi, const Vector& x) {
  const std::shared_ptr<const Jacobian> g = phi.hessian(x, Vector(x.layout()));
  if (!phi.is_quadratic() || g->assembled() == nullptr) {
    throw Error::input("newton-one-step needs a regularizer that is a matrix G");
  }
  const SparseRows rows = g->assembled()->local_rows();
  Vector sums(x.layout());
  for (Index i = 0; i < rows.rows(); ++i) {
    for (std::size_t k = rows.start[i]; k < rows.start[i + 1]; ++k)
      sums[i] += std::abs(rows.value[k]);
  }
  return sums.max_norm();
}

// GNEW with Step 2' of Taji (2008): the one rule (3.7), which needs the modulus μ.
class NewtonOneStep final : public Method {
 public:
  NewtonOneStep(Run& run, const Parameters& parameters)
      : run_(run),
        choice_(run, parameters),
        beta_(parameters.number("beta", 0, 1)),
        sigma_(parameters.number("sigma", 0, 1)) {}

  void forget() override { choice_.forget(); }

  Step step(Point& at) override {
    if (!run_.modulus()) {
      throw Stall(
          "newton-one-step assumes that F is strongly monotone with a known modulus, and "
          "none is known; give the modulus, or try newton or proximal-point");
    }
    const double modulus = *run_.modulus();
    const GeneralizedGap gap(run_.set(), run_.projector(), choice_.get(at, modulus));
    const double norm = norm_bound(gap.regularizer(), at.x);
    if (norm >= 2 * modulus) {
      throw Stall(
          fmt::format("newton-one-step assumes that the norm of G, up to {:.3g}, is below "
                      "twice the modulus {:.3g}; try a smaller metric",
                      norm, modulus));
    }
    const InnerSolution newton = newton_direction(run_, at, run_.jacobian(at.x));
    const double here = gap.evaluate(at.x, at.f).value;
    const double wanted = sigma_ * (modulus - norm / 2) * newton.step.dot(newton.step);
    std::optional<Trial> trial =
        backtrack(run_, gap, at, newton.step, beta_, [&](double length, const Gap& there) {
          return wanted > 0 && here - there.value >= length * wanted;
        });
    if (trial) return take_newton_step(at, std::move(*trial), newton);
    throw Stall(
        fmt::format("no step meets the rule (3.7): either rounding is the limit, or F is "
                    "not strongly monotone with the modulus {:.3g}; try newton or auto",
                    modulus));
  }

 private:
  Run& run_;
  RegularizerChoice choice_;
  double beta_;
  double sigma_;
};

}  // namespace

MethodEntry newton_one_step_method() {
  return {{"newton-one-step",
           "GNEW with the single step rule (3.7) of Taji (2008); needs the modulus",
           500,
           {{"beta", "0.5", "factor by which the step is cut"},
            {"sigma", "0.1", "share of the guaranteed fall that the rule asks"},
            metric_parameter()}},
          construct<NewtonOneStep>};
}

}  // namespace minty

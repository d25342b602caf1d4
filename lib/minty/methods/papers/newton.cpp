#include "minty/methods/papers/gnew.hpp"
#include "minty/methods/papers/regularizer_choice.hpp"

namespace minty {
namespace {

// GNEW: Josephy-Newton steps with a line search on the regularized gap. The Newton direction
// descends when ‖G‖ < 2μ. Where neither G nor μ is given, G starts at the identity and shrinks
// whenever the direction fails to descend.
class Newton final : public Method {
 public:
  Newton(Run& run, const Parameters& parameters)
      : run_(run), rule_(parameters), choice_(run, parameters) {}

  void forget() override { choice_.forget(); }

  Step step(Point& at) override {
    constexpr int kMostShrinks = 12;
    const std::shared_ptr<const Jacobian> jacobian = run_.jacobian(at.x);
    const InnerSolution newton = newton_direction(run_, at, jacobian);
    const std::optional<double> modulus = run_.modulus();
    for (int shrinks = 0; shrinks <= kMostShrinks; ++shrinks) {
      const GeneralizedGap gap(run_.set(), run_.projector(), choice_.get(at, modulus.value_or(g_)));
      if (std::optional<Trial> trial = rule_.search(run_, gap, at, *jacobian, newton.step)) {
        return take_newton_step(at, std::move(*trial), newton);
      }
      if (modulus || !choice_.is_open()) break;
      g_ /= 10;
      choice_.forget();
    }
    throw Stall(
        "the Newton direction does not lower the regularized gap: either rounding is the limit, or "
        "F is not strongly monotone with a modulus above metric / 2, as newton assumes; try a "
        "smaller metric, newton-proximal or auto");
  }

 private:
  Run& run_;
  GnewRule rule_;
  RegularizerChoice choice_;
  double g_ = 1;
};

}  // namespace

MethodEntry newton_method() {
  std::vector<ParameterInfo> parameters = GnewRule::parameters();
  parameters.push_back(metric_parameter());
  return {{"newton", "Josephy-Newton with a line search on the regularized gap (GNEW, Taji 2008)",
           500, parameters},
          construct<Newton>};
}

}  // namespace minty

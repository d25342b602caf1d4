#include "minty/methods/auto/plan.hpp"

#include "minty/linear/character.hpp"

namespace minty {

// A linearization is worth solving near the answer, and is likely to have a solution where J's
// diagonal is positive but for a few multipliers. Without J's entries there is no factorization to
// save.
bool newton_pays(Run& run, const Point& at) {
  if (run.traits().affine || run.traits().modulus || run.is_warm()) return true;
  const std::shared_ptr<const Jacobian> jacobian = run.jacobian(at.x);
  if (jacobian->assembled() == nullptr) return true;
  return characterize(*jacobian->assembled()).has_value();
}

Stage newton_stage(Effort effort) {
  return {[=](Run& run) { return safeguarded_newton(run, effort); }, true};
}

std::deque<Stage> plan_stages(const Run& run) {
  const auto with = [](auto make, auto setting) {
    return Stage{[=](Run& r) { return make(r, setting); }};
  };
  std::deque<Stage> stages = {with(smoothed_newton, Sizing::fixed),
                              with(smoothed_newton, Sizing::growing)};
  if (!run.traits().affine) stages.push_back(newton_stage(Effort::thorough));
  const bool mixed = mixes_equations_and_bounds(*run.set().constraints());
  for (const auto make : {homotopy, perturbed_semismooth}) {
    if (mixed) stages.push_back(with(make, Treatment{.perturb_equations = false}));
    stages.push_back(with(make, Treatment{}));
  }
  stages.push_back(with(perturbed_semismooth, Treatment{.equilibrate = false}));
  return stages;
}

}  // namespace minty

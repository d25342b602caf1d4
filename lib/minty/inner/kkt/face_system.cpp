#include "minty/inner/kkt/face_system.hpp"

namespace minty {

FaceSystem::FaceSystem(const Set& set, std::shared_ptr<const Jacobian> jacobian,
                       const std::vector<Side>& sides, const InnerOptions& options,
                       LinearHints hints)
    : sides_(sides),
      context_{set.layout().comm(), options, kInfinity, {}, {}},
      matrix_(*set.constraints(), jacobian),
      zero_(set.layout()),
      no_multipliers_(no_multipliers(set)),
      vi_{set, std::move(jacobian), zero_, zero_, no_multipliers_},
      kkt_(context_) {
  context_.take_hints(std::move(hints));
  kkt_.set(vi_);
  Vector by_value(matrix_.layout());
  for (Index i = 0; i < by_value.local_size(); ++i) by_value[i] = is_held(i) ? 1 : 0;
  // BᵀKB is singular by its form. The proximal term that this calls for is removed by refinement.
  const double proximal = vi_.jacobian->factored() != nullptr ? 1e-6 : 0;
  factored_ = kkt_.factor(by_value, Vector(matrix_.layout(), 1.0) - by_value, proximal);
}

Vector FaceSystem::residual(const Vector& wanted, const Vector& w) const {
  Vector r = wanted - matrix_.apply(w);
  for (Index i = 0; i < r.local_size(); ++i) {
    // A held variable and a free row's multiplier are set outright.
    r[i] = is_held(i) == kkt_.is_variable(i) ? 0 : r[i] / kkt_.units()->image[i];
  }
  return r;
}

std::optional<Vector> FaceSystem::solve(const Vector& wanted) {
  constexpr int kMostPasses = 100;
  constexpr double kAim = 1e-12;
  constexpr double kAcceptable = 1e-7;
  if (!factored_) return std::nullopt;
  Vector w(wanted.layout());
  for (Index i = 0; i < w.local_size(); ++i) {
    if (is_held(i) == kkt_.is_variable(i)) w[i] = wanted[i];
  }
  Vector r = residual(wanted, w);
  const double first = r.max_norm();
  double error = first;
  for (int pass = 0; pass < kMostPasses && error > kAim * first; ++pass) {
    const std::optional<Vector> step = kkt_.solve(r, 1e-5);
    if (!step) break;
    Vector next = w;
    for (Index i = 0; i < w.local_size(); ++i) {
      if (is_held(i) != kkt_.is_variable(i)) next[i] += kkt_.units()->unknown[i] * (*step)[i];
    }
    r = residual(wanted, next);
    const double reached = r.max_norm();
    if (!(reached < 0.95 * error)) break;
    w = std::move(next);
    error = reached;
  }
  return error <= kAcceptable * first ? std::optional(std::move(w)) : std::nullopt;
}

}  // namespace minty

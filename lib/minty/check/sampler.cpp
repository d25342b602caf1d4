#include "minty/check/sampler.hpp"

#include "minty/check/sizes.hpp"
#include "minty/core/scramble.hpp"

namespace minty {

Sampler::Sampler(Problem& problem, const ForceAt& force, const std::optional<Vector>& near,
                 std::uint64_t seed)
    : bounds_(problem.set()), centre_(problem.set().layout()), sizes_(centre_), state_(seed) {
  const Layout& layout = problem.set().layout();
  layout.comm().together([&] { centre_ = near ? *near : problem.start(); },
                         Error::Kind::evaluation);
  if (!(centre_.layout() == layout) || !std::isfinite(centre_.max_norm())) {
    throw Error::input("the point to check near must be finite, and split as the variables are");
  }
  problem.set().keep_bounds(centre_);
  sizes_ = variable_sizes(problem, force, centre_);
}

Vector Sampler::direction() {
  state_ = scramble(state_);
  Vector v(centre_.layout());
  for (Index i = 0; i < v.local_size(); ++i) {
    const double u = uniform_hash(state_ + v.layout().begin() + i);
    v[i] = u < 0.5 ? u - 1 : u;
  }
  return v;
}

Vector Sampler::point(double spread) {
  Vector x = direction();
  for (Index i = 0; i < x.local_size(); ++i) {
    const double length = spread * sizes_[i];
    const double above = std::min(length, (bounds_.upper[i] - centre_[i]) / 2);
    const double below = std::min(length, (centre_[i] - bounds_.lower[i]) / 2);
    // A side with little room would leave too short a step for differences.
    const bool up = x[i] > 0 ? above >= below / 10 : below < above / 10;
    x[i] = centre_[i] + std::abs(x[i]) * (up ? above : -below);
  }
  return x;
}

Vector Sampler::reach(const Vector& x) const {
  Vector result(x.layout());
  for (Index i = 0; i < x.local_size(); ++i) {
    result[i] = std::min(
        {std::max(sizes_[i], std::abs(x[i])), bounds_.upper[i] - x[i], x[i] - bounds_.lower[i]});
  }
  return result;
}

Vector Sampler::term_sizes(const Vector& x, const Vector& f, const Jacobian& jacobian) {
  Vector sizes = f;
  for (double& size : sizes.local()) size = std::abs(size);
  // Terms may cancel under one choice of signs, but hardly under three.
  for (int round = 0; round < 3; ++round) {
    Vector v = direction();
    for (Index i = 0; i < v.local_size(); ++i) v[i] *= x[i];
    const Vector terms = jacobian.apply(v);
    for (Index i = 0; i < v.local_size(); ++i) sizes[i] += std::abs(terms[i]);
  }
  return sizes;
}

}  // namespace minty

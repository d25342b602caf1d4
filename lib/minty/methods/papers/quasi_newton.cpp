#include "minty/methods/papers/quasi_newton.hpp"

#include <cmath>

namespace minty {

void QuasiNewton::update(Vector s, Vector y) {
  if (!(s.dot(y) > 1e-8 * s.norm() * y.norm())) return;
  pairs_.emplace_back(std::move(s), std::move(y));
  for (rebuild(); pairs_.size() > memory_ || norm_bound_ > largest_; rebuild()) pairs_.pop_front();
}

void QuasiNewton::clear() {
  pairs_.clear();
  rebuild();
}

// a = y / sqrt(⟨y, s⟩) and b = Bs / sqrt(⟨s, Bs⟩), with the B of the pairs before.
void QuasiNewton::rebuild() {
  terms_.clear();
  gamma_ = norm_bound_ = 0;
  if (pairs_.empty()) return;
  const auto& [last_s, last_y] = pairs_.back();
  gamma_ = norm_bound_ = last_y.dot(last_s) / last_s.dot(last_s);
  for (const auto& [s, y] : pairs_) {
    Vector a = y;
    Vector b = apply(s);
    const double curvature = b.dot(s);
    if (!(curvature > 0)) continue;
    a.scale(1 / std::sqrt(y.dot(s)));
    b.scale(1 / std::sqrt(curvature));
    norm_bound_ += a.dot(a);
    terms_.emplace_back(std::move(a), std::move(b));
  }
}

Vector QuasiNewton::apply(const Vector& v) const {
  Vector result = v;
  result.scale(gamma_);
  for (const auto& [a, b] : terms_) {
    result.add(a.dot(v), a);
    result.add(-b.dot(v), b);
  }
  return result;
}

}  // namespace minty

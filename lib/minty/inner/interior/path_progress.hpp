#pragma once

// Internal.

#include <algorithm>

#include "minty/linalg/vector.hpp"

namespace minty {

/// Watches the interior-point iterations since a start.
class PathProgress {
 public:
  explicit PathProgress(double mu) : polish_below_(1e-14 * mu), least_mu_(mu) {}

  void note(double length, double residual, double mu) {
    short_steps_ = length < 0.3 ? short_steps_ + 1 : 0;
    since_residual_ = residual < 0.9 * least_ ? 0 : since_residual_ + 1;
    since_mu_ = mu < 0.9 * least_mu_ ? 0 : since_mu_ + 1;
    fast_ = residual < 0.05 * least_;
    least_ = std::min(least_, residual);
    least_mu_ = std::min(least_mu_, mu);
  }

  bool crawls() const { return short_steps_ >= 3; }

  /// Where a value and its force both vanish, the residual falls only like the root of μ.
  bool wants_polish(double mu) {
    if (mu >= polish_below_ || fast_) return false;
    polish_below_ = 1e-4 * mu;
    return true;
  }

  bool is_over(bool at_rounding) const {
    if (at_rounding && since_residual_ >= 2) return true;
    return since_residual_ >= kPatience && (since_mu_ >= kPatience || since_residual_ >= 60);
  }

  /// Calls `visit` with the name of each member, and the member.
  template <class Visit>
  void for_each_number(Visit visit) {
    visit("polish_below", polish_below_);
    visit("least_mu", least_mu_);
    visit("least_residual", least_);
    visit("short_steps", short_steps_);
    visit("since_residual", since_residual_);
    visit("since_mu", since_mu_);
  }

 private:
  static constexpr int kPatience = 15;

  double polish_below_;
  double least_mu_;
  double least_ = kInfinity;
  int short_steps_ = 0;
  int since_residual_ = 0;
  int since_mu_ = 0;
  bool fast_ = false;
};

}  // namespace minty

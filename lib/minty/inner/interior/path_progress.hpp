#pragma once

// Internal.

#include <algorithm>

#include "minty/inner/interior/path_point.hpp"

namespace minty {

/// Watches the interior-point iterations since a start.
class PathProgress {
 public:
  PathProgress() = default;
  explicit PathProgress(const PathPoint& start)
      : least_mu_(start.mu()), extent_(start.extent().largest()), before_crawl_(extent_) {}

  void note(const PathPoint& point, double length, double residual) {
    const double shortfall = point.problem().shortfall();
    extent_ = point.extent().largest();
    short_steps_ = length < 0.3 ? short_steps_ + 1 : 0;
    const bool gains = residual < 0.9 * least_ || shortfall < 0.5 * least_shortfall_;
    since_residual_ = gains ? 0 : since_residual_ + 1;
    since_mu_ = point.mu() < 0.9 * least_mu_ ? 0 : since_mu_ + 1;
    if (short_steps_ == 0 && since_mu_ == 0) before_crawl_ = extent_;
    gain_ = least_ / residual;
    slow_ = length > 0.7 && residual > 0.1 * least_;
    least_ = std::min(least_, residual);
    least_shortfall_ = std::min(least_shortfall_, shortfall);
    least_mu_ = std::min(least_mu_, point.mu());
  }

  bool is_gaining() const { return gain_ > 2; }

  /// Whether steps gain little because the point has far to grow. Those that the linear solver
  /// cuts short, near the end, leave its size as it is.
  bool crawls() const {
    return (short_steps_ >= 3 || since_mu_ >= 8) && extent_ > 2 * before_crawl_;
  }

  /// Where a value and its force both vanish, even full steps cut the residual by less than a
  /// digit.
  bool wants_polish(double residual, double size) {
    if (!slow_ || residual >= std::min(1e-7 * size, polish_below_)) return false;
    polish_below_ = 1e-2 * residual;
    return true;
  }

  bool is_over(bool at_rounding) const {
    if (at_rounding && since_residual_ >= 2) return true;
    return since_residual_ >= kPatience && (since_mu_ >= kPatience || since_residual_ >= 60);
  }

  /// Calls `visit` with the name of each member that outlasts an iteration, and the member.
  template <class Visit>
  void for_each_number(Visit visit) {
    visit("polish_residual", polish_below_);
    visit("least_mu", least_mu_);
    visit("least_residual", least_);
    visit("least_shortfall", least_shortfall_);
    visit("gain", gain_);
    visit("before_crawl", before_crawl_);
    visit("short_steps", short_steps_);
    visit("since_residual", since_residual_);
    visit("since_mu", since_mu_);
  }

 private:
  static constexpr int kPatience = 15;

  double polish_below_ = kInfinity;
  double least_mu_ = kInfinity;
  double least_ = kInfinity;
  double least_shortfall_ = kInfinity;
  /// The factor by which the last step cut the least residual.
  double gain_ = 1;
  /// The largest entry of w now, and after the last good step.
  double extent_ = 0;
  double before_crawl_ = 0;
  int short_steps_ = 0;
  int since_residual_ = 0;
  int since_mu_ = 0;
  bool slow_ = false;
};

}  // namespace minty

#pragma once

// Internal.

#include <functional>
#include <vector>

#include "minty/core/stopwatch.hpp"
#include "minty/linalg/matrix.hpp"
#include "minty/problem/linear_hints.hpp"
#include "minty/problem/options.hpp"

namespace minty {

class Watcher;

/// What the inner and linear solvers of one solve share.
struct InnerContext {
  Comm comm;
  InnerOptions options;
  double time_limit = kInfinity;
  Stopwatch clock;
  Work work;
  /// From each coarser version of the problem to the next finer one, finest first.
  std::vector<Matrix> interpolations = {};
  /// The problem's, once checked. A block size has been turned into nodes.
  LinearHints hints = {};
  /// Whether they say what multigrid must represent.
  bool knows_smoothness = false;
  /// The problem's latest Jacobian, unlike the matrix of a projection.
  std::weak_ptr<const Jacobian> own_jacobian = {};

  /// Set on all ranks or on none. It must not throw.
  std::function<bool()> should_stop = {};
  /// Whether that has been true on some rank.
  mutable bool stopped = false;
  /// Null on all ranks or on none.
  Watcher* watcher = nullptr;
  /// Optional, and not collective. Told often of the work, for a display.
  std::function<void(const InnerContext&)> pulse = {};
  /// The least natural residual of the inner solve that is under way, and its linear solver.
  double inner_residual = kInfinity;
  std::string linear_solver = {};

  bool can_precondition(const std::shared_ptr<const Jacobian>& jacobian) const {
    return hints.preconditioner && jacobian == own_jacobian.lock();
  }
  /// Collective.
  void take_hints(LinearHints checked) {
    hints = std::move(checked);
    knows_smoothness = !hints.modes.empty() || comm.any(!hints.nodes.empty());
  }
  void drop_hints() {
    hints = {};
    knows_smoothness = false;
  }
  /// Collective. Whether the time is up, or the caller wants to stop.
  bool out_of_time() const {
    if (pulse) pulse(*this);
    if (stopped || (time_limit == kInfinity && !should_stop)) return stopped;
    const double reason =
        comm.max(should_stop && should_stop() ? 2 : clock.seconds() >= time_limit);
    stopped = reason == 2;
    return reason > 0;
  }
  /// `out_of_time`, for a linear solver to ask.
  std::function<bool()> timekeeper() const {
    return [this] { return out_of_time(); };
  }
};

}  // namespace minty

#pragma once

#include <optional>

#include "program.hpp"

namespace minty::hosted {

/// A point, with F and any objective there.
struct State {
  Vector x;
  Vector f;
  std::optional<double> objective;
};

/// Shows the program one point after another, as its iterates, and hears its verdict on each. The
/// norm is that of `vinewtonrsls` and `blmvm`, always from the program's own F at that very point.
/// Calls are collective.
class Audience {
 public:
  enum class Wish {
    go_on,
    /// The program has changed x, F or the bounds.
    begin_anew,
    /// The objective is above its least value so far, at a stationary point or for too long.
    descend,
    stop
  };

  Audience(Host& host, Caller& caller, Program& program)
      : host_(host), caller_(caller), program_(program) {}

  /// F is evaluated there unless it just was. If it is undefined, the host gives up.
  Wish show(const Vector& x, Index linear_iterations = 0);
  /// For a solver that can get no further than x, which counts as a step of length zero.
  Wish show_last(const Vector& x, Index linear_iterations = 0);
  /// Leaves the program's own state, and its solution, at the last point shown.
  void close();

  /// These need a point shown.
  const State& last() const { return *last_; }
  double norm() const { return norm_; }
  /// That of least objective, if there is an objective.
  const std::optional<State>& lowest() const { return lowest_; }

 private:
  std::optional<State> state_at(const Vector& x);
  Vector unbalanced(const State& state) const;
  State settled(State state);
  Wish present(Vector x, Index linear_iterations, bool is_last);
  Wish hear_verdict();
  Wish update();
  bool is_solved_by_own_standard();
  bool is_uphill() const;

  Host& host_;
  Caller& caller_;
  Program& program_;
  std::optional<State> last_;
  std::optional<State> lowest_;
  Index count_ = 0;
  double norm_ = kInfinity;
  /// The largest entries of x and of F so far, and the largest size of an objective at a new low.
  double length_ = 0;
  double strength_ = 0;
  double height_ = 0;
  Index lowest_at_ = 0;
  Index patience_ = 10;
};

}  // namespace minty::hosted

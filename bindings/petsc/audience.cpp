#include "audience.hpp"

#include <algorithm>
#include <cmath>

#include "minty/merit/relative/standard.hpp"

namespace minty::hosted {

std::optional<State> Audience::state_at(const Vector& x) {
  std::optional<Vector> f = program_.force(x);
  if (!f) return std::nullopt;
  return State{x, std::move(*f), host_.objective()};
}

Vector Audience::unbalanced(const State& state) const {
  const Constraints& c = *program_.set().constraints();
  Vector rest = state.f;
  for (Index i = 0; i < rest.local_size(); ++i) {
    if (rest[i] > 0 ? state.x[i] <= c.lower[i] : state.x[i] >= c.upper[i]) rest[i] = 0;
  }
  return rest;
}

// A bound bears a force only on contact, which interior points never quite make. So the gaps that
// are small beside their forces are closed, if that lowers the norm.
State Audience::settled(State state) {
  const Constraints& c = *program_.set().constraints();
  Vector closed = state.x;
  Vector rest = unbalanced(state);
  const double norm = rest.norm();
  for (Index i = 0; i < closed.local_size(); ++i) {
    const double bound = rest[i] > 0 ? c.lower[i] : c.upper[i];
    if (!std::isfinite(bound)) continue;
    if (std::abs(closed[i] - bound) * strength_ >= std::abs(rest[i]) * length_) continue;
    closed[i] = bound;
    rest[i] = 0;
  }
  if (!(rest.norm() < norm / 10)) return state;
  std::optional<State> there = state_at(closed);
  if (there && unbalanced(*there).norm() < norm) return std::move(*there);
  program_.force(state.x);
  return state;
}

Audience::Wish Audience::show(const Vector& x, Index linear_iterations) {
  return present(x, linear_iterations, false);
}

Audience::Wish Audience::show_last(const Vector& x, Index linear_iterations) {
  return present(x, linear_iterations, true);
}

Audience::Wish Audience::present(Vector x, Index linear_iterations, bool is_last) {
  // Any callback may have moved the bounds.
  const bool has_new_bounds = program_.follow_bounds();
  if (has_new_bounds) {
    program_.set().keep_bounds(x);
    lowest_.reset();
  }
  std::optional<State> state = state_at(x);
  if (!state) {
    host_.give_up(Setback::undefined);
    return Wish::stop;
  }
  length_ = std::max(length_, x.max_norm());
  strength_ = std::max(strength_, state->f.max_norm());
  if (last_) state = settled(std::move(*state));
  const Vector change = last_ ? last_->x - state->x : Vector(x.layout());
  const double step = is_last ? 0 : change.norm();
  last_ = std::move(state);
  if (last_->objective && (!lowest_ || *last_->objective < *lowest_->objective)) {
    lowest_ = last_;
    height_ = std::max(height_, std::abs(*last_->objective));
  }
  if (!is_uphill()) lowest_at_ = count_;
  const Vector rest = unbalanced(*last_);
  norm_ = rest.norm();
  copy_in(last_->x, host_.parts().solution);
  const Iterate iterate = {count_++, last_->x, rest, norm_, change, step, linear_iterations};
  caller_.call("a monitor or the convergence test", [&] { return host_.show(iterate); });
  Wish wish = hear_verdict();
  if (wish == Wish::go_on && has_new_bounds) wish = Wish::begin_anew;
  if (wish == Wish::stop || !host_.has_update()) return wish;
  const Wish after = update();
  return after == Wish::go_on ? wish : after;
}

Audience::Wish Audience::hear_verdict() {
  const Verdict verdict = host_.verdict();
  if (verdict == Verdict::stop) return Wish::stop;
  if (verdict != Verdict::go_on) {
    // A short step says nothing of the residual.
    const bool holds = verdict == Verdict::small_norm || is_solved_by_own_standard();
    if (holds && !is_uphill()) return Wish::stop;
    host_.overrule();
    if (host_.verdict() == Verdict::stop) return Wish::stop;
    if (holds) return Wish::descend;
  }
  if (count_ - lowest_at_ <= patience_) return Wish::go_on;
  patience_ *= 2;
  return Wish::descend;
}

Audience::Wish Audience::update() {
  const Vec solution = host_.parts().solution;
  close();
  caller_.call("the update hook", [&] { return host_.update(); });
  Vector x(last_->x.layout());
  copy_out(solution, x);
  const bool has_new_bounds = program_.follow_bounds();
  program_.set().keep_bounds(x);
  program_.forget();
  std::optional<State> state = state_at(x);
  if (!state) {
    host_.give_up(Setback::undefined);
    return Wish::stop;
  }
  if (!has_new_bounds && (x - last_->x).max_norm() == 0 && (state->f - last_->f).max_norm() == 0) {
    return Wish::go_on;
  }
  last_ = std::move(state);
  norm_ = unbalanced(*last_).norm();
  // Earlier values may be those of another objective.
  if (lowest_) lowest_ = last_;
  return Wish::begin_anew;
}

bool Audience::is_solved_by_own_standard() {
  AccuracyMeter meter(program_.set(), &program_, jacobian_to_judge_by(program_, last_->x));
  const Vector no_rows(Layout::even(last_->x.comm(), 0));
  return Standard(Options()).accepts(meter.measure(last_->x, last_->f, no_rows));
}

// Between points that nearly coincide, a rise is noise in the objective, unless the gradients bear
// it out by the trapezoid rule. Any step looks short beside one large entry of x.
bool Audience::is_uphill() const {
  if (!lowest_) return false;
  const double rise = *last_->objective - *lowest_->objective;
  if (!(rise > 1e-10 * height_)) return false;
  const Vector step = last_->x - lowest_->x;
  return step.max_norm() > 1e-4 * lowest_->x.max_norm() ||
         (lowest_->f.dot(step) + last_->f.dot(step)) / 2 > rise / 10;
}

void Audience::close() {
  if (!last_) return;
  program_.force(last_->x);
  copy_in(last_->x, host_.parts().solution);
}

}  // namespace minty::hosted

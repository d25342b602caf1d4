#include "minty/methods/run.hpp"

#include <cmath>
#include <utility>

#include "minty/linalg/magnitudes.hpp"
#include "minty/linear/scaling/diagonal_sizes.hpp"
#include "minty/merit/distance_bound.hpp"
#include "minty/merit/natural_residual.hpp"
#include "minty/methods/diagnosis/infeasibility.hpp"
#include "minty/problem/checked_hints.hpp"
#include "minty/problem/evaluation.hpp"
#include "minty/problem/partitioned_problem.hpp"
#include "minty/sets/bounds.hpp"

namespace minty {

Tools::Tools(const Comm& comm, const InnerOptions& options)
    : context{comm, options, kInfinity, {}, {}}, inner(context) {}

void Tools::begin(const Options& options) {
  context.time_limit = options.time_limit;
  context.clock = {};
  context.work = {};
  context.stopped = false;
  context.drop_hints();
  has_hints = false;
  context.should_stop = nullptr;
  if (context.comm.any(options.should_stop != nullptr)) {
    context.should_stop = [ask = options.should_stop] {
      try {
        return ask && ask();
      } catch (...) {
        return true;
      }
    };
  }
  inner.release_jacobian();
  projector.emplace(context, 1e-3 * options.tolerance);
}

Run::Run(Problem& problem, const Options& options, std::shared_ptr<Tools> tools, bool rough)
    : problem_(problem),
      options_(options),
      traits_(problem.traits()),
      tools_(tools ? std::move(tools)
                   : std::make_shared<Tools>(problem.set().layout().comm(), options.inner)),
      judge_(*this, rough ? Standard::single(options) : standard_for(problem, options)) {
  tools_->begin(options);
  if (options.modulus) traits_.modulus = options.modulus;
}

Run::Run(Problem& subproblem, Run& parent)
    : problem_(subproblem),
      options_(parent.options_),
      traits_(subproblem.traits()),
      tools_(parent.tools_),
      warm_(parent.warm_),
      judge_(*this, parent.judge_.standard()),
      parent_(&parent) {}

std::optional<double> Run::modulus() {
  if (!traits_.modulus && traits_.affine && problem_.column_generation() == nullptr &&
      !std::exchange(modulus_sought_, true)) {
    const std::shared_ptr<const Jacobian> constant = jacobian(Vector(set().layout()));
    if (const Matrix* m = constant->assembled()) traits_.modulus = find_modulus(*m);
  }
  return traits_.modulus;
}

std::optional<Vector> Run::evaluate(const Vector& x) {
  const ScopedTimer timer(context().work.evaluation_seconds);
  ++context().work.evaluations;
  std::optional<Vector> f = checked_force(problem_, x);
  if (!f) ++refusals_;
  return f;
}

std::optional<Point> Run::move(const Point& from, double t, const Vector& d) {
  Vector x = advance(set(), from.x, t, d);
  std::optional<Vector> f = evaluate(x);
  if (!f) return std::nullopt;
  return Point{std::move(x), std::move(*f), from.y};
}

void Run::drop_jacobian() {
  judge_.release();
  jacobian_.reset();
  jacobian_at_.reset();
  gauge_is_current_ = false;
}

std::shared_ptr<const Jacobian> Run::jacobian(const Vector& x) {
  if (jacobian_ && (traits_.affine || are_equal(*jacobian_at_, x))) return jacobian_;
  const ScopedTimer timer(context().work.jacobian_seconds);
  ++context().work.jacobians;
  drop_jacobian();
  // The problem may reuse the matrix that it gave the parent.
  if (parent_ != nullptr && !traits_.affine) parent_->drop_jacobian();
  tools_->inner.release_jacobian();
  Jacobian here = checked_jacobian(problem_, x);
  // Generated variables come and go, and hints would not follow them.
  if (!tools_->has_hints && problem_.column_generation() == nullptr) {
    context().take_hints(checked_hints(problem_));
    tools_->has_hints = true;
  }
  jacobian_ = std::make_shared<const Jacobian>(std::move(here));
  context().own_jacobian = jacobian_;
  if (!traits_.affine) jacobian_at_ = x;
  return jacobian_;
}

std::shared_ptr<const Units> Run::linearized_units(const Point& at,
                                                   std::shared_ptr<const Jacobian> jacobian) {
  return kkt({set(), std::move(jacobian), at.x, at.f, at.y}).units();
}

void Run::take_units_from(const Point& at) {
  const std::shared_ptr<const Jacobian> here = jacobian(at.x);
  // Once only digits of the natural residual are missing, the user's own units are what counts.
  if (const std::optional<Accuracy> known = judge_.recall(at);
      known && stepped_ && judge_.standard().is_accurate(*known) &&
      known->relative <= 1e-2 * judge_.standard().relative_tolerance()) {
    gauge_ = {};
    gauge_is_current_ = false;
    return;
  }
  if (gauge_is_current_ || at.x.layout().global_size() == 0) return;
  const ScopedTimer timer(context().work.inner_seconds);
  if (has_conditions(set()) && !(here->factored() != nullptr && set().has_projection())) {
    gauge_ = {linearized_units(at, here)};
  } else {
    gauge_ = {nullptr, typical_stiffness(set(), *here, at.x, at.f)};
  }
  gauge_is_current_ = true;
}

std::shared_ptr<const Units> Run::units_of(const std::shared_ptr<const Jacobian>& jacobian) const {
  return gauge_is_current_ && jacobian == jacobian_ ? gauge_.units : nullptr;
}

Goal Run::goal_from(const Point& at) {
  const Standard& standard = judge_.standard();
  const auto judge = [this, &at, &standard](const Vector& step, const Vector& y) -> Standing {
    std::optional<Point> there = move(at, 1, step);
    if (!there) return {};
    there->y = y;
    const Accuracy accuracy = judge_.measure(*there);
    const bool accurate = standard.is_accurate(accuracy);
    // Only a smaller solution helps where its terms round by more than a binding tolerance.
    const bool too_large = accuracy.relative <= 1e-14;
    return {standard.shortfall(accuracy), accurate,
            standard.accepts(accuracy) || (accurate && !too_large)};
  };
  return {judge, 2 * standard.tolerance(),
          standard.is_binding() ? 1e-12 : 10 * standard.relative_tolerance()};
}

InnerSolution Run::newton_step(const Point& at, const std::shared_ptr<const Jacobian>& jacobian,
                               const Vector* shift, double tolerance, Budget budget) {
  const bool warm = warm_ || context().work.newton_steps > 0;
  ++context().work.newton_steps;
  LinearizedVi vi = {set(), jacobian, at.x, at.f, at.y, shift, warm};
  vi.gauge = gauge_;
  vi.patience = budget.patience;
  vi.brief = judge_.is_acceptable(at);
  const Goal goal = goal_from(at);
  // `auto` begins with the problem's own linearization, which for an affine F is the problem.
  if (!std::exchange(stepped_, true) && options_.method == "auto") {
    if (traits_.affine && problem_.column_generation() == nullptr && can_move(set()))
      vi.goal = &goal;
    vi.on_setback = [&](double reached) {
      if (reached > std::max(1e-3 * residual(at), 1e3 * tolerance)) rule_out_infeasibility();
    };
  }
  return tools_->inner.solve(vi, tolerance, budget.iterations);
}

void Run::rule_out_infeasibility() {
  if (!std::exchange(proof_sought_, true)) prove_infeasible(*this);
}

double Run::residual(const Point& at) const {
  if (gauge_.units) return scaled_residual(*set().constraints(), *gauge_.units, at.x, at.f, at.y);
  if (gauge_.stiffness == 1) return natural_residual(set(), at.x, at.f, at.y);
  return set().projection_step(at.x, at.f, Vector(at.x.layout(), gauge_.stiffness)).max_norm();
}

// The first step of `auto` needs the units anyway.
bool Run::may_be_within(double share, const Point& at) {
  if (!traits_.affine || options_.method != "auto" || !can_move(set())) return true;
  take_units_from(at);
  if (!gauge_.units) return true;
  const PairLayout pairs(at.x.layout(), at.y.layout());
  return residual(at) <=
         100 * share * over(pairs.join(at.x, at.y), gauge_.units->unknown).max_norm();
}

double Run::inner_tolerance(const Point& at, double forcing) {
  const double now = residual(at);
  const double natural = natural_residual(set(), at.x, at.f, at.y);
  largest_residual_ = std::max(largest_residual_, natural);
  // Under column generation the tolerance is on the problem's own measure, not on this residual.
  const bool generated = problem_.column_generation() != nullptr;
  const double needed =
      generated
          ? 1e-15 * at.f.max_norm() / gauge_.stiffness
          : now / (2 * (parent_ != nullptr ? parent_->judge_ : judge_).shortfall(at, natural));
  if (traits_.affine && !generated) return std::min(needed, forcing * now);
  const double share = std::min(forcing, natural / std::max(1.0, largest_residual_));
  return std::max(share * now, std::min(needed, forcing * now));
}

double Run::regenerate(Vector& x) {
  const ScopedTimer timer(context().work.generation_seconds);
  drop_jacobian();
  gauge_ = {};
  double residual = kInfinity;
  context().comm.together([&] { residual = problem_.column_generation()->regenerate(x); },
                          Error::Kind::evaluation);
  return context().comm.max(residual);
}

}  // namespace minty

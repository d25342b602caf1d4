#include "minty/methods/run.hpp"

#include <cmath>
#include <utility>

#include "minty/merit/distance_bound.hpp"
#include "minty/merit/natural_residual.hpp"
#include "minty/methods/diagnosis/infeasibility.hpp"
#include "minty/problem/evaluation.hpp"
#include "minty/problem/partitioned_problem.hpp"

namespace minty {

Tools::Tools(const Comm& comm, const InnerOptions& options)
    : context{comm, options, kInfinity, {}, {}}, inner(context) {}

void Tools::begin(const Options& options) {
  context.time_limit = options.time_limit;
  context.clock = {};
  context.work = {};
  context.stopped = false;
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

Run::Run(Problem& problem, const Options& options, std::shared_ptr<Tools> tools)
    : problem_(problem),
      options_(options),
      traits_(problem.traits()),
      tools_(tools ? std::move(tools)
                   : std::make_shared<Tools>(problem.set().layout().comm(), options.inner)) {
  tools_->begin(options);
  if (options.modulus) traits_.modulus = options.modulus;
}

Run::Run(Problem& subproblem, Run& parent)
    : problem_(subproblem),
      options_(parent.options_),
      traits_(subproblem.traits()),
      tools_(parent.tools_),
      warm_(parent.warm_) {}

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

std::shared_ptr<const Jacobian> Run::jacobian(const Vector& x) {
  if (constant_jacobian_) return constant_jacobian_;
  const ScopedTimer timer(context().work.jacobian_seconds);
  ++context().work.jacobians;
  tools_->inner.release_jacobian();
  auto result = std::make_shared<const Jacobian>(checked_jacobian(problem_, x));
  if (traits_.affine) constant_jacobian_ = result;
  return result;
}

InnerSolution Run::newton_step(const Point& at, const std::shared_ptr<const Jacobian>& jacobian,
                               const Vector* shift, double tolerance, std::optional<int> budget) {
  const bool warm = warm_ || context().work.newton_steps > 0;
  ++context().work.newton_steps;
  LinearizedVi vi = {set(), jacobian, at.x, at.f, at.y, shift, warm};
  // `auto` begins with the problem's own linearization, which for an affine F is the problem.
  if (!std::exchange(stepped_, true) && options_.method == "auto") {
    vi.whole = traits_.affine && problem_.column_generation() == nullptr && can_move(set());
    vi.on_setback = [&](double reached) {
      if (reached > std::max(1e-3 * residual(at), 1e3 * tolerance)) rule_out_infeasibility();
    };
  }
  return tools_->inner.solve(vi, tolerance, budget);
}

void Run::rule_out_infeasibility() {
  if (!std::exchange(proof_sought_, true)) prove_infeasible(*this);
}

double Run::residual(const Point& at) const { return natural_residual(set(), at.x, at.f, at.y); }

double Run::inner_tolerance(const Point& at, double forcing) {
  const double now = residual(at);
  largest_residual_ = std::max(largest_residual_, now);
  // Under column generation the tolerance is on the problem's own measure, not on this residual.
  const bool generated = problem_.column_generation() != nullptr;
  const double needed = generated ? 1e-15 * at.f.max_norm() : options_.tolerance / 2;
  if (traits_.affine && !generated) return std::min(needed, forcing * now);
  const double share = std::min(forcing, now / std::max(1.0, largest_residual_));
  return std::max(share * now, std::min(needed, forcing * now));
}

double Run::regenerate(Vector& x) {
  const ScopedTimer timer(context().work.generation_seconds);
  constant_jacobian_.reset();
  double residual = kInfinity;
  context().comm.together([&] { residual = problem_.column_generation()->regenerate(x); },
                          Error::Kind::evaluation);
  return context().comm.max(residual);
}

}  // namespace minty

#include "minty/methods/run.hpp"

#include <cmath>

#include "minty/merit/natural_residual.hpp"

namespace minty {

Run::Run(Problem& problem, const Options& options)
    : problem_(problem),
      options_(options),
      traits_(problem.traits()),
      context_{problem.set().layout().comm(), options.inner, options.time_limit, {}, {}},
      inner_(context_),
      projector_(context_, 1e-3 * options.tolerance) {}

std::optional<Vector> Run::evaluate(const Vector& x) {
  const ScopedTimer timer(context_.work.evaluation_seconds);
  ++context_.work.evaluations;
  Vector f(x.layout());
  bool defined = false;
  x.comm().together(
      [&] {
        defined = problem_.evaluate(x, f);
        if (f.local_size() != x.local_size()) throw Error::input("F has another size than x");
      },
      Error::Kind::evaluation);
  for (const double value : f.local()) defined = defined && std::isfinite(value);
  if (!x.comm().all(defined)) return std::nullopt;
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
  const ScopedTimer timer(context_.work.jacobian_seconds);
  ++context_.work.jacobians;
  std::shared_ptr<const Jacobian> result;
  x.comm().together([&] { result = std::make_shared<const Jacobian>(problem_.jacobian(x)); },
                    Error::Kind::evaluation);
  result->validate(x.layout());
  if (!std::isfinite(result->apply(Vector(x.layout(), 1.0)).max_norm())) {
    throw Error(Error::Kind::evaluation, "the Jacobian has an entry that is not finite");
  }
  if (traits_.affine) constant_jacobian_ = result;
  return result;
}

InnerSolution Run::newton_step(const Point& at, const std::shared_ptr<const Jacobian>& jacobian,
                               const Vector* shift, double tolerance, std::optional<int> budget) {
  const bool warm = context_.work.newton_steps > 0 || options_.start.has_value();
  ++context_.work.newton_steps;
  return inner_.solve({set(), jacobian, at.x, at.f, at.y, shift, warm}, tolerance, budget);
}

double Run::residual(const Point& at) const { return natural_residual(set(), at.x, at.f, at.y); }

double Run::inner_tolerance(const Point& at, double forcing) {
  const double now = residual(at);
  largest_residual_ = std::max(largest_residual_, now);
  // Under column generation the tolerance is on the problem's own measure, not on this residual.
  const bool generated = problem_.column_generation() != nullptr;
  const double needed = generated ? 1e-15 * at.f.max_norm() : options_.tolerance / 4;
  if (traits_.affine && !generated) return std::min(needed, forcing * now);
  const double share = std::min(forcing, now / std::max(1.0, largest_residual_));
  return std::max(share * now, std::min(needed, forcing * now));
}

double Run::regenerate(Vector& x) {
  const ScopedTimer timer(context_.work.generation_seconds);
  constant_jacobian_.reset();
  double residual = kInfinity;
  context_.comm.together([&] { residual = problem_.column_generation()->regenerate(x); },
                         Error::Kind::evaluation);
  return context_.comm.max(residual);
}

}  // namespace minty

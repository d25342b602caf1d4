#include "minty/methods/auto/conditions.hpp"

#include "minty/linalg/magnitudes.hpp"
#include "minty/sets/fischer_burmeister.hpp"

namespace minty {

namespace {

bool is_equation(bool is_variable, double lower, double upper) {
  return is_variable ? lower == -kInfinity && upper == kInfinity : lower == upper;
}

}  // namespace

bool mixes_equations_and_bounds(const Constraints& c) {
  std::int64_t equations = 0;
  for (Index i = 0; i < c.lower.local_size(); ++i)
    equations += is_equation(true, c.lower[i], c.upper[i]) ? 1 : 0;
  for (Index i = 0; i < c.row_lower.local_size(); ++i) {
    equations += is_equation(false, c.row_lower[i], c.row_upper[i]) ? 1 : 0;
  }
  equations = c.lower.comm().total(equations);
  return equations > 0 &&
         equations < c.lower.layout().global_size() + c.row_lower.layout().global_size();
}

Conditions::Conditions(Run& run, const Point& at, Treatment treatment)
    : Conditions(run, at,
                 treatment.equilibrate ? *run.linearized_units(at, run.jacobian(at.x))
                                       : plain_units({at.x.layout(), at.y.layout()}),
                 treatment) {}

Conditions::Conditions(Run& run, const Point& at, Units units, Treatment treatment)
    : run_(run),
      treatment_(treatment),
      constraints_(*run.set().constraints()),
      pairs_(at.x.layout(), at.y.layout()),
      lower_(pairs_.join(constraints_.lower, constraints_.row_lower)),
      upper_(pairs_.join(constraints_.upper, constraints_.row_upper)),
      units_(std::make_shared<const Units>(std::move(units))),
      centre_(pairs_.layout()) {
  recentre(at);
}

Vector Conditions::scaled(const Point& at) const {
  return over(pairs_.join(at.x, at.y), units_->unknown);
}

std::optional<Point> Conditions::move(const Point& from, double t, const Vector& step,
                                      double kept) const {
  Vector unscaled = times(step, units_->unknown);
  unscaled.scale(t);
  for (Index i = 0; kept > 0 && i < from.x.local_size(); ++i) {
    unscaled[i] = std::clamp(unscaled[i], (1 - kept) * (lower_[i] - from.x[i]),
                             (1 - kept) * (upper_[i] - from.x[i]));
  }
  std::optional<Point> to = run_.move(from, 1, pairs_.head(unscaled));
  if (to) to->y.add(1, pairs_.tail(unscaled));
  return to;
}

Conditions::Linearization Conditions::linearize(const Point& at, const Perturbation& by) const {
  Vector pull(at.x.layout());
  Vector activity(at.y.layout());
  if (constraints_.rows) {
    constraints_.rows->apply_transpose(at.y, pull);
    constraints_.rows->apply(at.x, activity);
  }
  const Vector value = pairs_.join(at.x, activity);
  const Vector force = pairs_.join(at.f - pull, at.y);
  const Vector offset = scaled(at) - centre_;
  Linearization result = {Vector(pairs_.layout()), Vector(pairs_.layout()),
                          Vector(pairs_.layout())};
  for (Index i = 0; i < value.local_size(); ++i) {
    const bool is_variable = i < at.x.local_size();
    const bool spared =
        !treatment_.perturb_equations && is_equation(is_variable, lower_[i], upper_[i]);
    const double weight = spared ? 0 : by.weight;
    // Dividing by this keeps a heavily perturbed force as large as its value.
    const double damping = 1 + weight;
    const double per_value = 1 / (units_->of_value(i) * (is_variable ? 1 : damping));
    const double per_force = 1 / (units_->of_force(i) * (is_variable ? damping : 1));
    const double pull_back = weight / damping + (by.shift != nullptr ? (*by.shift)[i] : 0);
    const double spring = pull_back * offset[i];
    const Complementarity c =
        fischer_burmeister(value[i] * per_value + (is_variable ? 0 : spring),
                           force[i] * per_force + (is_variable ? spring : 0), lower_[i] * per_value,
                           upper_[i] * per_value, by.smoothing);
    const double stiffness = pull_back / units_->unknown[i];
    result.residual[i] = c.residual;
    result.by_value[i] = c.by_value * per_value + (is_variable ? c.by_force * stiffness : 0);
    result.by_force[i] = c.by_force * per_force + (is_variable ? 0 : c.by_value * stiffness);
  }
  return result;
}

Vector Conditions::residual(const Point& at, const Perturbation& by) const {
  return linearize(at, by).residual;
}

std::vector<Vector> Conditions::solve(const Point& at, const Perturbation& by,
                                      std::span<const Vector> r) {
  LinearizedVi vi = {run_.set(), run_.jacobian(at.x), at.x, at.f, at.y};
  if (treatment_.equilibrate) vi.rough_units = units_;
  const ScopedTimer timer(run_.context().work.inner_seconds);
  ++run_.context().work.inner_iterations;
  KktProblem& kkt = run_.kkt(vi);
  Linearization l = linearize(at, by);
  const Units& own = *kkt.units();
  for (Index i = 0; i < l.by_value.local_size(); ++i) {
    l.by_value[i] *= own.of_value(i);
    l.by_force[i] *= own.of_force(i);
  }
  if (!kkt.factor(l.by_value, l.by_force, 0)) return {};
  std::vector<Vector> steps;
  for (const Vector& change : r) {
    std::optional<Vector> step = kkt.solve(change, 1e-6);
    if (!step) return {};
    steps.push_back(over(times(std::move(*step), own.unknown), units_->unknown));
  }
  return steps;
}

}  // namespace minty

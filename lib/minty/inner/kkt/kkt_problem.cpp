#include "minty/inner/kkt/kkt_problem.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "minty/linalg/magnitudes.hpp"
#include "minty/sets/bounds.hpp"
namespace minty {
namespace {

// Added to the equilibrated diagonal, so that a factorization in a fixed order exists even with
// dependent rows or a singular J. Refinement takes it out again.
constexpr double kFirstRegularization = 1e-10;
constexpr double kMostRegularization = 1e-8;
constexpr double kLeastRegularization = 1e-16;
// A pair with q = 0 is masked by a huge diagonal entry, which keeps the matrix's pattern.
constexpr double kLeastQ = 1e-24;
constexpr int kMostRefinements = 6;

}  // namespace

void KktProblem::set_jacobian(const LinearizedVi& vi) {
  const Constraints& c = *vi.set.constraints();
  matrix_ = std::make_unique<KktMatrix>(c, vi.jacobian);
  units_ = std::make_shared<const Units>(find_units(c, *matrix_, vi.x, vi.f));
  system_.set_matrix(vi.set, *matrix_, *units_);
}

Vector KktProblem::scaled(Vector w) const { return over(std::move(w), units_->unknown); }
Vector KktProblem::unscaled(Vector w) const { return times(std::move(w), units_->unknown); }

void KktProblem::set(const LinearizedVi& vi, double tolerance) {
  vi_ = &vi;
  tolerance_ = tolerance;
  if (!matrix_ || matrix_->jacobian() != vi.jacobian) set_jacobian(vi);
  const Constraints& c = *vi.set.constraints();
  Vector activity(c.row_lower.layout());
  // The multipliers of simplices are not kept: with reduced forces, zero is the right guess.
  first_y_ = vi.y.layout() == activity.layout() ? vi.y : activity;
  Vector pull(vi.x.layout());
  if (c.rows) {
    c.rows->apply(vi.x, activity);
    c.rows->apply_transpose(*first_y_, pull);
  }
  constant_ = over(matrix_->join(vi.f - pull, Vector(activity.layout())), units_->image);
  lower_ = matrix_->join(c.lower - vi.x, c.row_lower - activity);
  upper_ = matrix_->join(c.upper - vi.x, c.row_upper - activity);
  for (Index i = 0; i < layout().local_size(); ++i) {
    for (Vector* bound : {&*lower_, &*upper_}) (*bound)[i] /= units_->of_value(i);
  }
  reset_regularization();
  best_point_.reset();
  best_ = last_ = {};
}

void KktProblem::release_jacobian() {
  system_.release();
  matrix_.reset();
}

void KktProblem::reset_regularization() { next_regularization_ = kFirstRegularization; }

Vector KktProblem::apply(const Vector& w) const {
  const Vector own = unscaled(w);
  Vector result = matrix_->apply(own);
  for (Index i = 0; vi_->shift != nullptr && is_variable(i); ++i) {
    result[i] += (*vi_->shift)[i] * own[i];
  }
  return over(std::move(result), units_->image);
}

Pairs KktProblem::evaluate(const Vector& w) const {
  Pairs pairs = {w, force(w)};
  for (Index i = matrix_->variables(); i < w.local_size(); ++i) {
    std::swap(pairs.value[i], pairs.force[i]);
    pairs.force[i] += (*first_y_)[i - matrix_->variables()] / units_->unknown[i];
  }
  return pairs;
}

bool KktProblem::factor(const Vector& a, const Vector& b, double proximal) {
  regularization_ = next_regularization_;
  if (!norm_ || !(norm_->layout() == layout())) p_ = q_ = norm_ = Vector(layout());
  for (Index i = 0; i < a.local_size(); ++i) {
    const double q = is_variable(i) ? b[i] : a[i];
    const double p = (is_variable(i) ? a[i] : b[i]) + proximal * q;
    (*norm_)[i] = p + q;
    (*p_)[i] = p / (p + q);
    (*q_)[i] = std::max(q / (p + q), kLeastQ);
  }
  return factor_system();
}

bool KktProblem::factor_system() {
  do {
    Vector theta(layout());
    for (Index i = 0; i < theta.local_size(); ++i) {
      theta[i] = (*p_)[i] / (*q_)[i] + regularization_;
      if (vi_->shift != nullptr && is_variable(i)) {
        theta[i] += (*vi_->shift)[i] * units_->unknown[i] / units_->image[i];
      }
    }
    if (system_.factor(std::move(theta))) return true;
  } while (stabilize());
  return false;
}

bool KktProblem::stabilize() {
  if (!system_.is_direct() || regularization_ > kMostRegularization / 2) return system_.escalate();
  next_regularization_ = regularization_ *= 100;
  return true;
}

KktProblem::Refined KktProblem::refine(const Vector& r, double accuracy) {
  const double size = r.max_norm();
  std::optional<Vector> step;
  double error = size > 0 ? 1 : 0;
  double solver_error = 0;
  Vector residual = r;
  for (int pass = 0; pass < kMostRefinements && error > accuracy; ++pass) {
    Vector trial =
        system_.solve(over(std::move(residual), *q_), std::min(0.1, 0.3 * accuracy / error));
    if (step) trial.add(1, *step);
    residual = apply(trial);
    for (Index i = 0; i < r.local_size(); ++i) {
      residual[i] = r[i] - (*p_)[i] * trial[i] - (*q_)[i] * residual[i];
    }
    if (pass == 0 && system_.is_direct()) {
      Vector own = residual;
      for (Index i = 0; i < r.local_size(); ++i) own[i] -= (*q_)[i] * regularization_ * trial[i];
      solver_error = own.max_norm() / size;
    }
    const double previous = pass == 0 ? kInfinity : error;
    const double reached = residual.max_norm() / size;
    if (reached >= previous) break;
    step = std::move(trial);
    error = reached;
    if (reached > 0.2 * previous) break;
  }
  return {step ? std::move(*step) : Vector(layout()), error, solver_error};
}

std::optional<Vector> KktProblem::solve(Vector r, double accuracy) {
  for (Index i = 0; i < r.local_size(); ++i) r[i] /= (*norm_)[i];
  if (!std::isfinite(r.max_norm())) return std::nullopt;
  while (true) {
    const bool direct = system_.is_direct();
    Refined found = refine(r, direct ? 1e-4 * accuracy : accuracy);
    // Refinement is slow where the matrix is closer to singular than the regularization. The next
    // factorization then gets less, if this one was accurate enough to bear that.
    const bool overdamped = direct && found.error > 1e-4 && found.solver_error < 1e-2 * found.error;
    next_regularization_ = std::max(regularization_ / (overdamped ? 100 : 1), kLeastRegularization);
    if (overdamped || found.error <= (direct ? 0.1 : 0.5)) return std::move(found.step);
    if (context_.out_of_time()) return std::nullopt;
    // Once less regularization has been needed, more cannot help, and only pivoting can.
    const bool lowered = direct && regularization_ < kFirstRegularization / 2;
    if (!(lowered && system_.escalate())) {
      // A singular system leaves an error of up to 1, which no other technique would remove.
      if (direct && found.solver_error <= 0.1) return std::move(found.step);
      if (!stabilize())
        return found.error < 1 ? std::optional(std::move(found.step)) : std::nullopt;
    }
    if (!factor_system()) return std::nullopt;
  }
}

KktProblem::Mark KktProblem::mark(const Vector& point) const {
  const Pairs pairs = evaluate(point);
  const Gauge& gauge = vi_->gauge;
  std::array<double, 3> largest = {};
  const auto raise = [](double& top, double value) {
    top = std::isnan(value) ? kInfinity : std::max(top, std::abs(value));
  };
  for (Index i = 0; i < point.local_size(); ++i) {
    // The factors from these units to the user's, and then to the gauge's.
    double of_value = units_->of_value(i);
    double of_force = units_->of_force(i);
    const auto residual = [&] {
      return of_value * bound_residual(pairs.value[i], pairs.force[i] * of_force / of_value,
                                       lower()[i], upper()[i]);
    };
    raise(largest[1], residual());
    of_value /= gauge.units ? gauge.units->of_value(i) : 1;
    of_force /= gauge.units ? gauge.units->of_force(i) : gauge.stiffness;
    raise(largest[0], residual());
    raise(largest[2], is_variable(i) ? point[i] * of_value : pairs.force[i] * of_force);
  }
  point.comm().max(largest);
  Mark found = {largest[0], largest[1], largest[2]};
  const Goal* goal = vi_->goal;
  if (goal == nullptr) {
    found.standing.shortfall = found.residual > 0 ? found.residual / tolerance_ : 0;
  } else if (found.natural <= goal->residual || found.residual <= goal->share * found.size) {
    const InnerSolution step = solution_at(point, found.residual);
    found.judged = true;
    found.standing = goal->judge(step.step, step.y);
  } else {
    found.standing.shortfall = 10 * found.natural / goal->residual;
  }
  return found;
}

Vector KktProblem::snapped(Vector point, double distance) const {
  for (Index i = 0; i < point.local_size(); ++i) {
    const double own = is_variable(i) ? vi_->x[i] : (*first_y_)[i - matrix_->variables()];
    const double zero = -own / units_->unknown[i];
    const double target = is_variable(i) ? std::clamp(zero, lower()[i], upper()[i]) : zero;
    if (std::abs(point[i] - target) <= distance) point[i] = target;
  }
  return point;
}

double KktProblem::offer(const Vector& w) {
  Vector point = w;
  const Index variables = matrix_->variables();
  for (Index i = 0; i < variables; ++i) point[i] = std::min(std::max(w[i], lower()[i]), upper()[i]);
  last_ = mark(point);
  // A pair whose terms all vanish has a large relative error until it is exactly on its bound.
  if (vi_->goal != nullptr && last_.judged && !last_.standing.accurate &&
      last_.residual <= 1e-7 * last_.size) {
    Vector exact = snapped(point, 10 * last_.residual);
    if (const Mark there = mark(exact); there.standing.accurate) {
      point = std::move(exact);
      last_ = there;
    }
  }
  // Near the end, the goal knows better than the gauge what is missing.
  const auto rank = [](const Mark& m) {
    return std::pair(!m.standing.accurate, m.standing.accurate ? m.standing.shortfall : m.residual);
  };
  if (!best_point_ || rank(last_) < rank(best_)) {
    best_point_ = std::move(point);
    best_ = last_;
    context_.inner_residual = best_.natural;
  }
  return last_.residual;
}

InnerSolution KktProblem::solution_at(const Vector& point, double residual) const {
  const Vector w = unscaled(point);
  Vector d = matrix_->head(w);
  // A variable at a bound lands on it exactly, whatever the scaling rounded.
  const Constraints& c = *vi_->set.constraints();
  for (Index i = 0; is_variable(i); ++i) {
    if (point[i] == lower()[i]) d[i] = c.lower[i] - vi_->x[i];
    if (point[i] == upper()[i]) d[i] = c.upper[i] - vi_->x[i];
  }
  if (!vi_->set.has_projection())
    return {std::move(d), moved(matrix_->tail(w), 1, *first_y_), residual};
  // The rows' rounding goes to the entries that are off their bounds, where it costs no force.
  const bool can_weigh = c.rows && vi_->set.projects_in_any_metric();
  const double negligible = can_weigh ? 1e-12 * vi_->x.max_norm() : 0;
  Vector metric(d.layout(), 1.0);
  for (Index i = 0; can_weigh && is_variable(i); ++i) {
    if (vi_->x[i] + d[i] - c.lower[i] <= negligible) metric[i] = 1e6;
  }
  d.scale(-1);
  return {vi_->set.projection_step(vi_->x, times(std::move(d), metric), metric), vi_->y, residual};
}

PerPair KktProblem::to_point(const Vector& w) const {
  const Vector own = unscaled(w);
  return {moved(matrix_->head(own), 1, vi_->x), moved(matrix_->tail(own), 1, *first_y_)};
}

Vector KktProblem::from_point(const PerPair& point) const {
  return scaled(matrix_->join(point.variables - vi_->x, point.rows - *first_y_));
}

}  // namespace minty

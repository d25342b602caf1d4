#include "minty/inner/kkt/kkt_problem.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "minty/inner/kkt/refinement.hpp"
#include "minty/linalg/magnitudes.hpp"
#include "minty/sets/bounds.hpp"
namespace minty {
namespace {

// A pair with q = 0 is masked by a huge diagonal entry, which keeps the matrix's pattern.
constexpr double kLeastQ = 1e-24;

}  // namespace

void KktProblem::set_jacobian(const LinearizedVi& vi) {
  const Constraints& c = *vi.set.constraints();
  matrix_ = std::make_unique<KktMatrix>(c, vi.jacobian);
  const bool needs_fit = vi.jacobian->assembled() != nullptr && !matrix_->core_governs();
  has_rough_units_ = vi.rough_units && needs_fit && units_ && units_->unknown.layout() == layout();
  // Rows and a positive diagonal call for units that keep the matrix symmetric, as the last do.
  if (!has_rough_units_) {
    units_ = std::make_shared<const Units>(find_units(c, *matrix_, vi.x, vi.f));
  } else if (!c.rows && !matrix_->character()) {
    units_ = vi.rough_units;
  }
  product_ = std::make_unique<ScaledProduct>(*matrix_, *units_);
  regularization_.release();
  system_.set_matrix(vi.set, *matrix_, *units_);
  pivoting_ = pivoting_ && system_.pivots();
}

Vector KktProblem::scaled(Vector w) const { return over(std::move(w), units_->unknown); }
Vector KktProblem::unscaled(Vector w) const { return times(std::move(w), units_->unknown); }

void KktProblem::set(const LinearizedVi& vi, double tolerance) {
  vi_ = &vi;
  tolerance_ = tolerance;
  if (!matrix_ || matrix_->jacobian() != vi.jacobian || (has_rough_units_ && !vi.rough_units)) {
    set_jacobian(vi);
  }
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
  regularization_.reset();
  best_point_.reset();
  best_ = last_ = {};
  halved_to_ = kInfinity;
  halved_at_ = context_.work.inner_iterations;
}

void KktProblem::release_jacobian() {
  system_.release();
  regularization_.release();
  product_.reset();
  matrix_.reset();
}

Pairs KktProblem::evaluate(const Vector& w) const {
  Pairs pairs = {w, force(w)};
  for (Index i = matrix_->variables(); i < w.local_size(); ++i) {
    std::swap(pairs.value[i], pairs.force[i]);
    pairs.force[i] += (*first_y_)[i - matrix_->variables()] / units_->unknown[i];
  }
  return pairs;
}

bool KktProblem::factor(const Vector& a, const Vector& b, double proximal,
                        std::optional<Guide> guide) {
  guide_ = std::move(guide);
  if (!norm_ || !(norm_->layout() == layout())) p_ = q_ = norm_ = Vector(layout());
  for (Index i = 0; i < a.local_size(); ++i) {
    const double q = is_variable(i) ? b[i] : a[i];
    const double p = (is_variable(i) ? a[i] : b[i]) + proximal * q;
    (*norm_)[i] = p + q;
    (*p_)[i] = p / (p + q);
    (*q_)[i] = std::max(q / (p + q), kLeastQ);
    if (guide_) guide_->weights[i] *= p + q;
  }
  return factor_system();
}

bool KktProblem::factor_system() {
  do {
    Vector theta = over(*p_, *q_);
    for (Index i = 0; vi_->shift != nullptr && is_variable(i); ++i) {
      theta[i] += (*vi_->shift)[i] * units_->unknown[i] / units_->image[i];
    }
    Vector added = regularization_.amounts(layout(), guide_ ? &guide_->regularization : nullptr);
    if (has_rows() && is_direct() && !pivoting_) {
      regularization_.cover_rounding(*matrix_, *units_, theta, added);
    }
    theta.add(1, added);
    added_ = is_direct() ? std::optional(std::move(added)) : std::nullopt;
    if (system_.factor(std::move(theta))) return true;
  } while (stabilize());
  return false;
}

bool KktProblem::escalate() {
  const bool was_direct = is_direct();
  if (!system_.escalate()) return false;
  pivoting_ = was_direct;
  return true;
}

bool KktProblem::stabilize() { return (is_direct() && regularization_.raise()) || escalate(); }

KktProblem::Refined KktProblem::solve_factored(Vector r, double accuracy) {
  const auto weighed = [&](Vector v) {
    return guide_ ? times(std::move(v), guide_->weights) : std::move(v);
  };
  const auto multiply = [&](const Vector& w) {
    Vector image = apply(w);
    for (Index i = 0; i < w.local_size(); ++i) image[i] = (*p_)[i] * w[i] + (*q_)[i] * image[i];
    return weighed(std::move(image));
  };
  const auto solve = [&](Vector b, double tolerance) {
    for (Index i = 0; i < b.local_size(); ++i) b[i] /= (*q_)[i] * (guide_ ? guide_->weights[i] : 1);
    return system_.solve(std::move(b), tolerance);
  };
  r = weighed(over(std::move(r), *norm_));
  // The size of r travels with the error's, so until then no rank may pass on a NaN.
  const double own_size = local_max_norm(r);
  if (!std::isfinite(own_size)) r.fill(0);
  // With no weights to tell which errors matter, spare digits cover for them where they are cheap.
  if (is_direct() && !guide_) accuracy *= 1e-4;
  Refined found = {solve(r, std::min(0.1, 0.3 * accuracy)), 0, 0};
  Vector residual = r - multiply(found.step);
  std::array<double, 2> norms = {own_size, local_max_norm(residual)};
  r.comm().max(norms);
  const double size = norms[0];
  if (size == 0) return {std::move(r), 0, 0};
  if (size == kInfinity) return {Vector(layout()), kInfinity, kInfinity, false};
  found.error = norms[1] / size;
  clean_ = found.error <= accuracy;
  if (clean_) return found;
  if (added_) {
    const Vector expected = weighed(times(times(found.step, *q_), *added_));
    found.solver_error = (residual - expected).max_norm() / size;
  }
  found.error =
      refine({r, multiply, solve}, found.step, std::move(residual), accuracy, is_direct() ? 2 : 1);
  return found;
}

std::optional<Vector> KktProblem::estimate(const Vector& r, double accuracy) {
  if (!guide_ || !clean_) return solve(r, accuracy);
  Vector b = r;
  for (Index i = 0; i < b.local_size(); ++i) b[i] /= (*norm_)[i] * (*q_)[i];
  return system_.solve(std::move(b), accuracy);
}

Vector KktProblem::attempt(Vector r, double accuracy) {
  return solve_factored(std::move(r), accuracy).step;
}

std::optional<Vector> KktProblem::solve(const Vector& r, double accuracy) {
  while (true) {
    const bool direct = is_direct();
    Refined found = solve_factored(r, accuracy);
    if (!found.posed) return std::nullopt;
    // Near the end, rounding is as large as the tiny μ that the errors are held against. While the
    // steps still gain, that is no reason to change the factorization.
    if (guide_ && guide_->gaining && found.error <= 3) {
      regularization_.keep();
      return std::move(found.step);
    }
    // Refinement is slow where the matrix is closer to singular than the regularization. The next
    // factorization then gets less, if this one was accurate enough to bear that.
    const bool overdamped = direct && found.error > (guide_ ? accuracy : 1e-4) &&
                            found.solver_error < 1e-2 * found.error;
    overdamped ? regularization_.lower() : regularization_.keep();
    if (overdamped || found.error <= (direct ? 0.1 : 0.5)) return std::move(found.step);
    if (context_.out_of_time()) return std::nullopt;
    // Once less regularization has been needed, more cannot help, and only pivoting can.
    if (!(direct && regularization_.was_lowered() && escalate())) {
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
  // A point that has run off is not worth a slight gain.
  const bool swollen = is_close() && last_.size > 10 * best_.size && !last_.standing.accurate &&
                       last_.residual > best_.residual / 2;
  if (!best_point_ || (rank(last_) < rank(best_) && !swollen)) {
    best_point_ = std::move(point);
    best_ = last_;
    context_.inner_residual = best_.natural;
  }
  if (best_.residual < halved_to_ / 2) {
    halved_to_ = best_.residual;
    halved_at_ = context_.work.inner_iterations;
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

#include "minty/inner/kkt/kkt_problem.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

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
  matrix_ = std::make_unique<KktMatrix>(vi.set, vi.jacobian);
  system_.set_matrix(vi.set, *matrix_);
  scale_ = system_.equilibration();
}

Vector KktProblem::scaled(Vector w) const {
  for (Index i = 0; i < w.local_size(); ++i) w[i] /= (*scale_)[i];
  return w;
}

Vector KktProblem::unscaled(Vector w) const {
  for (Index i = 0; i < w.local_size(); ++i) w[i] *= (*scale_)[i];
  return w;
}

void KktProblem::set(const LinearizedVi& vi) {
  vi_ = &vi;
  if (!matrix_ || matrix_->jacobian() != vi.jacobian) set_jacobian(vi);
  const Constraints& c = *vi.set.constraints();
  Vector activity(c.row_lower.layout());
  if (c.rows) c.rows->apply(vi.x, activity);
  constant_ = matrix_->join(vi.f, Vector(activity.layout()));
  lower_ = matrix_->join(c.lower - vi.x, c.row_lower - activity);
  upper_ = matrix_->join(c.upper - vi.x, c.row_upper - activity);
  for (Index i = 0; i < layout().local_size(); ++i) {
    const double s = (*scale_)[i];
    (*constant_)[i] *= s;
    for (Vector* bound : {&*lower_, &*upper_}) (*bound)[i] *= is_variable(i) ? 1 / s : s;
  }
  reset_regularization();
  best_.reset();
  best_residual_ = kInfinity;
  best_size_ = 0;
}

void KktProblem::release_jacobian() {
  system_.release();
  matrix_.reset();
}

void KktProblem::reset_regularization() { next_regularization_ = kFirstRegularization; }

Vector KktProblem::start() const {
  // The multipliers of simplices are not kept: with reduced forces, zero is the right guess.
  return scaled(matrix_->join(Vector(vi_->x.layout()), vi_->y));
}

Vector KktProblem::apply(const Vector& w) const {
  const Vector own = unscaled(w);
  Vector result = matrix_->apply(own);
  for (Index i = 0; vi_->shift != nullptr && is_variable(i); ++i) {
    result[i] += (*vi_->shift)[i] * own[i];
  }
  for (Index i = 0; i < w.local_size(); ++i) result[i] *= (*scale_)[i];
  return result;
}

Pairs KktProblem::evaluate(const Vector& w) const {
  Pairs pairs = {w, force(w)};
  for (Index i = matrix_->variables(); i < w.local_size(); ++i) {
    std::swap(pairs.value[i], pairs.force[i]);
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
  Vector theta(layout());
  do {
    for (Index i = 0; i < theta.local_size(); ++i) {
      const double s = (*scale_)[i];
      theta[i] = ((*p_)[i] / (*q_)[i] + regularization_) / (s * s);
      if (vi_->shift != nullptr && is_variable(i)) theta[i] += (*vi_->shift)[i];
    }
    if (system_.factor(theta)) return true;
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
    for (Index i = 0; i < r.local_size(); ++i) residual[i] /= (*q_)[i] * (*scale_)[i];
    Vector trial = scaled(system_.solve(residual, std::min(0.1, 0.3 * accuracy / error)));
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

double KktProblem::offer(const Vector& w) {
  Vector point = w;
  const Index variables = matrix_->variables();
  for (Index i = 0; i < variables; ++i) point[i] = std::min(std::max(w[i], lower()[i]), upper()[i]);
  const Pairs pairs = evaluate(point);
  Vector residual(layout());
  for (Index i = 0; i < w.local_size(); ++i) {
    const double u = unit(i);
    residual[i] =
        u * bound_residual(pairs.value[i], pairs.force[i] / (u * u), lower()[i], upper()[i]);
  }
  const double size = residual.max_norm();
  if (size < best_residual_ || !best_) {
    best_size_ = unscaled(point).max_norm();
    best_ = std::move(point);
    best_residual_ = size;
  }
  return size;
}

InnerSolution KktProblem::best() const {
  const Vector w = unscaled(*best_);
  Vector d = matrix_->head(w);
  // A variable at a bound lands on it exactly, whatever the scaling rounded.
  const Constraints& c = *vi_->set.constraints();
  for (Index i = 0; is_variable(i); ++i) {
    if ((*best_)[i] == lower()[i]) d[i] = c.lower[i] - vi_->x[i];
    if ((*best_)[i] == upper()[i]) d[i] = c.upper[i] - vi_->x[i];
  }
  if (!vi_->set.has_projection()) return {std::move(d), matrix_->tail(w), best_residual_};
  d.scale(-1);
  return {vi_->set.projection_step(vi_->x, d, Vector(d.layout(), 1.0)), vi_->y, best_residual_};
}

PerPair KktProblem::to_point(const Vector& w) const {
  const Vector own = unscaled(w);
  return {moved(matrix_->head(own), 1, vi_->x), matrix_->tail(own)};
}

Vector KktProblem::from_point(const PerPair& point) const {
  return scaled(matrix_->join(point.variables - vi_->x, point.rows));
}

}  // namespace minty

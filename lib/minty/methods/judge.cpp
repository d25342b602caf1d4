#include "minty/methods/judge.hpp"

#include <algorithm>

#include "minty/core/collective.hpp"
#include "minty/merit/natural_residual.hpp"
#include "minty/methods/run.hpp"

namespace minty {

bool are_equal(const Vector& a, const Vector& b) {
  return a.comm().all(std::ranges::equal(a.local(), b.local()));
}

AccuracyMeter& Judge::meter_at(const Vector& x) {
  std::shared_ptr<const Jacobian> jacobian;
  try {
    jacobian = run_.jacobian(x);
  } catch (const Error& error) {
    require_caught_by_all(x.comm());
    if (error.kind() != Error::Kind::evaluation) throw;
    jacobian = jacobian_to_judge_by(run_.problem(), x);
  }
  if (jacobian != jacobian_)
    meter_.emplace(run_.set(), &run_.problem(), jacobian, run_.units_of(jacobian));
  jacobian_ = std::move(jacobian);
  return *meter_;
}

Accuracy Judge::measure(const Point& at) {
  if (standard_.is_single()) {
    const double residual = natural_residual(run_.set(), at.x, at.f, at.y);
    return {residual, residual};
  }
  if (recall(at)) return last_;
  last_ = meter_at(at.x).measure(at.x, at.f, at.y);
  last_point_ = {at.x, at.y};
  return last_;
}

std::optional<Accuracy> Judge::recall(const Point& at) const {
  const bool known =
      last_point_ &&
      at.x.comm().all(std::ranges::equal(last_point_->variables.local(), at.x.local()) &&
                      std::ranges::equal(last_point_->rows.local(), at.y.local()));
  return known ? std::optional(last_) : std::nullopt;
}

double Judge::shortfall(const Point& at, double natural) const {
  if (const std::optional<Accuracy> known = recall(at)) return standard_.shortfall(*known);
  const double absolute = natural / standard_.tolerance();
  // The last point measured tells how the two residuals compare.
  if (!last_point_ || !(last_.residual > 0)) return absolute;
  return absolute * standard_.tolerance() / last_.residual * standard_.shortfall(last_);
}

bool Judge::is_acceptable(const Point& at) const { return recall(at) && standard_.accepts(last_); }

Vector Judge::relative_errors(const Point& at) {
  std::optional<PerPair> errors;
  meter_at(at.x).measure(at.x, at.f, at.y, &errors);
  return errors ? std::move(errors->variables) : Vector(at.x.layout());
}

std::string Judge::describe_faults(const Point& at) {
  if (standard_.is_single()) return describe_worst(run_.problem(), at.x, at.f, at.y);
  return minty::describe_faults(run_.problem(), standard_, meter_at(at.x), at.x, at.f, at.y);
}

void Judge::release() {
  meter_.reset();
  jacobian_.reset();
}

}  // namespace minty

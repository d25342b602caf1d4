#include "minty/linear/newton_system.hpp"

#include "minty/linalg/magnitudes.hpp"
#include "minty/linear/choice.hpp"

namespace minty {
namespace {

std::unique_ptr<Backend> backend_for(SystemForm form, InnerContext& context) {
  if (form == SystemForm::aggregate) return aggregate_backend(context);
  if (form == SystemForm::iterative) return iterative_backend(context);
  return form == SystemForm::assembled ? assembled_backend(context) : matrix_free_backend(context);
}

KktMatrix in_units(const KktMatrix& n, const Units& units) {
  const Vector columns = n.head(units.unknown);
  const Vector rows = inverted(units.image);
  return {n,
          std::make_shared<const Jacobian>(rescaled(n.assembled_jacobian(), n.head(rows), columns)),
          n.rows() != nullptr ? std::optional(rescaled(*n.rows(), n.tail(rows), columns))
                              : std::nullopt};
}

}  // namespace

std::optional<SystemForm> NewtonSystem::form() const {
  return backend_ ? std::optional(backend_->plan().form) : std::nullopt;
}

void NewtonSystem::set_matrix(const Set& set, const KktMatrix& matrix, const Units& units) {
  set_ = &set;
  units_ = &units;
  rescaled_.reset();
  if (wants_rescaling(context_, matrix, units)) rescaled_ = in_units(matrix, units);
  matrix_ = rescaled_ ? &*rescaled_ : &matrix;
  follow(choose_plan(context_, set, *matrix_, form()));
}

bool NewtonSystem::factor(Vector theta) {
  if (rescaled_) return backend_->factor(theta);
  return backend_->factor(over(times(std::move(theta), units_->image), units_->unknown));
}

Vector NewtonSystem::solve(Vector b, double tolerance) {
  if (rescaled_) return backend_->solve(b, tolerance);
  return over(backend_->solve(times(std::move(b), units_->image), tolerance), units_->unknown);
}

void NewtonSystem::follow(const Plan& plan) {
  if (plan.form != form()) backend_ = backend_for(plan.form, context_);
  backend_->set_matrix(*set_, *matrix_, plan);
}

void NewtonSystem::release() {
  if (backend_) backend_->release();
  rescaled_.reset();
}

bool NewtonSystem::escalate() {
  const std::optional<Plan> next = choose_sturdier(context_, *matrix_, backend_->plan());
  if (next) next->form == form() ? backend_->change_plan(*next) : follow(*next);
  return next.has_value();
}

}  // namespace minty

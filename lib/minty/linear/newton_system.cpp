#include "minty/linear/newton_system.hpp"

#include "minty/linear/choice.hpp"

namespace minty {
namespace {

std::unique_ptr<Backend> backend_for(Form form, InnerContext& context) {
  if (form == Form::aggregate) return aggregate_backend(context);
  if (form == Form::iterative) return iterative_backend(context);
  return form == Form::assembled ? assembled_backend(context) : matrix_free_backend(context);
}

}  // namespace

std::optional<Form> NewtonSystem::form() const {
  return backend_ ? std::optional(backend_->plan().form) : std::nullopt;
}

void NewtonSystem::set_matrix(const Set& set, const KktMatrix& matrix) {
  set_ = &set;
  matrix_ = &matrix;
  follow(choose_plan(context_, set, matrix, form()));
}

void NewtonSystem::follow(const Plan& plan) {
  if (plan.form != form()) backend_ = backend_for(plan.form, context_);
  backend_->set_matrix(*set_, *matrix_, plan);
}

void NewtonSystem::release() {
  if (backend_) backend_->release();
}

bool NewtonSystem::escalate() {
  const std::optional<Plan> next = choose_sturdier(context_, *matrix_, backend_->plan());
  if (next) next->form == form() ? backend_->change_plan(*next) : follow(*next);
  return next.has_value();
}

}  // namespace minty

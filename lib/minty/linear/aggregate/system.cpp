#include "minty/linear/aggregate/system.hpp"

#include <algorithm>
#include <cmath>

#include "minty/linear/choice.hpp"

namespace minty {

void AggregateSystem::set_up(const Factored& jacobian, const Simplices* simplices,
                             const Vector& weight) {
  k_ = &jacobian.coupling;
  directions_.emplace(jacobian, simplices, weight);
  merged_ = AggregateUnknowns(context_.comm, *k_, *directions_);
  scale();
  layout_ = Layout::even(context_.comm, merged_.size());
  if (!merged_.root.empty()) prepare_solver(plan_.is_direct());
}

void AggregateSystem::scale() {
  coupling_ = merged_.restate(*k_);
  for (Index i = 0; i < coupling_->rows(); ++i) {
    for (std::size_t e = coupling_->start[i]; e < coupling_->start[i + 1]; ++e) {
      coupling_->value[e] =
          coupling_->value[e] / merged_.root[i] / merged_.root[coupling_->column[e]];
    }
  }
  bool identity = coupling_->column.size() == merged_.root.size();
  for (Index i = 0; identity && i < coupling_->rows(); ++i) {
    identity = coupling_->start[i] == static_cast<std::size_t>(i) && coupling_->column[i] == i &&
               std::abs(coupling_->value[i] - 1) < 1e-12;
  }
  if (identity) coupling_.reset();
}

void AggregateSystem::prepare_solver(bool slow) {
  const SparseRows& e = directions_->rows();
  double products = 0;
  for (Index r = 0; r < e.rows(); ++r) products += std::pow(e.columns_of(r).size(), 2);
  const Symmetry symmetry = coupling_ ? Symmetry::none : Symmetry::definite;
  const Index size = layout_->global_size();
  plan_ = choose_for_aggregates(context_, size, products, symmetry, slow);
  const Vector ones(*layout_, 1.0);
  if (plan_.technique != Technique::plain) {
    solver_.reset();
    Matrix system = directions_->assemble(*layout_, merged_.root);
    if (coupling_) system = system.times(Matrix::from_whole(*layout_, *layout_, *coupling_));
    system = system.plus(1, Matrix::from_diagonal(ones));
    solver_.emplace(context_, plan_);
    const bool optional = slow && context_.options.linear == Linear::automatic && plan_.is_direct();
    if ((!optional || solver_->predict(system).fits()) && solver_->set_up(system)) return;
  }
  solver_.emplace(context_,
                  Plan{SystemForm::aggregate, Technique::plain, symmetry, plan_.patience});
  const auto product = [this](const Vector& p, Vector& result) {
    std::vector<double> force = p.gather();
    if (coupling_) {
      const std::vector<double> whole = force;
      for (Index i = 0; i < coupling_->rows(); ++i) force[i] = coupling_->dot(i, whole);
    }
    result = moved(response(std::move(force)), 1, p);
  };
  solver_->set_up(product, ones);
}

Vector AggregateSystem::response(std::vector<double> force) {
  for (Index i = 0; i < merged_.size(); ++i) force[i] *= merged_.root[i];
  std::vector<double> sums(force.size());
  directions_->apply(force, sums);
  context_.comm.sum(sums);
  Vector own(*layout_);
  for (Index i = layout_->begin(); i < layout_->end(); ++i) {
    own[i - layout_->begin()] = merged_.root[i] * sums[i];
  }
  return own;
}

// b is a part that moves merged aggregates alike, and a rest that S cannot answer. The rest passes
// into u as it is, and its force joins the right-hand side.
std::vector<double> AggregateSystem::solve(std::vector<double> b, double tolerance) {
  if (merged_.root.empty()) return b;
  std::vector<double> alike(merged_.root.size());
  for (std::size_t i = 0; i < merged_.root.size(); ++i)
    alike[i] = merged_.sign[merged_.leader[i]] * b[merged_.leader[i]];
  for (Index a = 0; a < k_->rows(); ++a) {
    if (merged_.unknown[a] >= 0) b[a] -= merged_.sign[a] * alike[merged_.unknown[a]];
  }
  std::vector<double> force(merged_.root.size());
  for (Index a = 0; a < k_->rows(); ++a) {
    if (merged_.unknown[a] >= 0)
      force[merged_.unknown[a]] +=
          merged_.sign[a] * k_->dot(a, b) / merged_.root[merged_.unknown[a]];
  }
  Vector rhs = response(force);
  for (Index i = 0; i < rhs.local_size(); ++i) {
    rhs[i] = merged_.root[layout_->begin() + i] * alike[layout_->begin() + i] - rhs[i];
  }

  Vector p(*layout_);
  const bool solved =
      solver_->solve(rhs, p, tolerance, context_.work.linear_iterations, context_.timekeeper());
  if (!solved && plan_.patience && !context_.out_of_time()) {
    prepare_solver(true);
    solver_->solve(rhs, p, tolerance, context_.work.linear_iterations, context_.timekeeper());
  }
  const std::vector<double> whole = p.gather();
  for (Index a = 0; a < k_->rows(); ++a) {
    if (merged_.unknown[a] >= 0)
      b[a] += merged_.sign[a] * whole[merged_.unknown[a]] / merged_.root[merged_.unknown[a]];
  }
  return b;
}

}  // namespace minty

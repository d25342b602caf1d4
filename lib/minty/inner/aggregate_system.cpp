#include "minty/inner/aggregate_system.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "minty/core/scramble.hpp"

namespace minty {
namespace {

// About what a factorization costs, in Krylov iterations.
constexpr Index kKrylovBudget = 200;

// The largest entry of K in each aggregate's row or column.
std::vector<double> sizes(const SparseRows& k) {
  std::vector<double> largest(k.rows());
  for (Index a = 0; a < k.rows(); ++a) {
    for (std::size_t e = k.start[a]; e < k.start[a + 1]; ++e) {
      for (const Index i : {a, k.column[e]}) {
        largest[i] = std::max(largest[i], std::abs(k.value_at(e)));
      }
    }
  }
  return largest;
}

}  // namespace

void AggregateSystem::set_up(const Factored& jacobian, const Simplices* simplices,
                             const Vector& weight) {
  k_ = &jacobian.coupling;
  directions_.emplace(jacobian, simplices, weight);
  merge_aggregates();
  scale();
  layout_ = Layout::even(context_.comm, static_cast<Index>(root_.size()));
  if (!root_.empty()) prepare_solver();
}

// Columns of E that are equal up to sign have equal products with a random vector. Its entries are
// whole numbers, so that the order of summation does not matter.
void AggregateSystem::merge_aggregates() {
  const SparseRows& e = directions_->rows();
  const std::uint64_t seed = scramble(context_.comm.rank());
  std::vector<double> signature(k_->rows());
  for (Index r = 0; r < e.rows(); ++r) {
    e.scatter(r, static_cast<double>(scramble(seed + r) >> 20), signature);
  }
  context_.comm.sum(signature);
  const std::vector<double> size = sizes(*k_);
  std::unordered_map<double, Index> unknown_of;
  unknown_.assign(k_->rows(), -1);
  sign_.assign(k_->rows(), 0);
  leader_.clear();
  root_.clear();
  for (Index a = 0; a < k_->rows(); ++a) {
    if (signature[a] == 0 || size[a] == 0) continue;
    const auto [found, is_new] =
        unknown_of.try_emplace(std::abs(signature[a]), static_cast<Index>(root_.size()));
    if (is_new) {
      leader_.push_back(a);
      root_.push_back(0);
    }
    unknown_[a] = found->second;
    sign_[a] = std::copysign(1.0, signature[a]);
    root_[unknown_[a]] += size[a];
  }
  for (double& root : root_) root = std::sqrt(root);
}

void AggregateSystem::scale() {
  std::vector<double> factor(k_->rows());
  for (std::size_t i = 0; i < root_.size(); ++i) factor[leader_[i]] = sign_[leader_[i]] * root_[i];
  directions_->transform(unknown_, factor);

  std::vector<Entry> entries;
  for (Index a = 0; a < k_->rows(); ++a) {
    for (std::size_t e = k_->start[a]; unknown_[a] >= 0 && e < k_->start[a + 1]; ++e) {
      const Index b = k_->column[e];
      if (unknown_[b] < 0) continue;
      const double value = sign_[a] * sign_[b] * k_->value_at(e);
      entries.push_back(
          {unknown_[a], unknown_[b], value / root_[unknown_[a]] / root_[unknown_[b]]});
    }
  }
  coupling_ = SparseRows::from_entries(static_cast<Index>(root_.size()), entries).canonical();
  bool identity = coupling_->column.size() == root_.size();
  for (Index i = 0; identity && i < coupling_->rows(); ++i) {
    identity = coupling_->start[i] == static_cast<std::size_t>(i) && coupling_->column[i] == i &&
               std::abs(coupling_->value[i] - 1) < 1e-12;
  }
  if (identity) coupling_.reset();
}

bool AggregateSystem::can_factor() const {
  constexpr Index kMostUnknowns = 20000;
  constexpr double kMostProducts = 5e8;
  const SparseRows& e = directions_->rows();
  double products = 0;
  for (Index r = 0; r < e.rows(); ++r) products += std::pow(e.columns_of(r).size(), 2);
  return context_.comm.sum(products) <= kMostProducts && layout_->global_size() <= kMostUnknowns;
}

void AggregateSystem::prepare_solver() {
  const std::string& prefix = context_.options.petsc_prefix;
  const Symmetry symmetry = coupling_ ? Symmetry::none : Symmetry::definite;
  const bool may_factor = context_.options.linear == Linear::direct ||
                          (context_.options.linear == Linear::automatic && can_factor());
  direct_ = direct_ && may_factor;
  const Vector ones(*layout_, 1.0);
  if (direct_) {
    solver_.reset();
    Matrix system = directions_->assemble(*layout_);
    if (coupling_) system = system.times(Matrix::from_whole(*layout_, *layout_, *coupling_));
    system = system.plus(1, Matrix::from_diagonal(ones));
    solver_.emplace(context_.comm, prefix, coupling_ ? Technique::pivoted : Technique::cholesky,
                    symmetry, layout_->global_size());
    if (solver_->set_up(system)) return;
  }
  solver_.emplace(context_.comm, prefix, Technique::plain, symmetry);
  if (may_factor && !direct_) solver_->limit_iterations(kKrylovBudget);
  const auto product = [this](const Vector& p, Vector& result) {
    std::vector<double> force = p.gather();
    if (coupling_) {
      const std::vector<double> whole = force;
      for (Index i = 0; i < coupling_->rows(); ++i) force[i] = coupling_->dot(i, whole);
    }
    result = moved(response(force), 1, p);
  };
  solver_->set_up(product, ones);
}

Vector AggregateSystem::response(std::span<const double> force) const {
  std::vector<double> sums(force.size());
  directions_->apply(force, sums);
  context_.comm.sum(sums);
  return {*layout_,
          std::vector<double>(sums.begin() + layout_->begin(), sums.begin() + layout_->end())};
}

// b is a part that moves merged aggregates alike, and a rest that S cannot answer. The rest passes
// into u as it is, and its force joins the right-hand side.
std::vector<double> AggregateSystem::solve(std::vector<double> b, double tolerance) {
  if (root_.empty()) return b;
  std::vector<double> alike(root_.size());
  for (std::size_t i = 0; i < root_.size(); ++i) alike[i] = sign_[leader_[i]] * b[leader_[i]];
  for (Index a = 0; a < k_->rows(); ++a) {
    if (unknown_[a] >= 0) b[a] -= sign_[a] * alike[unknown_[a]];
  }
  std::vector<double> force(root_.size());
  for (Index a = 0; a < k_->rows(); ++a) {
    if (unknown_[a] >= 0) force[unknown_[a]] += sign_[a] * k_->dot(a, b) / root_[unknown_[a]];
  }
  Vector rhs = response(force);
  for (Index i = 0; i < rhs.local_size(); ++i) {
    rhs[i] = root_[layout_->begin() + i] * alike[layout_->begin() + i] - rhs[i];
  }

  Vector p(*layout_);
  const bool solved = solver_->solve(rhs, p, tolerance, context_.work.linear_iterations);
  if (!solved && !direct_ && context_.options.linear == Linear::automatic && can_factor()) {
    direct_ = true;
    prepare_solver();
    solver_->solve(rhs, p, tolerance, context_.work.linear_iterations);
  }
  const std::vector<double> whole = p.gather();
  for (Index a = 0; a < k_->rows(); ++a) {
    if (unknown_[a] >= 0) b[a] += sign_[a] * whole[unknown_[a]] / root_[unknown_[a]];
  }
  return b;
}

}  // namespace minty

#include "minty/sets/cartesian_product.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "minty/sets/blocks.hpp"

namespace minty {
namespace {

using Factors = std::vector<std::shared_ptr<const Set>>;

// The position of the first factor that lacks a property, or the number of factors.
template <typename Property>
std::size_t first_without(const Factors& factors, Property has) {
  return std::find_if_not(factors.begin(), factors.end(), has) - factors.begin();
}

Layout product_layout(const Factors& factors) {
  if (factors.empty() || factors.front() == nullptr) {
    throw Error::input("a Cartesian product needs at least one factor, and none may be null");
  }
  const Comm& comm = factors.front()->layout().comm();
  if (comm.max(factors.size()) != comm.min(factors.size())) {
    throw Error::input("every rank must list all the factors of a Cartesian product");
  }
  Index size = 0;
  comm.together([&] {
    for (std::size_t k = 0; k < factors.size(); ++k) {
      if (factors[k] == nullptr) {
        throw Error::input(fmt::format("factor {} of the Cartesian product is null", k));
      }
      int likeness = MPI_UNEQUAL;
      MPI_Comm_compare(comm.handle(), factors[k]->layout().comm().handle(), &likeness);
      if (likeness != MPI_IDENT && likeness != MPI_CONGRUENT) {
        throw Error::input(fmt::format(
            "factor {} of the Cartesian product is on another communicator than factor 0", k));
      }
      size += factors[k]->layout().local_size();
    }
  });
  return {comm, size};
}

void append_entries(std::vector<double>& entries, const Vector& part) {
  entries.insert(entries.end(), part.local().begin(), part.local().end());
}

}  // namespace

CartesianProduct::CartesianProduct(std::vector<std::shared_ptr<const Set>> factors)
    : factors_(std::move(factors)), layout_(product_layout(factors_)) {
  std::vector<Index> next(layout_.comm().size());
  for (int rank = 0; rank < layout_.comm().size(); ++rank) next[rank] = layout_.begin_of(rank);
  for (const auto& factor : factors_) {
    starts_.push_back(next);
    for (int rank = 0; rank < layout_.comm().size(); ++rank) {
      next[rank] += factor->layout().begin_of(rank + 1) - factor->layout().begin_of(rank);
    }
  }
  const std::size_t no_projection = first_without(factors_, std::mem_fn(&Set::has_projection));
  if (no_projection == factors_.size()) return;
  const std::size_t no_constraints = first_without(factors_, std::mem_fn(&Set::constraints));
  if (no_constraints == factors_.size()) return;
  throw Error::input(fmt::format(
      "the factors of a Cartesian product must all have a projection or all have linear "
      "constraints, but factor {} has no projection and factor {} has no linear constraints: give "
      "a polyhedron's projection as a ProjectedSet, or move its rows into F with multipliers",
      no_projection, no_constraints));
}

Vector CartesianProduct::join(const std::vector<Vector>& parts) const {
  bool fits = parts.size() == factors_.size();
  for (std::size_t k = 0; fits && k < parts.size(); ++k) {
    fits = parts[k].layout() == factors_[k]->layout();
  }
  if (!layout_.comm().all(fits)) {
    throw Error::input("joining needs one vector for each factor, in that factor's layout");
  }
  return from_parts([&](std::size_t k) { return parts[k]; });
}

Vector CartesianProduct::from_parts(const std::function<Vector(std::size_t)>& make) const {
  std::vector<double> entries;
  entries.reserve(layout_.local_size());
  for (std::size_t k = 0; k < factors_.size(); ++k) append_entries(entries, make(k));
  return {layout_, std::move(entries)};
}

Vector CartesianProduct::part(const Vector& x, std::size_t factor) const {
  if (factor >= factors_.size()) {
    throw Error::input(fmt::format("the Cartesian product has no factor {}", factor));
  }
  if (!(x.layout() == layout_)) {
    throw Error::input("the vector is not in the layout of the Cartesian product");
  }
  const Layout& own = factors_[factor]->layout();
  const auto first = x.local().begin() + (starts_[factor][own.comm().rank()] - layout_.begin());
  return {own, std::vector<double>(first, first + own.local_size())};
}

Index CartesianProduct::global_index(std::size_t factor, Index index) const {
  if (factor >= factors_.size() || index < 0 || index >= factors_[factor]->layout().global_size()) {
    throw Error::input(
        fmt::format("the Cartesian product has no entry {} in a factor {}", index, factor));
  }
  const Layout& own = factors_[factor]->layout();
  const int rank = own.owner(index);
  return starts_[factor][rank] + (index - own.begin_of(rank));
}

const Constraints* CartesianProduct::constraints() const {
  if (first_without(factors_, std::mem_fn(&Set::constraints)) < factors_.size()) return nullptr;
  if (!constraints_) constraints_ = stacked_constraints();
  return &*constraints_;
}

Constraints CartesianProduct::stacked_constraints() const {
  SparseRows rows;
  std::vector<double> row_lower;
  std::vector<double> row_upper;
  for (std::size_t k = 0; k < factors_.size(); ++k) {
    const Constraints& c = *factors_[k]->constraints();
    if (!c.rows) continue;
    const SparseRows own = c.rows->local_rows();
    for (Index i = 0; i < own.rows(); ++i) {
      for (std::size_t at = own.start[i]; at < own.start[i + 1]; ++at) {
        rows.add(global_index(k, own.column[at]), own.value_at(at));
      }
      rows.end_row();
    }
    append_entries(row_lower, c.row_lower);
    append_entries(row_upper, c.row_upper);
  }
  const Layout row_layout(layout_.comm(), rows.rows());
  std::optional<Matrix> matrix;
  if (row_layout.global_size() > 0) matrix.emplace(row_layout, layout_, rows);
  return {from_parts([&](std::size_t k) { return factors_[k]->constraints()->lower; }),
          from_parts([&](std::size_t k) { return factors_[k]->constraints()->upper; }),
          std::move(matrix), Vector(row_layout, std::move(row_lower)),
          Vector(row_layout, std::move(row_upper))};
}

bool CartesianProduct::has_projection() const {
  return std::all_of(factors_.begin(), factors_.end(), std::mem_fn(&Set::has_projection));
}

bool CartesianProduct::projects_in_any_metric() const {
  return std::all_of(factors_.begin(), factors_.end(), std::mem_fn(&Set::projects_in_any_metric));
}

Vector CartesianProduct::projection_step(const Vector& x, const Vector& force,
                                         const Vector& metric) const {
  return from_parts([&](std::size_t k) {
    return factors_[k]->projection_step(part(x, k), part(force, k), part(metric, k));
  });
}

LinearMap CartesianProduct::projection_derivative(const Vector& point) const {
  std::vector<LinearMap> maps;
  for (std::size_t k = 0; k < factors_.size(); ++k) {
    maps.push_back(factors_[k]->projection_derivative(part(point, k)));
  }
  return [this, maps = std::move(maps)](const Vector& v) {
    return from_parts([&](std::size_t k) { return maps[k](part(v, k)); });
  };
}

std::optional<Vector> CartesianProduct::minimize_linear(const Vector& cost,
                                                        const Vector& near) const {
  std::vector<Vector> parts;
  for (std::size_t k = 0; k < factors_.size(); ++k) {
    std::optional<Vector> least = factors_[k]->minimize_linear(part(cost, k), part(near, k));
    if (!least) return std::nullopt;
    parts.push_back(std::move(*least));
  }
  return join(parts);
}

std::vector<Index> CartesianProduct::blocks() const {
  std::vector<Index> numbers;
  Index first = 0;
  for (const auto& factor : factors_) {
    const std::vector<Index> own = factor->blocks();
    for (const Index block : own) numbers.push_back(first + block);
    first += block_count(layout_.comm(), own);
  }
  return numbers;
}

Vector CartesianProduct::reduced(Vector force) const {
  // Without a projection the iterate carries multipliers, which must bear the whole force.
  if (!has_projection()) return force;
  return from_parts([&](std::size_t k) { return factors_[k]->reduced(part(force, k)); });
}

void CartesianProduct::keep_bounds(Vector& x) const {
  x = from_parts([&](std::size_t k) {
    Vector own = part(x, k);
    factors_[k]->keep_bounds(own);
    return own;
  });
}

}  // namespace minty

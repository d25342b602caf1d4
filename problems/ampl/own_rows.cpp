#include "problems/ampl/own_rows.hpp"

#include <algorithm>
#include <numeric>

#include "minty/model/ghosts.hpp"
#include "minty/problem/stored_entries.hpp"

namespace minty::ampl {

OwnRows::OwnRows(const NlFile& file, const Pairing& pairing, const Layout& unknowns,
                 std::span<const Index> unknown_of, std::vector<double> point)
    : point_(std::move(point)) {
  const Model& model = file.model();
  const SparseRows& weights = pairing.weights;
  SparseRows reads;
  for (Index k = unknowns.begin(); k < unknowns.end(); ++k) {
    for (std::size_t w = weights.start[k]; w < weights.start[k + 1]; ++w) {
      const Row& row = model.rows[rows_.emplace_back(weights.column[w])];
      const std::span<const Index> columns = model.linear.columns_of(rows_.back());
      terms_.push_back({k - unknowns.begin(), static_cast<Index>(columns.size()), weights.value[w],
                        row.is_equation() ? row.lower : 0});
      for (const Index j : columns) {
        places_.push_back(unknown_of[j] == kNone ? kNone : static_cast<Index>(reads.column.size()));
        if (unknown_of[j] != kNone) reads.column.push_back(unknown_of[j]);
      }
    }
    reads.end_row();
  }
  place_derivatives(unknowns, reads);
  if (!file.keep_to_pattern(rows_)) {
    reads.column.resize(unknowns.global_size());
    std::iota(reads.column.begin(), reads.column.end(), 0);
    reads.start = {0, reads.column.size()};
  }
  ghosts_ = std::make_unique<detail::Ghosts>(unknowns, reads);
  for (Index slot = 0; slot < ghosts_->slots(); ++slot) {
    slot_columns_.push_back(pairing.columns[ghosts_->global(slot)]);
  }
}

OwnRows::~OwnRows() = default;

// Turns `places_` from positions in `reads` into stored ones, by a matrix whose values number them.
void OwnRows::place_derivatives(const Layout& unknowns, const SparseRows& reads) {
  SparseRows numbered = reads.canonical();
  std::iota(numbered.value.begin(), numbered.value.end(), 0.0);
  const std::vector<double> numbers = stored_values(pattern_.emplace(unknowns, unknowns, numbered));
  stored_ = numbers.size();
  std::vector<Index> stored_at(stored_);
  for (Index k = 0; k < std::ssize(numbers); ++k) stored_at[static_cast<Index>(numbers[k])] = k;
  Index i = 0;
  for (Index& place : places_) {
    if (place == kNone) continue;
    while (static_cast<std::size_t>(place) >= reads.start[i + 1]) ++i;
    const std::span<const Index> row = numbered.columns_of(i);
    const auto found = std::lower_bound(row.begin(), row.end(), reads.column[place]);
    place = stored_at[numbered.start[i] + (found - row.begin())];
  }
}

std::span<const double> OwnRows::point_at(const Vector& x) {
  ghosts_->gather(x, slots_);
  for (std::size_t k = 0; k < slots_.size(); ++k) point_[slot_columns_[k]] = slots_[k];
  return point_;
}

void OwnRows::write_force(std::span<const double> bodies, Vector& f) const {
  const std::span<double> force = f.local();
  std::fill(force.begin(), force.end(), 0.0);
  auto body = bodies.begin();
  for (const Term& term : terms_) force[term.entry] += term.weight * (*body++ - term.side);
}

Matrix OwnRows::jacobian(std::span<const double> derivatives) const {
  std::vector<double> values(stored_);
  std::size_t k = 0;
  for (const Term& term : terms_) {
    for (const std::size_t end = k + term.derivatives; k < end; ++k) {
      if (places_[k] != kNone) values[places_[k]] += term.weight * derivatives[k];
    }
  }
  return with_stored_values(*pattern_, values);
}

}  // namespace minty::ampl

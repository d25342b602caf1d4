#include "minty/linear/inverses/split.hpp"

#include <algorithm>

#include "minty/linalg/across.hpp"
#include "minty/linalg/entries.hpp"
#include "minty/linalg/magnitudes.hpp"

namespace minty {
namespace {

// 1 for each variable of the core, and 0 for the others.
Vector core_mask(const Matrix& j) {
  Vector mask = j.diagonal();
  for (double& entry : mask.local()) entry = entry > 0 ? 1 : 0;
  return mask;
}

bool has_bare(const Vector& mask) {
  return mask.comm().any(std::ranges::count(mask.local(), 0) > 0);
}

// The entries of J that join two variables of the core, or else all the others.
SparseRows part_of(const Matrix& j, const Vector& mask, bool of_core) {
  const Across across(j);
  const std::span<const double> far_mask = across.fetch(mask);
  const Index begin = mask.layout().begin();
  const Index end = mask.layout().end();
  SparseRows part;
  if (of_core) {
    part.column.reserve(static_cast<std::size_t>(local_entries(j)) + mask.local_size());
    part.value.reserve(part.column.capacity());
  }
  std::size_t next_far = 0;
  for_each_row(j, [&](Index i, std::span<const Index> columns, std::span<const double> values) {
    if (of_core && mask[i] == 0) part.add(begin + i, 1);
    for (std::size_t k = 0; k < columns.size(); ++k) {
      const Index c = columns[k];
      const bool is_own = begin <= c && c < end;
      const bool in_core =
          (is_own ? mask[c - begin] : far_mask[across.entries()[next_far++].column]) != 0;
      if (values[k] != 0 && (in_core && mask[i] != 0) == of_core) part.add(c, values[k]);
    }
    part.end_row();
  });
  return part;
}

Matrix core_of(const Matrix& j) {
  const Vector mask = core_mask(j);
  return has_bare(mask) ? Matrix(j.row_layout(), j.row_layout(), part_of(j, mask, true)) : j;
}

Matrix border_of(const PairLayout& pairs, const Matrix& j, const Matrix* a) {
  std::vector<Entry> entries;
  const auto add = [&](const SparseRows& from, Index first, bool of_tail, double sign) {
    for (Index i = 0; i < from.rows(); ++i) {
      for (std::size_t k = from.start[i]; k < from.start[i + 1]; ++k) {
        const Index c = from.column[k];
        if (from.value[k] == 0) continue;
        entries.push_back({first + i, of_tail ? pairs.place_of_tail(c) : pairs.place_of_head(c),
                           sign * from.value[k]});
      }
    }
  };
  if (const Vector mask = core_mask(j); has_bare(mask)) add(part_of(j, mask, false), 0, false, 1);
  if (a != nullptr) {
    add(a->transposed().local_rows(), 0, true, -1);
    add(a->local_rows(), pairs.head_layout().local_size(), false, 1);
  }
  const Layout& layout = pairs.layout();
  return {layout, layout, SparseRows::from_entries(layout.local_size(), entries)};
}

}  // namespace

Split::Split(const PairLayout& pairs, const Matrix& j, const Matrix* rows)
    : core(core_of(j)), border(border_of(pairs, j, rows)), roles(pairs.layout().local_size()) {
  // Treating a multiplier apart costs a cycle and a vector. Factoring a thirtieth of all unknowns
  // for its sake would cost more.
  constexpr double kLongShare = 1.0 / 30;
  const Layout& layout = pairs.layout();
  const Vector in_core = pairs.join(core_mask(j), Vector(pairs.tail_layout()));
  const SparseRows by_row = border.local_rows();
  const SparseRows by_column = border.transposed().local_rows();
  Vector is_short(layout);
  for (Index i = 0; i < layout.local_size(); ++i) {
    if (in_core[i] != 0) continue;
    const auto length = std::max(by_row.columns_of(i).size(), by_column.columns_of(i).size());
    is_short[i] = static_cast<double>(length) < kLongShare * layout.global_size() ? 1 : 0;
    roles[i] = is_short[i] != 0 ? Role::multiplier : Role::long_multiplier;
  }
  const Magnitudes sizes(border);
  const Vector reach = moved(sizes.apply(is_short), 1, sizes.apply_transpose(is_short));
  for (Index i = 0; i < layout.local_size(); ++i) {
    if (in_core[i] != 0 && reach[i] > 0) roles[i] = Role::touched;
  }
  const auto count = [&](Role role) {
    return static_cast<Index>(layout.comm().total(std::ranges::count(roles, role)));
  };
  touched = count(Role::touched);
  long_multipliers = count(Role::long_multiplier);
}

}  // namespace minty

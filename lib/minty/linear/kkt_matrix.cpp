#include "minty/linear/kkt_matrix.hpp"

#include "minty/linalg/canonical_row.hpp"
#include "minty/linalg/entries.hpp"
#include "minty/linalg/magnitudes.hpp"

namespace minty {

KktMatrix::KktMatrix(const Constraints& c, std::shared_ptr<const Jacobian> jacobian)
    : KktMatrix({c.lower.layout(), c.row_lower.layout()}, std::move(jacobian), c.rows) {}

KktMatrix::KktMatrix(const PairLayout& pairs, std::shared_ptr<const Jacobian> jacobian,
                     std::optional<Matrix> rows)
    : PairLayout(pairs), jacobian_(std::move(jacobian)), rows_(std::move(rows)) {}

Matrix KktMatrix::assembled_jacobian() const {
  const Matrix* given = jacobian_->assembled();
  return given != nullptr ? *given : jacobian_->factored()->assemble();
}

const std::optional<Character>& KktMatrix::character() const {
  if (!std::exchange(characterized_, true)) character_ = characterize(assembled_jacobian());
  return character_;
}

double KktMatrix::entries() const {
  return count_entries(*jacobian_->assembled()) + (rows_ ? 2 * count_entries(*rows_) : 0);
}

Index KktMatrix::multipliers() const {
  return tail_layout().global_size() + (character() ? character()->bare : 0);
}

bool KktMatrix::core_governs() const {
  if (!character() || !character()->tame) return false;
  const double variables = head_layout().global_size();
  return multipliers() == 0 || (5.0 * multipliers() <= variables &&
                                count_entries(assembled_jacobian()) >= 2.5 * variables);
}

const Split& KktMatrix::split() const {
  if (!split_) split_.emplace(*this, assembled_jacobian(), rows());
  return *split_;
}

Vector KktMatrix::in_own_units(Vector x) const {
  return variable_units_ ? over(std::move(x), *variable_units_) : x;
}

bool KktMatrix::negates_bare_rows() const {
  return !rows_ && character() && character()->symmetric_core && !character()->symmetric;
}

Vector KktMatrix::row_signs() const {
  Vector head(head_layout(), 1.0);
  if (negates_bare_rows()) {
    head = assembled_jacobian().diagonal();
    for (double& entry : head.local()) entry = entry > 0 ? 1 : -1;
  }
  return join(std::move(head), Vector(tail_layout(), -1.0));
}

Vector KktMatrix::apply(const Vector& w) const {
  if (!rows_) return jacobian_->apply(w);
  const Vector d = head(w);
  Vector pull(head_layout());
  Vector activity(tail_layout());
  rows_->apply_transpose(tail(w), pull);
  rows_->apply(d, activity);
  return join(jacobian_->apply(d) - pull, activity);
}

SparseRows KktMatrix::symmetric_form(const Matrix& j) const {
  const Vector signs = row_signs();
  const SparseRows a = rows_ ? rows_->local_rows() : SparseRows();
  const SparseRows a_transpose = rows_ ? rows_->transposed().local_rows() : SparseRows();
  SparseRows result;
  result.column.reserve(static_cast<std::size_t>(local_entries(j)) + a.column.size() +
                        a_transpose.column.size() + layout().local_size());
  result.value.reserve(result.column.capacity());
  SparseRows row;
  const auto close_row = [&](Index i) {
    row.add(layout().begin() + i, 0);
    row.end_row();
    add_canonical(row, 0, result);
    result.end_row();
    row.start.pop_back();
    row.column.clear();
    row.value.clear();
  };
  const auto append = [&](const SparseRows& from, Index i, bool of_multipliers) {
    for (std::size_t k = from.start[i]; k < from.start[i + 1]; ++k) {
      const Index column = from.column[k];
      row.add(of_multipliers ? place_of_tail(column) : place_of_head(column), -from.value[k]);
    }
  };
  for_each_row(j, [&](Index i, std::span<const Index> columns, std::span<const double> values) {
    for (std::size_t k = 0; k < columns.size(); ++k)
      row.add(rows_ ? place_of_head(columns[k]) : columns[k], signs[i] * values[k]);
    if (rows_) append(a_transpose, i, true);
    close_row(i);
  });
  for (Index k = 0; k < a.rows(); ++k) {
    append(a, k, false);
    close_row(variables() + k);
  }
  return result;
}

}  // namespace minty

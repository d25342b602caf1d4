#include "minty/linear/kkt_matrix.hpp"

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
  SparseRows result;
  const auto append = [&](const SparseRows& from, Index row, bool of_multipliers, double sign) {
    for (std::size_t k = from.start[row]; k < from.start[row + 1]; ++k) {
      const Index column = from.column[k];
      result.add(of_multipliers ? place_of_tail(column) : place_of_head(column),
                 sign * from.value[k]);
    }
  };
  const SparseRows jacobian = j.local_rows();
  const SparseRows a = rows_ ? rows_->local_rows() : SparseRows();
  const SparseRows a_transpose = rows_ ? rows_->transposed().local_rows() : SparseRows();
  for (Index i = 0; i < layout().local_size(); ++i) {
    result.add(layout().begin() + i, 0);
    if (i >= variables()) {
      append(a, i - variables(), false, -1);
    } else {
      append(jacobian, i, false, 1);
      if (rows_) append(a_transpose, i, true, -1);
    }
    result.end_row();
  }
  return result.canonical();
}

}  // namespace minty

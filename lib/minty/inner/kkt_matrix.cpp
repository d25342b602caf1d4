#include "minty/inner/kkt_matrix.hpp"

#include <algorithm>

namespace minty {

KktMatrix::KktMatrix(const Set& set, std::shared_ptr<const Jacobian> jacobian)
    : jacobian_(std::move(jacobian)),
      rows_(set.constraints()->rows),
      variables_(set.layout()),
      multipliers_(set.constraints()->row_lower.layout()),
      layout_(variables_.comm(), variables_.local_size() + multipliers_.local_size()) {}

Vector KktMatrix::join(const Vector& d, const Vector& y) const {
  Vector w(layout_);
  const auto rest = std::copy(d.local().begin(), d.local().end(), w.local().begin());
  std::copy(y.local().begin(), y.local().end(), rest);
  return w;
}

Vector KktMatrix::head(const Vector& w) const {
  return {variables_, std::vector<double>(w.local().begin(), w.local().begin() + variables())};
}

Vector KktMatrix::tail(const Vector& w) const {
  return {multipliers_, std::vector<double>(w.local().begin() + variables(), w.local().end())};
}

Vector KktMatrix::apply(const Vector& w) const {
  if (!rows_) return jacobian_->apply(w);
  const Vector d = head(w);
  Vector pull(variables_);
  Vector activity(multipliers_);
  rows_->apply_transpose(tail(w), pull);
  rows_->apply(d, activity);
  return join(jacobian_->apply(d) - pull, activity);
}

SparseRows KktMatrix::symmetric_form(const Matrix& j) const {
  SparseRows result;
  // In w, a variable comes after the multipliers of lower ranks, and a multiplier after the
  // variables of its own and lower ranks.
  const auto append = [&](const SparseRows& from, Index row, bool of_multipliers, double sign) {
    for (std::size_t k = from.start[row]; k < from.start[row + 1]; ++k) {
      const Index column = from.column[k];
      const Index before = of_multipliers ? variables_.begin_of(multipliers_.owner(column) + 1)
                                          : multipliers_.begin_of(variables_.owner(column));
      result.add(column + before, sign * from.value[k]);
    }
  };
  const SparseRows jacobian = j.local_rows();
  const SparseRows a = rows_ ? rows_->local_rows() : SparseRows();
  const SparseRows a_transpose = rows_ ? rows_->transposed().local_rows() : SparseRows();
  for (Index i = 0; i < layout_.local_size(); ++i) {
    result.add(layout_.begin() + i, 0);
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

#include "minty/problem/faults.hpp"

#include <fmt/core.h>

#include <cmath>
#include <optional>

namespace minty {
namespace {

// Collective. A name only adorns a message, so its failure leaves the number.
std::string variable_label(const Problem& problem, Index global) {
  const Layout& layout = problem.set().layout();
  std::string name;
  try {
    if (layout.owns(global)) name = problem.variable_name(global);
  } catch (...) {
    name.clear();
  }
  layout.comm().broadcast(name, layout.owner(global));
  return "variable " + (name.empty() ? std::to_string(global + 1) : name);
}

// The entries of a vector that are not finite.
struct BadRows {
  Index first;
  std::int64_t count;
  bool first_is_nan;
};

// Collective.
std::optional<BadRows> bad_rows(const Vector& v) {
  const Layout& layout = v.layout();
  double first = kInfinity;
  std::int64_t count = 0;
  for (Index i = 0; i < v.local_size(); ++i) {
    if (!std::isfinite(v[i]) && count++ == 0) first = layout.begin() + i;
  }
  count = v.comm().total(count);
  if (count == 0) return std::nullopt;
  const auto row = static_cast<Index>(v.comm().min(first));
  return BadRows{row, count, v.comm().any(layout.owns(row) && std::isnan(v[row - layout.begin()]))};
}

// Collective.
std::optional<Index> bad_column(const Matrix& matrix, Index row) {
  const Layout& layout = matrix.row_layout();
  double column = kInfinity;
  if (layout.owns(row)) {
    const SparseRows rows = matrix.local_rows();
    const Index i = row - layout.begin();
    for (std::size_t k = rows.start[i]; k < rows.start[i + 1]; ++k) {
      if (!std::isfinite(rows.value[k])) column = std::min<double>(column, rows.column[k]);
    }
  }
  column = layout.comm().min(column);
  return column < kInfinity ? std::optional(static_cast<Index>(column)) : std::nullopt;
}

}  // namespace

std::string force_fault(Problem& problem, const Vector& x) {
  if (auto* explaining = dynamic_cast<ExplainsRefusals*>(&problem))
    return explaining->refusal_at(x);
  Vector f(x.layout());
  bool accepted = false;
  x.comm().together([&] { accepted = problem.evaluate(x, f); }, Error::Kind::evaluation);
  if (const std::optional<BadRows> bad = bad_rows(f)) {
    const std::string others =
        bad->count > 1 ? fmt::format(", and not finite in {} more", bad->count - 1) : "";
    return fmt::format("it is {} in the row of {}{}", bad->first_is_nan ? "NaN" : "infinite",
                       variable_label(problem, bad->first), others);
  }
  if (x.comm().all(accepted)) return "a second evaluation there gave a value, so F does not repeat";
  return "the problem returned false, which names no row; write a NaN into the row at fault to "
         "have "
         "it named";
}

std::string jacobian_fault(const Problem& problem, const Jacobian& jacobian) {
  const Layout& layout = problem.set().layout();
  const std::string sentence = "the Jacobian has an entry that is not finite";
  const std::optional<BadRows> bad = bad_rows(jacobian.apply(Vector(layout, 1.0)));
  if (!bad) return sentence + ", or F does not repeat";
  // A product that fails as a whole singles out no row.
  if (jacobian.assembled() == nullptr && bad->count > 1 && bad->count == layout.global_size()) {
    return sentence + ": its products have no value in any row";
  }
  std::string place = "the row of " + variable_label(problem, bad->first);
  if (jacobian.assembled() != nullptr) {
    if (const std::optional<Index> column = bad_column(*jacobian.assembled(), bad->first)) {
      place += " and the column of " + variable_label(problem, *column);
    }
  }
  const std::string others = bad->count > 1 ? fmt::format(", and in {} more", bad->count - 1) : "";
  return fmt::format("{}, in {}{}", sentence, place, others);
}

}  // namespace minty

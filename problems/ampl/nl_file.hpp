#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "minty/linalg/sparse_rows.hpp"
#include "problems/ampl/expression.hpp"

namespace minty::ampl {

/// No row, or no column.
inline constexpr Index kNone = -1;

struct Column {
  std::string name;
  double lower = 0;
  double upper = 0;
  double start = 0;
  /// It is in no nonlinear expression.
  bool linear = false;
};

/// lower ≤ body ≤ upper, or else a body that is complementary to a column's bounds.
struct Row {
  std::string name;
  double lower = 0;
  double upper = 0;
  Index complement = kNone;
  bool linear = false;
  /// The column that the suffix `pair` gives to an equation.
  Index partner = kNone;

  bool is_equation() const { return complement == kNone && lower == upper; }
  /// The column with which the file pairs the row, in either way.
  Index stated_column() const { return complement != kNone ? complement : partner; }
};

/// All that an .nl file says, but for its nonlinear expressions.
struct Model {
  std::vector<Column> columns;
  std::vector<Row> rows;
  /// The Jacobian's pattern, with the coefficients of the linear terms.
  SparseRows linear;
  /// Words of the header that a .sol file must repeat.
  std::vector<int> options;
  std::optional<double> bound_tolerance;
};

/// A text or binary .nl file, read and evaluated by the AMPL Solver Library. Nothing is collective.
/// That library has global state, so only one thread may use this class.
class NlFile {
 public:
  /// Takes names from the .row and .col files beside `path`. Throws an Error of kind `input` for a
  /// damaged file, and for an objective that varies, integer variables, ordered sets or logical
  /// constraints.
  explicit NlFile(const std::string& path);
  NlFile(const NlFile&) = delete;
  NlFile& operator=(const NlFile&) = delete;
  ~NlFile();

  const Model& model() const { return model_; }

  /// Each row's body at x, or nothing if one is undefined.
  std::optional<std::vector<double>> bodies(std::span<const double> x);
  /// The Jacobian's entries in the order of `Model::linear`, or nothing if one is undefined.
  std::optional<std::vector<double>> derivatives(std::span<const double> x);
  /// The same two for some of the rows, one after the other. The others are not evaluated.
  std::optional<std::vector<double>> bodies(std::span<const double> x, std::span<const Index> rows);
  std::optional<std::vector<double>> derivatives(std::span<const double> x,
                                                 std::span<const Index> rows);
  /// For each row, about the number of operations that evaluating it takes.
  std::vector<double> row_costs() const;
  /// Whether evaluating these rows is sure to read only their columns in `Model::linear`.
  bool keep_to_pattern(std::span<const Index> rows) const;

  /// A clause that names the first row whose body is undefined at x, and the operation if the
  /// library tells it: "row a cannot evaluate log(-4)".
  std::string body_fault(std::span<const double> x);
  /// The same for the derivatives.
  std::string derivative_fault(std::span<const double> x);

  /// The named subexpressions that rows share.
  Index defined_variables() const;
  /// Hands `visit` an expression for each defined variable less its definition, and for each row's
  /// body less its bound. Stops and returns false if `visit` does, or at an operation that an
  /// Expression cannot hold.
  bool visit_expressions(const std::function<bool(const Expression&)>& visit) const;

 private:
  class Library;

  std::unique_ptr<Library> library_;
  Model model_;
};

/// The path without its ".nl".
std::string stub_of(const std::string& path);

/// Names the columns and rows from STUB.col and STUB.row. Where a file is absent or belongs to a
/// model of another size, the names are AMPL's generic `_svar[j]` and `_scon[i]`.
void read_names(const std::string& stub, std::size_t objectives, Model& model);

}  // namespace minty::ampl

#include "problems/ampl/linear_equations.hpp"

#include <algorithm>

#include "minty/methods/solve.hpp"
#include "minty/sets/polyhedron.hpp"

namespace minty::ampl {
namespace {

// The point of least norm in a set whose rows are a model's.
class LeastNorm final : public Problem {
 public:
  LeastNorm(const Model& model, Polyhedron set) : model_(model), set_(std::move(set)) {}

  const Set& set() const override { return set_; }
  bool evaluate(const Vector& x, Vector& f) override {
    f = x;
    return true;
  }
  Jacobian jacobian(const Vector& x) override {
    return Matrix::from_diagonal(Vector(x.layout(), 1.0));
  }
  std::string row_name(Index global) const override { return model_.rows[global].name; }

 private:
  const Model& model_;
  Polyhedron set_;
};

}  // namespace

std::optional<std::string> contradiction(const Comm& comm, NlFile& file, double time_limit) {
  const Model& model = file.model();
  const Layout columns = Layout::even(comm, static_cast<Index>(model.columns.size()));
  const Layout rows = Layout::even(comm, static_cast<Index>(model.rows.size()));
  std::vector<double> point;
  point.reserve(model.columns.size());
  for (const Column& column : model.columns)
    point.push_back(std::clamp(0.0, column.lower, column.upper));
  const std::optional<std::vector<double>> bodies = file.bodies(point);
  if (!comm.all(bodies.has_value())) return std::nullopt;

  Vector lower(columns);
  Vector upper(columns);
  for (Index j = 0; j < columns.local_size(); ++j) {
    lower[j] = model.columns[columns.begin() + j].lower;
    upper[j] = model.columns[columns.begin() + j].upper;
  }
  // The other rows stay free.
  Vector row_lower(rows, -kInfinity);
  Vector row_upper(rows, kInfinity);
  for (Index i = rows.begin(); i < rows.end(); ++i) {
    if (!model.rows[i].linear || !model.rows[i].is_equation()) continue;
    const double constant = (*bodies)[i] - model.linear.dot(i, point);
    row_lower[i - rows.begin()] = row_upper[i - rows.begin()] = model.rows[i].lower - constant;
  }
  LeastNorm problem(
      model, {lower, upper, Matrix::from_whole(rows, columns, model.linear), row_lower, row_upper});
  Options options;
  options.method = "newton";
  options.time_limit = std::max(time_limit, 0.0);
  const Summary summary = solve(problem, options).summary;
  return summary.status == Status::infeasible ? std::optional(summary.message) : std::nullopt;
}

}  // namespace minty::ampl

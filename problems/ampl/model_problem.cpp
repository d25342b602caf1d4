#include "problems/ampl/model_problem.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "minty/sets/bounds.hpp"
#include "problems/ampl/nearby_derivatives.hpp"
#include "problems/ampl/rematching.hpp"

namespace minty::ampl {
namespace {

std::unique_ptr<NlFile> read_square(const Comm& comm, const std::string& path) {
  std::unique_ptr<NlFile> file;
  comm.together([&] {
    try {
      file = std::make_unique<NlFile>(path);
      check_square(file->model());
      for (const Column& column : file->model().columns) {
        if (std::isfinite(column.start)) continue;
        throw Error::input(fmt::format("the start of {} is not finite", column.name));
      }
    } catch (const Error& error) {
      throw Error(error.kind(), path + ": " + error.what());
    }
  });
  return file;
}

double within_bounds(const Column& column, double value) {
  return std::min(std::max(value, column.lower), column.upper);
}

bool admits_no_value(const Column& column) {
  return column.lower > column.upper || column.lower == kInfinity || column.upper == -kInfinity;
}

std::vector<double> derivatives_at_start(NlFile& file) {
  const Model& model = file.model();
  std::vector<double> point;
  point.reserve(model.columns.size());
  for (const Column& column : model.columns) point.push_back(within_bounds(column, column.start));
  return derivatives_near(file, point).value_or(model.linear.value);
}

// The file has its nonlinear variables first, and an even split would give rank 0 most of the work.
Layout split_by_cost(const Comm& comm, const NlFile& file, const SparseRows& weights) {
  if (comm.size() == 1) return Layout::even(comm, weights.rows());
  const std::vector<double> costs = file.row_costs();
  double total = 0;
  for (const Index row : weights.column) total += costs[row];
  double before = 0;
  Index own = 0;
  for (Index k = 0; k < weights.rows(); ++k) {
    own += static_cast<int>(comm.size() * before / total) == comm.rank() ? 1 : 0;
    for (const Index row : weights.columns_of(k)) before += costs[row];
  }
  return {comm, own};
}

// The `count` largest of (size, name).
Misfit worst_of(std::vector<std::pair<double, const std::string*>> errors, std::size_t count) {
  count = std::min(count, errors.size());
  std::partial_sort(errors.begin(), errors.begin() + count, errors.end(),
                    [](const auto& a, const auto& b) { return a.first > b.first; });
  Misfit misfit = {errors.front().first, ""};
  for (const auto& [size, name] : std::span(errors).first(count)) {
    if (size == 0) break;
    misfit.worst += fmt::format("{}{} by {:.2e}", misfit.worst.empty() ? "" : ", ", *name, size);
  }
  return misfit;
}

}  // namespace

ModelProblem::ModelProblem(const Comm& comm, const std::string& path)
    : file_(read_square(comm, path)),
      columns_(Layout::even(comm, static_cast<Index>(model().columns.size()))),
      unknowns_(columns_),
      unknown_of_(model().columns.size(), kNone) {
  const std::vector<Column>& columns = model().columns;
  pairing_ = pair_rows(model(), derivatives_at_start(*file_));
  unknowns_ = split_by_cost(comm, *file_, pairing_.weights);
  for (Index k = 0; k < unknowns_.global_size(); ++k) unknown_of_[pairing_.columns[k]] = k;
  if (std::none_of(columns.begin(), columns.end(), admits_no_value)) {
    box_.emplace(gather_field(&Column::lower), gather_field(&Column::upper));
  }
}

const Set& ModelProblem::set() const {
  if (box_) return *box_;
  const Column& column =
      *std::find_if(model().columns.begin(), model().columns.end(), admits_no_value);
  throw Error::infeasible(fmt::format("the bounds {} and {} of {} admit no value", column.lower,
                                      column.upper, column.name));
}

Box ModelProblem::declared_box() const {
  return {gather_field(&Column::lower), gather_field(&Column::upper)};
}

Box ModelProblem::box_without_excuses() const {
  Vector lower = gather_field(&Column::lower);
  Vector upper = gather_field(&Column::upper);
  for (Index i = 0; i < lower.local_size(); ++i) {
    const Row& row = model().rows[pairing_.weights.columns_of(unknowns_.begin() + i).front()];
    if (row.complement != kNone && lower[i] == upper[i]) continue;
    if (row.upper < kInfinity) lower[i] = -kInfinity;
    if (row.lower > -kInfinity) upper[i] = kInfinity;
  }
  return {std::move(lower), std::move(upper)};
}

bool ModelProblem::release_bounds() {
  Vector lower = set().constraints()->lower;
  Vector upper = set().constraints()->upper;
  bool released = false;
  for (Index i = 0; i < lower.local_size(); ++i) {
    const Row& row = model().rows[pairing_.weights.columns_of(unknowns_.begin() + i).front()];
    if (!row.is_equation() || lower[i] == upper[i]) continue;
    released = released || std::isfinite(lower[i]) || std::isfinite(upper[i]);
    lower[i] = -kInfinity;
    upper[i] = kInfinity;
  }
  box_.emplace(std::move(lower), std::move(upper));
  return unknowns_.comm().any(released);
}

std::optional<Pairing> ModelProblem::other_pairing() {
  return rematch_on_diagonal(model(), pairing_, derivatives_at_start(*file_));
}

void ModelProblem::swap_pairing(Pairing& other) {
  std::swap(pairing_, other);
  own_.reset();
}

Vector ModelProblem::gather_field(double Column::*field) const {
  Vector values(unknowns_);
  for (Index i = 0; i < values.local_size(); ++i) {
    values[i] = model().columns[pairing_.columns[unknowns_.begin() + i]].*field;
  }
  return values;
}

Vector ModelProblem::start() const { return gather_field(&Column::start); }

Traits ModelProblem::traits() const {
  const std::vector<Row>& rows = model().rows;
  return {.affine = std::all_of(rows.begin(), rows.end(), [](const Row& r) { return r.linear; }),
          .modulus = std::nullopt};
}

std::string ModelProblem::variable_name(Index global) const {
  return fmt::format("{} (row {})", model().columns[pairing_.columns[global]].name,
                     model().rows[pairing_.weights.columns_of(global).front()].name);
}

// All the columns, with the auxiliary ones at 0.
std::vector<double> ModelProblem::point_of(const Vector& unknowns) const {
  const std::vector<double> x = unknowns.gather();
  std::vector<double> point(unknown_of_.size());
  for (std::size_t j = 0; j < point.size(); ++j) {
    point[j] = unknown_of_[j] != kNone ? x[unknown_of_[j]] : within_bounds(model().columns[j], 0);
  }
  return point;
}

std::optional<std::vector<double>> ModelProblem::row_values(std::span<const double> point) {
  std::optional<std::vector<double>> r = file_->bodies(point);
  for (std::size_t i = 0; r && i < r->size(); ++i) {
    if (model().rows[i].is_equation()) (*r)[i] -= model().rows[i].lower;
  }
  return r;
}

OwnRows& ModelProblem::own() {
  if (!own_) own_.emplace(*file_, pairing_, unknowns_, unknown_of_, point_of(Vector(unknowns_)));
  return *own_;
}

bool ModelProblem::evaluate(const Vector& x, Vector& f) {
  OwnRows& share = own();
  const std::optional<std::vector<double>> bodies = file_->bodies(share.point_at(x), share.rows());
  if (bodies) share.write_force(*bodies, f);
  return bodies.has_value();
}

std::string ModelProblem::refusal_at(const Vector& x) { return file_->body_fault(point_of(x)); }

// The derivatives of this rank's rows. Where one is undefined, all are taken at one point nearby.
std::vector<double> ModelProblem::own_derivatives(const Vector& x) {
  OwnRows& share = own();
  std::optional<std::vector<double>> values = file_->derivatives(share.point_at(x), share.rows());
  if (x.comm().all(values.has_value())) return std::move(*values);
  const std::vector<double> point = point_of(x);
  values = derivatives_near(*file_, point);
  if (!x.comm().all(values.has_value())) {
    throw Error(Error::Kind::evaluation, "the model's derivatives are undefined near this point: " +
                                             file_->derivative_fault(point));
  }
  const std::vector<std::size_t>& start = model().linear.start;
  std::vector<double> part;
  for (const Index row : share.rows()) {
    part.insert(part.end(), values->data() + start[row], values->data() + start[row + 1]);
  }
  return part;
}

Jacobian ModelProblem::jacobian(const Vector& x) { return own().jacobian(own_derivatives(x)); }

Vector ModelProblem::to_unknowns(const Vector& columns) const {
  const std::vector<double> point = columns.gather();
  Vector x(unknowns_);
  for (Index i = 0; i < x.local_size(); ++i) x[i] = point[pairing_.columns[unknowns_.begin() + i]];
  return x;
}

Vector ModelProblem::to_columns(const Vector& unknowns) {
  std::vector<double> point = point_of(unknowns);
  // The second pass takes up the rounding of the first.
  for (int pass = 0; pass < 2 && !pairing_.auxiliaries.empty(); ++pass) {
    const std::optional<std::vector<double>> r = row_values(point);
    if (!r) break;
    for (const Auxiliary& v : pairing_.auxiliaries) {
      point[v.column] -= (*r)[v.equation] / v.coefficient;
    }
  }
  return {columns_,
          std::vector<double>(point.begin() + columns_.begin(), point.begin() + columns_.end())};
}

Vector ModelProblem::padded(const Vector& unknowns) const {
  const std::vector<double> x = unknowns.gather();
  Vector columns(columns_);
  for (Index j = 0; j < columns.local_size(); ++j) {
    const Index unknown = unknown_of_[columns_.begin() + j];
    if (unknown != kNone) columns[j] = x[unknown];
  }
  return columns;
}

Misfit ModelProblem::misfit(const Vector& columns) {
  if (columns.max_norm() == kInfinity) return {kInfinity, "a value is not finite"};
  const std::vector<double> point = columns.gather();
  const std::optional<std::vector<double>> r = row_values(point);
  if (!r) return {kInfinity, "the model is undefined at this point: " + file_->body_fault(point)};
  std::vector<std::pair<double, const std::string*>> sizes;
  for (std::size_t i = 0; i < r->size(); ++i) {
    const Row& row = model().rows[i];
    if (row.is_equation()) sizes.emplace_back(std::abs((*r)[i]), &row.name);
    if (row.complement == kNone) continue;
    const Column& column = model().columns[row.complement];
    if (column.lower == column.upper) continue;
    const double x = point[row.complement];
    const double body = (*r)[i];
    const double size = std::max({std::abs(bound_residual(x, body, column.lower, column.upper)),
                                  row.lower - body, body - row.upper});
    sizes.emplace_back(size, &row.name);
  }
  for (std::size_t j = 0; j < point.size(); ++j) {
    const Column& column = model().columns[j];
    sizes.emplace_back(std::max({0.0, column.lower - point[j], point[j] - column.upper}),
                       &column.name);
  }
  return worst_of(std::move(sizes), 3);
}

}  // namespace minty::ampl

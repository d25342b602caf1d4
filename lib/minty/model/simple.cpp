#include "minty/model/simple.hpp"

#include <fmt/core.h>

#include "minty/model/distributed.hpp"
#include "minty/model/require_runtime.hpp"
#include "minty/sets/box.hpp"
#include "minty/sets/polyhedron.hpp"

namespace minty {
namespace {

using EigenSparse = Eigen::SparseMatrix<double>;

bool is_given(const EigenSparse& matrix) { return matrix.rows() > 0 || matrix.cols() > 0; }

SparseRows rows_of(const EigenSparse& matrix) {
  std::vector<Entry> entries;
  entries.reserve(matrix.nonZeros());
  for (Index j = 0; j < matrix.cols(); ++j) {
    for (EigenSparse::InnerIterator entry(matrix, j); entry; ++entry) {
      entries.push_back({static_cast<Index>(entry.row()), j, entry.value()});
    }
  }
  return SparseRows::from_entries(static_cast<Index>(matrix.rows()), entries);
}

void require_square(const EigenSparse& matrix, Index size, const char* name) {
  if (matrix.rows() == size && matrix.cols() == size) return;
  throw Error::input(fmt::format("`{}` is {} by {}, but the model's `size` is {}", name,
                                 matrix.rows(), matrix.cols(), size));
}

// `counted_by` says where the layout's size comes from.
Vector given_or(const Eigen::VectorXd& given, double otherwise, const Layout& layout,
                const char* name, const char* counted_by = "the model's `size`") {
  if (given.size() == 0) return Vector(layout, otherwise);
  if (given.size() == layout.local_size()) return from_eigen(given);
  throw Error::input(fmt::format("`{}` has length {}, but {} is {}", name, given.size(), counted_by,
                                 layout.local_size()));
}

std::shared_ptr<const Set> set_of(const SimpleModel& model, const Layout& layout) {
  Vector lower = given_or(model.lower, -kInfinity, layout, "lower");
  Vector upper = given_or(model.upper, kInfinity, layout, "upper");
  const Layout rows(layout.comm(), static_cast<Index>(model.rows.rows()));
  const char* count = "the number of `rows`";
  Vector row_lower = given_or(model.row_lower, -kInfinity, rows, "row_lower", count);
  Vector row_upper = given_or(model.row_upper, kInfinity, rows, "row_upper", count);
  if (rows.local_size() == 0) return std::make_shared<Box>(std::move(lower), std::move(upper));
  if (model.rows.cols() != model.size) {
    throw Error::input(fmt::format("`rows` is {} by {}, but the model's `size` is {}",
                                   model.rows.rows(), model.rows.cols(), model.size));
  }
  if (model.row_lower.size() == 0 && model.row_upper.size() == 0) {
    throw Error::input("the model has `rows`, but neither `row_lower` nor `row_upper`");
  }
  return std::make_shared<Polyhedron>(std::move(lower), std::move(upper),
                                      Matrix(rows, layout, rows_of(model.rows)),
                                      std::move(row_lower), std::move(row_upper));
}

template <class Scalar>
Eigen::VectorX<Scalar> whole(const Entries<const Scalar>& x, Index size) {
  return Eigen::Map<const Eigen::VectorX<Scalar>>(&x[0], size);
}

template <class Scalar>
std::function<bool(const Entries<const Scalar>&, Entries<Scalar>&)> on_entries(
    const std::function<bool(const Eigen::VectorX<Scalar>&, Eigen::VectorX<Scalar>&)>& force,
    Index size) {
  if (!force) return nullptr;
  return [force, size](const Entries<const Scalar>& x, Entries<Scalar>& f) {
    Eigen::VectorX<Scalar> values = Eigen::VectorX<Scalar>::Zero(size);
    if (!force(whole(x, size), values)) return false;
    if (values.size() != size) {
      throw Error::input(fmt::format("`force` gave f length {}, but the model's `size` is {}",
                                     values.size(), size));
    }
    std::copy_n(values.data(), size, &f[0]);
    return true;
  };
}

void state_jacobian(const SimpleModel& model, DistributedModel& result) {
  const Index size = model.size;
  if (is_given(model.pattern)) {
    if (model.jacobian) throw Error::input("give the model a `jacobian` or a `pattern`, not both");
    require_square(model.pattern, size, "pattern");
    result.reads = rows_of(model.pattern);
    return;
  }
  result.reads.start.assign(size + 1, 0);
  result.matrix_free = !model.jacobian;
  if (!model.jacobian) return;
  result.jacobian = [write = model.jacobian, size](const Entries<const double>& x,
                                                   SparseRows& rows) {
    EigenSparse j(size, size);
    write(whole(x, size), j);
    require_square(j, size, "jacobian");
    rows = rows_of(j);
  };
}

}  // namespace

std::unique_ptr<Problem> make_problem(const SimpleModel& model) {
  require_runtime();
  if (model.size <= 0) {
    throw Error::input(fmt::format("the model's `size` must be positive, not {}", model.size));
  }
  const QuietPetsc quiet;
  const Layout layout(Comm::self(), model.size);
  DistributedModel result;
  result.set = set_of(model, layout);
  result.force = {on_entries<double>(model.force.plain(), model.size),
                  on_entries<Dual>(model.force.differentiated(), model.size)};
  state_jacobian(model, result);
  result.start = given_or(model.start, 0, layout, "start");
  result.traits = model.traits;
  return make_problem(std::move(result));
}

SimpleSolution solve(const SimpleModel& model, const Options& options) {
  Solution solution = solve(*make_problem(model), options);
  return {to_eigen(solution.x), to_eigen(solution.y), std::move(solution.summary)};
}

Eigen::VectorXd to_eigen(const Vector& vector) {
  return Eigen::Map<const Eigen::VectorXd>(vector.local().data(), vector.local_size());
}

Vector from_eigen(const Eigen::VectorXd& vector) {
  require_runtime();
  return {Layout(Comm::self(), static_cast<Index>(vector.size())),
          std::vector<double>(vector.data(), vector.data() + vector.size())};
}

}  // namespace minty

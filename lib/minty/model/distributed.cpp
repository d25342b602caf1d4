#include "minty/model/distributed.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "minty/core/collective.hpp"
#include "minty/model/coloured_jacobian.hpp"
#include "minty/model/ghosts.hpp"
#include "minty/model/require_runtime.hpp"
#include "minty/problem/differences.hpp"

namespace minty {
namespace {

void require_rows(const SparseRows& rows, const Layout& layout, const char* name) {
  const bool closed = !rows.start.empty() && rows.start.front() == 0 &&
                      rows.start.back() == rows.column.size() &&
                      std::is_sorted(rows.start.begin(), rows.start.end());
  if (!closed || rows.rows() != layout.local_size()) {
    throw Error::input(fmt::format(
        "rank {} owns {} rows, but `{}` gives {}{}: close each row with `end_row`",
        layout.comm().rank(), layout.local_size(), name, rows.rows(), closed ? "" : " and a part"));
  }
  for (Index i = 0; i < rows.rows(); ++i) {
    for (const Index j : rows.columns_of(i)) {
      if (j >= 0 && j < layout.global_size()) continue;
      throw Error::input(fmt::format("`{}` names x[{}] for f[{}], but x has {} entries", name, j,
                                     layout.begin() + i, layout.global_size()));
    }
  }
}

void validate_model(const DistributedModel& model) {
  const Layout& layout = model.set->layout();
  const Comm& comm = layout.comm();
  comm.together([&] {
    if (!model.force.plain()) throw Error::input("the model has no `force`");
    if (model.jacobian && model.matrix_free) {
      throw Error::input("the model has a `jacobian`, so it cannot be `matrix_free`");
    }
    require_rows(model.reads, layout, "reads");
  });
  const auto require_same = [&](bool given, const char* what) {
    if (comm.any(given) == comm.all(given)) return;
    throw Error::input(fmt::format("the model has {} on some ranks only", what));
  };
  require_same(model.jacobian != nullptr, "a `jacobian`");
  require_same(model.matrix_free, "`matrix_free`");
  require_same(model.force.differentiated() != nullptr, "a generic `force`");
  require_same(model.start.has_value(), "a `start`");
  require_same(model.traits.affine, "the trait `affine`");
}

// Sorted, with the diagonal, and without repeats or values.
SparseRows pattern_of(const SparseRows& reads, const Layout& layout) {
  SparseRows pattern;
  std::vector<Index> row;
  for (Index i = 0; i < reads.rows(); ++i) {
    row.assign(reads.columns_of(i).begin(), reads.columns_of(i).end());
    row.push_back(layout.begin() + i);
    std::sort(row.begin(), row.end());
    pattern.column.insert(pattern.column.end(), row.begin(), std::unique(row.begin(), row.end()));
    pattern.end_row();
  }
  return pattern;
}

class DistributedProblem final : public Problem {
 public:
  explicit DistributedProblem(DistributedModel model)
      : model_(std::move(model)), ghosts_(layout(), model_.reads) {
    if (!model_.jacobian && !model_.matrix_free) prepare_colours();
    model_.reads = {};
  }

  const Set& set() const override { return *model_.set; }
  Vector start() const override { return model_.start ? *model_.start : Vector(layout()); }
  Traits traits() const override { return model_.traits; }
  LinearHints linear_hints() const override { return model_.linear_hints; }
  std::string variable_name(Index global) const override {
    return model_.variable_name ? model_.variable_name(global) : "";
  }
  std::string row_name(Index global) const override {
    return model_.row_name ? model_.row_name(global) : "";
  }

  bool evaluate(const Vector& x, Vector& f) override {
    ghosts_.gather(x, x_);
    f.fill(0);
    return call<double>(model_.force.plain(), x_, f.local());
  }

  Jacobian jacobian(const Vector& x) override {
    if (model_.matrix_free) return products(x);
    ghosts_.gather(x, x_);
    bool same_pattern = matrix_.has_value();
    layout().comm().together(
        [&] {
          if (model_.jacobian) {
            same_pattern = ask_for_rows() && same_pattern;
          } else {
            compute_rows();
          }
        },
        Error::Kind::evaluation);
    if (layout().comm().all(same_pattern)) {
      matrix_->set_entries(rows_);
    } else {
      matrix_.emplace(layout(), layout(), rows_);
    }
    return *matrix_;
  }

 private:
  const Layout& layout() const { return model_.set->layout(); }

  template <class Scalar, class Function>
  bool call(const Function& function, std::span<const Scalar> x, std::span<Scalar> f) const {
    Entries<Scalar> rows(f.data(), layout(), nullptr);
    return function(Entries<const Scalar>(x.data(), layout(), &ghosts_), rows);
  }

  LocalForce local_force() const {
    LocalForce::Differentiated differentiated;
    if (model_.force.differentiated()) {
      differentiated = [this](std::span<const Dual> x, std::span<Dual> f) {
        return call<Dual>(model_.force.differentiated(), x, f);
      };
    }
    return {[this](std::span<const double> x, std::span<double> f) {
              return call<double>(model_.force.plain(), x, f);
            },
            differentiated};
  }

  void prepare_colours() {
    rows_ = pattern_of(model_.reads, layout());
    SparseRows by_slot = rows_;
    for (Index& j : by_slot.column) j = ghosts_.slot(j);
    const EntryBounds bounds(set());
    ColouredJacobian::Variables variables;
    ghosts_.gather(bounds.lower, variables.lower);
    ghosts_.gather(bounds.upper, variables.upper);
    ghosts_.gather(stated_start(*this), variables.start);
    coloured_.emplace(local_force(), std::move(by_slot), std::move(variables),
                      model_.traits.affine);
  }

  void compute_rows() {
    rows_.value = coloured_->compute(x_);
    if (const std::optional<Entry> omitted = coloured_->find_omission()) {
      throw Error::input(fmt::format("f[{}] depends on x[{}], which is not named for that row",
                                     layout().begin() + omitted->row,
                                     ghosts_.global(omitted->column)));
    }
  }

  // Returns whether the pattern is as it was.
  bool ask_for_rows() {
    SparseRows rows;
    model_.jacobian(Entries<const double>(x_.data(), layout(), &ghosts_), rows);
    require_rows(rows, layout(), "jacobian");
    if (rows.value.size() != rows.column.size()) {
      throw Error::input("`jacobian` must give one value for each entry");
    }
    const bool same = rows.start == rows_.start && rows.column == rows_.column;
    rows_ = std::move(rows);
    return same;
  }

  // Exact where F takes Duals and has finite slopes, and otherwise by differences.
  Jacobian products(const Vector& x) {
    if (!model_.force.differentiated()) return Problem::jacobian(x);
    ghosts_.gather(x, x_);
    const auto point = std::make_shared<std::vector<Dual>>(x_.begin(), x_.end());
    const auto apply = [this, point](const Vector& v, Vector& y) {
      ghosts_.gather(v, x_);
      for (std::size_t j = 0; j < x_.size(); ++j) (*point)[j].derivative(0) = x_[j];
      std::vector<Dual> f(y.local_size());
      if (!call<Dual>(model_.force.differentiated(), *point, f)) {
        y.fill(std::numeric_limits<double>::quiet_NaN());
        return;
      }
      for (Index i = 0; i < y.local_size(); ++i) y[i] = f[i].derivative(0);
    };
    Jacobian exact = MatrixFree{layout(), apply, nullptr, std::nullopt};
    Vector probe(layout());
    for (Index i = 0; i < probe.local_size(); ++i) probe[i] = 2 + std::sin(layout().begin() + i);
    if (std::isfinite(exact.apply(probe).max_norm())) return exact;
    return Problem::jacobian(x);
  }

  DistributedModel model_;
  detail::Ghosts ghosts_;
  // Room for a local copy.
  std::vector<double> x_;
  std::optional<ColouredJacobian> coloured_;
  SparseRows rows_;
  std::optional<Matrix> matrix_;
};

}  // namespace

std::unique_ptr<Problem> make_problem(DistributedModel model) {
  require_runtime();
  if (!model.set) throw Error::input("the model has no `set`");
  const Comm comm = model.set->layout().comm();
  return as_entry_point(comm, [&] {
    validate_model(model);
    return std::make_unique<DistributedProblem>(std::move(model));
  });
}

}  // namespace minty

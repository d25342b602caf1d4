#include "bindings/python/core/model.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "bindings/python/core/arrays.hpp"
#include "minty/model/distributed.hpp"
#include "minty/model/petsc_hints.hpp"
#include "minty/sets/box.hpp"
#include "minty/sets/polyhedron.hpp"

namespace minty::python {
namespace {

std::optional<GivenMatrix> optional_matrix(const py::handle& given) {
  if (given.is_none()) return std::nullopt;
  return GivenMatrix(given);
}

// A Statement, out of Python's hands.
struct Given {
  explicit Given(const py::handle& s)
      : start(copy_of<double>(s.attr("start"))),
        lower(copy_of<double>(s.attr("lower"))),
        upper(copy_of<double>(s.attr("upper"))),
        rows(optional_matrix(s.attr("rows"))),
        row_lower(copy_of<double>(s.attr("row_lower"))),
        row_upper(copy_of<double>(s.attr("row_upper"))),
        matrix(optional_matrix(s.attr("matrix"))),
        constant(optional_copy_of<double>(s.attr("constant"))),
        pattern(optional_matrix(s.attr("pattern"))),
        force(share(s.attr("force"))),
        jacobian(s.attr("jacobian").is_none() ? nullptr : share(s.attr("jacobian"))),
        affine(s.attr("affine").cast<bool>()),
        whole(s.attr("whole").cast<bool>()),
        nodes(copy_of<Index>(s.attr("nodes"))),
        block_size(s.attr("block_size").cast<Index>()) {
    for (const py::handle& mode : s.attr("modes")) modes.push_back(copy_of<double>(mode));
  }

  std::vector<double> start;
  std::vector<double> lower;
  std::vector<double> upper;
  std::optional<GivenMatrix> rows;
  std::vector<double> row_lower;
  std::vector<double> row_upper;
  std::optional<GivenMatrix> matrix;
  std::optional<std::vector<double>> constant;
  std::optional<GivenMatrix> pattern;
  Shared force;
  Shared jacobian;
  bool affine;
  bool whole;
  std::vector<Index> nodes;
  Index block_size;
  std::vector<std::vector<double>> modes;
};

Vector bound_of(const Layout& layout, std::vector<double>& values) {
  for (double& value : values) {
    if (std::abs(value) >= 1e20) value = std::copysign(kInfinity, value);
  }
  return {layout, std::move(values)};
}

std::shared_ptr<const Set> set_of(Given& given, const Layout& layout) {
  Vector lower = bound_of(layout, given.lower);
  Vector upper = bound_of(layout, given.upper);
  const Layout rows(layout.comm(), static_cast<Index>(given.row_lower.size()));
  if (!given.rows || rows.global_size() == 0) {
    return std::make_shared<Box>(std::move(lower), std::move(upper));
  }
  return std::make_shared<Polyhedron>(
      std::move(lower), std::move(upper), std::move(*given.rows).assemble(rows, layout),
      bound_of(rows, given.row_lower), bound_of(rows, given.row_upper));
}

// What all ways to give F have in common, in the form that one of them needs.
DistributedModel frame_of(Given& given, const Comm& comm) {
  const Layout layout(comm, static_cast<Index>(given.start.size()));
  DistributedModel frame;
  frame.set = set_of(given, layout);
  frame.start.emplace(layout, std::move(given.start));
  frame.traits.affine = given.affine;
  frame.variable_name = [](Index i) { return "x[" + std::to_string(i) + "]"; };
  frame.row_name = [](Index i) { return "rows[" + std::to_string(i) + "]"; };
  frame.linear_hints = {.nodes = std::move(given.nodes), .block_size = given.block_size};
  for (auto& mode : given.modes) frame.linear_hints.modes.emplace_back(layout, std::move(mode));
  return frame;
}

class StatedProblem : public Problem {
 public:
  explicit StatedProblem(DistributedModel frame) : frame_(std::move(frame)) {}

  const Set& set() const override { return *frame_.set; }
  Vector start() const override { return *frame_.start; }
  Traits traits() const override { return frame_.traits; }
  LinearHints linear_hints() const override { return frame_.linear_hints; }
  std::string variable_name(Index global) const override { return frame_.variable_name(global); }
  std::string row_name(Index global) const override { return frame_.row_name(global); }

 protected:
  // A Mat's own hints serve where the user gave none.
  Matrix assemble(GivenMatrix given) {
    const Layout& layout = set().layout();
    if (given.petsc() != nullptr) {
      LinearHints own = hints_from(given.petsc(), nullptr, layout);
      LinearHints& hints = frame_.linear_hints;
      const bool has_nodes = layout.comm().any(!hints.nodes.empty());
      if (!has_nodes && hints.block_size == 1) hints.block_size = own.block_size;
      if (hints.modes.empty()) hints.modes = std::move(own.modes);
    }
    return std::move(given).assemble(layout, layout);
  }

 private:
  DistributedModel frame_;
};

// F(x) = Mx + q, with no call of Python.
class MatrixProblem final : public StatedProblem {
 public:
  MatrixProblem(DistributedModel frame, Given& given)
      : StatedProblem(std::move(frame)),
        m_(assemble(std::move(*given.matrix))),
        q_(set().layout(), std::move(*given.constant)) {}

  bool evaluate(const Vector& x, Vector& f) override {
    m_.apply(x, f);
    f.add(1, q_);
    return true;
  }
  Jacobian jacobian(const Vector& /*x*/) override { return m_; }

 private:
  Matrix m_;
  Vector q_;
};

// F and its Jacobian are Python functions, which all ranks call together.
class FunctionProblem final : public StatedProblem {
 public:
  FunctionProblem(DistributedModel frame, const Given& given, Caller& caller)
      : StatedProblem(std::move(frame)),
        caller_(caller),
        force_(given.force),
        jacobian_(given.jacobian),
        whole_(given.whole) {}

  bool evaluate(const Vector& x, Vector& f) override {
    apply(*force_, x, f);
    return true;
  }

  Jacobian jacobian(const Vector& x) override {
    if (!jacobian_) return Problem::jacobian(x);
    Shared answer;
    std::optional<GivenMatrix> entries;
    MatrixFree products = {x.layout(), nullptr, nullptr, std::nullopt};
    call(*jacobian_, x, [&](const py::object& given) {
      answer = share(given);
      if (!py::hasattr(given, "apply")) {
        entries.emplace(given);
        return;
      }
      products.apply = product(given.attr("apply"));
      products.apply_transpose = product(given.attr("apply_transpose"));
      if (auto diagonal = optional_copy_of<double>(given.attr("diagonal"))) {
        products.diagonal.emplace(x.layout(), std::move(*diagonal));
      }
    });
    const double kind = !entries ? 0 : entries->petsc() == nullptr ? 1 : 2;
    if (x.comm().max(kind) != x.comm().min(kind)) {
      throw Error::input("`jacobian` must return the same kind of matrix on every rank");
    }
    if (entries) return assemble(std::move(*entries));
    return products;
  }

 private:
  void call(const py::object& function, const Vector& x,
            const std::function<void(const py::object&)>& take) {
    const std::vector<double> all = whole_ ? x.gather() : std::vector<double>();
    caller_.together([&] { take(function(whole_ ? bytes_of(all) : bytes_of(x.local()))); });
  }

  void apply(const py::object& function, const Vector& x, Vector& y) {
    call(function, x, [&](const py::object& values) { copy_into(y.local(), values); });
  }

  MatrixFree::Product product(py::object function) {
    if (function.is_none()) return nullptr;
    return [this, held = share(std::move(function))](const Vector& v, Vector& y) {
      apply(*held, v, y);
    };
  }

  Caller& caller_;
  Shared force_;
  Shared jacobian_;
  bool whole_;
};

// F gets x at its full length, with NaN for the entries that this rank neither owns nor reads.
std::unique_ptr<Problem> pattern_problem(DistributedModel model, Given& given, Caller& caller) {
  const Layout layout = model.set->layout();
  model.reads = std::move(*given.pattern).local_rows(layout, layout);
  std::vector<Index> ghosts;
  std::ranges::copy_if(model.reads.column, std::back_inserter(ghosts),
                       [&](Index j) { return !layout.owns(j); });
  model.force = [&caller, layout, ghosts, force = given.force](const Entries<const double>& x,
                                                               Entries<double>& f) {
    if (layout.local_size() == 0) return;
    caller.alone([&] {
      const py::bytearray point(nullptr, layout.global_size() * sizeof(double));
      auto* values = reinterpret_cast<double*>(PyByteArray_AsString(point.ptr()));
      std::fill_n(values, layout.global_size(), std::numeric_limits<double>::quiet_NaN());
      std::copy_n(&x[layout.begin()], layout.local_size(), values + layout.begin());
      for (const Index j : ghosts) values[j] = x[j];
      copy_into(std::span(&f[layout.begin()], layout.local_size()), (*force)(point));
    });
  };
  return make_problem(std::move(model));
}

}  // namespace

Model::Model(std::shared_ptr<const Ranks> ranks, const py::handle& statement)
    : caller_(std::move(ranks)) {
  Given given(statement);
  caller_.enter([&] {
    DistributedModel frame = frame_of(given, caller_.comm());
    if (given.matrix) {
      problem_ = std::make_unique<MatrixProblem>(std::move(frame), given);
    } else if (given.pattern) {
      problem_ = pattern_problem(std::move(frame), given, caller_);
    } else {
      problem_ = std::make_unique<FunctionProblem>(std::move(frame), given, caller_);
    }
  });
}

}  // namespace minty::python

#include "bindings/python/core/arrays.hpp"
#include "bindings/python/core/bindings.hpp"
#include "bindings/python/core/model.hpp"
#include "bindings/python/core/solving.hpp"
#include "minty/methods/solve.hpp"

namespace minty::python {
namespace {

class ModelSolver {
 public:
  explicit ModelSolver(std::shared_ptr<const Ranks> ranks) : ranks_(std::move(ranks)) {}

  // Unless it is `kept`, the solve leaves nothing behind, and so needs less memory.
  py::dict solve(const py::handle& statement, const py::handle& words, const py::handle& watch,
                 bool kept) {
    Options options = options_of(words);
    auto x0 = optional_copy_of<double>(statement.attr("x0"));
    auto y0 = optional_copy_of<double>(statement.attr("y0"));
    // As `minty solve` does. A function of Python needs the variables where the user put them.
    options.partition = !statement.attr("matrix").is_none();

    const Closing<Model> model(std::make_shared<Model>(ranks_, statement));
    attach(options, model->caller(), watch, [](const Vector& x) { return x.local(); });
    py::dict answer;
    model->caller().enter([&] {
      Options now = std::move(options);
      if (x0) now.start.emplace(model->variables(), std::move(*x0));
      if (y0) now.start_multipliers.emplace(model->rows(), std::move(*y0));
      if (kept) std::swap(solver_.options(), now);
      const Solution solution =
          kept ? solver_.solve(model->problem()) : minty::solve(model->problem(), now);
      solver_.options() = {};
      const py::gil_scoped_acquire locked;
      answer = describe(solution.summary);
      answer["x"] = bytes_of(solution.x.local());
      answer["y"] = bytes_of(solution.y.local());
      if (const auto& proof = solution.certificate) {
        answer["certificate"] = py::make_tuple(bytes_of(proof->direction.local()),
                                               bytes_of(proof->multipliers.local()));
      }
    });
    return answer;
  }

 private:
  std::shared_ptr<const Ranks> ranks_;
  Solver solver_;
};

}  // namespace

void bind_solver(py::module_& core) {
  using Held = Handle<ModelSolver>;
  py::class_<Held>(core, "Solver")
      .def(py::init(&make_on<ModelSolver>))
      .def("solve", forwarding(&ModelSolver::solve))
      .def("close", &Held::close);
}

}  // namespace minty::python

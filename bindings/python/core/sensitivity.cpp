#include "minty/methods/sensitivity.hpp"

#include <array>

#include "bindings/python/core/arrays.hpp"
#include "bindings/python/core/bindings.hpp"
#include "bindings/python/core/model.hpp"
#include "bindings/python/core/solving.hpp"

namespace minty::python {
namespace {

// In the order of DataDerivative in _sensitivity.py. The last two belong to the rows.
constexpr std::array kParts = {&DataDerivative::force, &DataDerivative::lower,
                               &DataDerivative::upper, &DataDerivative::row_lower,
                               &DataDerivative::row_upper};
constexpr std::size_t kFirstRowPart = 3;

// It holds a model of its own, since a result holds nothing of the library.
class ModelSensitivity {
 public:
  explicit ModelSensitivity(std::shared_ptr<const Ranks> ranks) : ranks_(std::move(ranks)) {}

  std::string examine(const py::handle& statement, const py::handle& words, const py::handle& x,
                      const py::handle& y, double residual) {
    const InnerOptions options = options_of(words).inner;
    model_.emplace(ranks_, statement);
    std::vector<double> point = copy_of<double>(x);
    std::vector<double> multipliers = copy_of<double>(y);
    caller().enter([&] {
      Solution solution = {
          {model_->variables(), std::move(point)}, {model_->rows(), std::move(multipliers)}, {}};
      solution.summary.status = Status::solved;
      solution.summary.residual = residual;
      sensitivity_.emplace(model_->problem(), solution, options);
    });
    return sensitivity_->warning();
  }

  py::list forward(const py::tuple& parts) {
    std::array<std::vector<double>, kParts.size()> given;
    for (std::size_t k = 0; k < kParts.size(); ++k) given[k] = copy_of<double>(parts[k]);
    py::list answer;
    caller().enter([&] {
      DataDerivative change;
      for (std::size_t k = 0; k < kParts.size(); ++k) {
        (change.*kParts[k]).emplace(layout_of(k), std::move(given[k]));
      }
      const SolutionDerivative found = sensitivity_->forward(change);
      const py::gil_scoped_acquire locked;
      answer.append(bytes_of(found.x.local()));
      answer.append(bytes_of(found.y.local()));
    });
    return answer;
  }

  py::list adjoint(const py::handle& gradient) {
    std::vector<double> given = copy_of<double>(gradient);
    py::list answer;
    caller().enter([&] {
      DataDerivative found = sensitivity_->adjoint({model_->variables(), std::move(given)});
      const py::gil_scoped_acquire locked;
      for (std::size_t k = 0; k < kParts.size(); ++k) {
        std::optional<Vector>& part = found.*kParts[k];
        if (!part) part.emplace(layout_of(k));
        answer.append(bytes_of(part->local()));
      }
    });
    return answer;
  }

 private:
  Caller& caller() {
    if (!model_) throw Error::input("the Sensitivity has been closed");
    return model_->caller();
  }

  const Layout& layout_of(std::size_t part) const {
    return part < kFirstRowPart ? model_->variables() : model_->rows();
  }

  std::shared_ptr<const Ranks> ranks_;
  std::optional<Model> model_;
  std::optional<Sensitivity> sensitivity_;
};

}  // namespace

void bind_sensitivity(py::module_& core) {
  using Held = Handle<ModelSensitivity>;
  py::class_<Held>(core, "Sensitivity")
      .def(py::init(&make_on<ModelSensitivity>))
      .def("examine", forwarding(&ModelSensitivity::examine))
      .def("forward", forwarding(&ModelSensitivity::forward))
      .def("adjoint", forwarding(&ModelSensitivity::adjoint))
      .def("close", &Held::close);
}

}  // namespace minty::python

#pragma once

#include <pybind11/pybind11.h>

#include <chrono>
#include <exception>
#include <functional>
#include <memory>

#include "bindings/python/core/runtime.hpp"

namespace minty::python {

namespace py = pybind11;

/// A Python object that may be copied and dropped without the GIL.
using Shared = std::shared_ptr<const py::object>;
Shared share(py::object object);

/// Calls Python from within the library, which knows only Errors. It keeps the first exception,
/// ends the library's work, and raises that exception when the work has ended.
class Caller {
 public:
  explicit Caller(std::shared_ptr<const Ranks> ranks) : ranks_(std::move(ranks)) {}

  const Comm& comm() const { return ranks_->comm(); }

  /// Collective. As `Ranks::enter`, for work that may call Python.
  void enter(const std::function<void()>& work);

  /// Runs `python` with the GIL. If it fails, this and every later call throw an Error.
  void alone(const std::function<void()>& python);
  /// Collective. The same for code that may communicate, so that all ranks give up together.
  void together(const std::function<void()>& python);
  /// For `Options::should_stop`. Lets Python handle its signals now and then.
  bool should_stop(const py::handle& asks_to_stop);

 private:
  void keep_exception();

  std::shared_ptr<const Ranks> ranks_;
  std::exception_ptr exception_;
  bool given_up_ = false;
  std::chrono::steady_clock::time_point next_question_;
};

}  // namespace minty::python

#pragma once

#include <pybind11/pybind11.h>

#include <memory>

#include "bindings/python/core/caller.hpp"
#include "minty/problem/problem.hpp"

namespace minty::python {

/// A problem stated in Python.
class Model {
 public:
  /// Collective, with the GIL. From a `Statement` of _statement.py, which has been checked.
  Model(std::shared_ptr<const Ranks> ranks, const py::handle& statement);
  Model(const Model&) = delete;
  Model& operator=(const Model&) = delete;

  Caller& caller() { return caller_; }
  Problem& problem() { return *problem_; }
  const Layout& variables() const { return problem_->set().layout(); }
  const Layout& rows() const { return problem_->set().constraints()->row_lower.layout(); }

 private:
  Caller caller_;
  std::unique_ptr<Problem> problem_;
};

}  // namespace minty::python

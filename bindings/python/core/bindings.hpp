#pragma once

// The parts of the module `minty._core`, which _core.pyi describes.

#include <pybind11/pybind11.h>

#include "bindings/python/core/runtime.hpp"

namespace minty::python {

template <class T>
Handle<T> make_on(const Handle<Ranks>& ranks) {
  return Handle<T>(std::make_shared<T>(ranks.share()));
}

/// Makes a member of T a method of its Handle.
template <class T, class Result, class... Arguments>
auto forwarding(Result (T::*member)(Arguments...)) {
  return [member](const Handle<T>& self, Arguments... arguments) {
    return (*self.share().*member)(arguments...);
  };
}

void bind_solver(pybind11::module_& core);
void bind_sensitivity(pybind11::module_& core);
void bind_traffic(pybind11::module_& core);

}  // namespace minty::python

#pragma once

// What all kinds of solve share: the options that go in, and the account that comes out. All calls
// need the GIL.

#include <pybind11/pybind11.h>

#include "bindings/python/core/caller.hpp"
#include "drivers/cli/flags.hpp"
#include "minty/problem/options.hpp"

namespace minty::python {

/// Hands each (flag, word) of `words` to the command's own flag, which checks it. That is a flag of
/// the solver, or one of `flags`.
Options options_of(const py::handle& words, cli::Flags flags = {});

/// Lets a solve call the `monitor` and `should_stop` of `watch`, which must outlive it. `point`
/// tells what the monitor is shown of x.
void attach(Options& options, Caller& caller, const py::handle& watch,
            const std::function<std::span<const double>(const Vector& x)>& point);

py::dict describe(const Summary& summary);

}  // namespace minty::python

#include "bindings/python/core/solving.hpp"

#include <algorithm>

#include "bindings/python/core/arrays.hpp"
#include "drivers/cli/solver_flags.hpp"

namespace minty::python {
namespace {

using namespace py::literals;

py::object or_none(const std::optional<double>& value) {
  return value ? py::cast(*value) : py::none();
}

py::dict record_of(const Iteration& i) {
  return py::dict("number"_a = i.number, "step"_a = i.step, "step_length"_a = i.step_length,
                  "residual"_a = i.residual, "merit"_a = or_none(i.merit),
                  "inner_iterations"_a = i.inner_iterations,
                  "linear_iterations"_a = i.linear_iterations, "seconds"_a = i.seconds);
}

py::dict record_of(const Work& w) {
  return py::dict("evaluations"_a = w.evaluations, "jacobians"_a = w.jacobians,
                  "newton_steps"_a = w.newton_steps, "projections"_a = w.projections,
                  "inner_iterations"_a = w.inner_iterations,
                  "linear_iterations"_a = w.linear_iterations,
                  "factorizations"_a = w.factorizations);
}

}  // namespace

Options options_of(const py::handle& words, cli::Flags flags) {
  cli::SolverFlags settings;
  settings.declare_options(flags);
  for (const py::handle& pair : words) {
    const auto given = pair.cast<std::pair<std::string, std::string>>();
    const auto flag = std::ranges::find(flags.all(), given.first, &cli::Flags::Flag::name);
    if (flag == flags.all().end()) throw Error::input("there is no option " + given.first);
    flag->read(given.second);
  }
  return settings.options;
}

void attach(Options& options, Caller& caller, const py::handle& watch,
            const std::function<std::span<const double>(const Vector& x)>& point) {
  const py::handle asks_to_stop = watch.attr("should_stop");
  options.should_stop = [&caller, asks_to_stop] { return caller.should_stop(asks_to_stop); };
  const py::handle monitor = watch.attr("monitor");
  if (monitor.is_none()) return;
  const auto wanted = std::make_shared<bool>(true);
  options.listener = [wanted](const Iteration& /*iteration*/) { return *wanted; };
  options.monitor = [=, &caller](const Iteration& iteration, const Vector& x, const Vector& y) {
    caller.together([&] {
      *wanted = monitor(record_of(iteration), bytes_of(point(x)), bytes_of(y.local())).cast<bool>();
    });
  };
}

py::dict describe(const Summary& s) {
  py::list history;
  for (const Iteration& iteration : s.history) history.append(record_of(iteration));
  return py::dict("status"_a = to_string(s.status), "message"_a = s.message, "method"_a = s.method,
                  "residual"_a = s.residual, "relative_residual"_a = s.relative_residual,
                  "distance_bound"_a = or_none(s.distance_bound), "iterations"_a = s.iterations,
                  "seconds"_a = s.seconds, "linear_solver"_a = s.linear_solver,
                  "work"_a = record_of(s.work), "history"_a = history);
}

}  // namespace minty::python

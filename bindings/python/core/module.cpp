#include <petscsys.h>

#include <limits>

#include "bindings/python/core/bindings.hpp"
#include "bindings/python/core/runtime.hpp"
#include "drivers/jobs/sources.hpp"
#include "drivers/process/launch.hpp"
#include "minty/core/runtime.hpp"
#include "minty/core/turn.hpp"
#include "minty/methods/solve.hpp"

namespace minty::python {
namespace {

namespace py = pybind11;

py::list flag_names(bool traffic) {
  cli::SolverFlags settings;
  cli::TrafficFlags model;
  cli::Flags flags;
  settings.declare_options(flags);
  if (traffic) model.declare_model(flags);
  py::list names;
  for (const cli::Flags::Flag& flag : flags.all()) names.append(flag.name);
  return names;
}

py::list list_methods() {
  py::list all;
  for (const MethodInfo& method : methods()) {
    py::dict parameters;
    for (const ParameterInfo& parameter : method.parameters) {
      parameters[parameter.name.c_str()] = parameter.default_value;
    }
    all.append(py::make_tuple(method.name, method.description, parameters));
  }
  return all;
}

using HeldRanks = Handle<Ranks>;

HeldRanks ranks_of(MPI_Comm comm, bool petsc) {
  const py::gil_scoped_release unlocked;
  return HeldRanks(std::make_shared<Ranks>(comm, petsc));
}

HeldRanks all_ranks() {
  cli::require_tasks_joined(Comm::world().size());
  return ranks_of(PETSC_COMM_WORLD, false);
}

bool matches(const HeldRanks& ranks, MPI_Fint other) {
  const py::gil_scoped_release unlocked;
  const Turn turn;
  int likeness = MPI_UNEQUAL;
  MPI_Comm_compare(ranks->comm().handle(), MPI_Comm_f2c(other), &likeness);
  return likeness == MPI_IDENT || likeness == MPI_CONGRUENT;
}

py::list gather_numbers(const HeldRanks& ranks, std::int64_t own) {
  std::vector<std::int64_t> all;
  ranks->enter([&] { all = ranks->comm().all_gather(own); });
  py::list numbers;
  for (const std::int64_t number : all) numbers.append(number);
  return numbers;
}

py::bytes broadcast_bytes(const HeldRanks& ranks, std::string bytes, int root) {
  ranks->enter([&] { ranks->comm().broadcast(bytes, root); });
  return bytes;
}

void bind_ranks(py::module_& core) {
  py::class_<HeldRanks>(core, "Ranks")
      .def_static("alone", [] { return HeldRanks(std::make_shared<Ranks>()); })
      .def_static("world", all_ranks)
      .def_static("of",
                  [](MPI_Fint comm, bool petsc) { return ranks_of(MPI_Comm_f2c(comm), petsc); })
      .def(
          "place",
          [](const HeldRanks& self) { return std::pair(self->comm().rank(), self->comm().size()); })
      .def("matches", matches)
      .def("copy", [](const HeldRanks& self) { return HeldRanks(self.share()); })
      .def("all_gather", gather_numbers)
      .def("broadcast", broadcast_bytes)
      .def("close", &HeldRanks::close);
}

// An Error becomes `_core.Error`, with its message and whether the input was at fault.
void bind_error(py::module_& core) {
  static const py::handle type = py::exception<Error>(core, "Error").release();
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(std::move(thrown));
    } catch (const Error& error) {
      const bool input =
          error.kind() == Error::Kind::input || error.kind() == Error::Kind::infeasible;
      PyErr_SetObject(type.ptr(), py::make_tuple(py::bytes(error.what()), input).ptr());
    }
  });
}

}  // namespace
}  // namespace minty::python

PYBIND11_MODULE(_core, core) {
  using namespace minty::python;
  core.attr("version") = minty::version();
  core.attr("largest_index") = std::numeric_limits<minty::Index>::max();
  core.def("start", start);
  core.def("started_by_launcher", minty::cli::started_by_launcher);
  core.def("note_uncaught", note_uncaught);
  core.def("shares_library", shares_library);
  core.def("flag_names", flag_names);
  core.def("methods", list_methods);
  bind_error(core);
  bind_ranks(core);
  bind_solver(core);
  bind_sensitivity(core);
  bind_traffic(core);
}

#include "problems/plugin_guard.hpp"

#include <fmt/core.h>

#include "minty/core/failure.hpp"

namespace minty::catalog {
namespace {

// Comm::together, with the plug-in's name on its exceptions.
void run_guarded(const Comm& comm, const std::string& name, const std::function<void()>& work) {
  comm.together([&] {
    try {
      work();
    } catch (...) {
      const Cause cause = current_cause(Error::Kind::input);
      if (cause.sudden) note_failure(cause.text);
      throw Error(cause.kind, fmt::format("{}: {}", name, cause.text));
    }
  });
}

void require_problem_on(const Comm& comm, const Problem* problem) {
  if (problem == nullptr) throw Error::input("`make` returned no problem");
  const Comm& used = problem->set().layout().comm();
  int likeness = MPI_UNEQUAL;
  MPI_Comm_compare(comm.handle(), used.handle(), &likeness);
  if (likeness == MPI_IDENT || likeness == MPI_CONGRUENT) return;
  throw Error::input(fmt::format(
      "the problem is not on the communicator that `make` was given: it uses {} of {} ranks",
      used.size(), comm.size()));
}

void guard_callbacks(const Comm& comm, const std::string& name, plugin::Instance& instance) {
  instance.figures = [comm, name, figures = std::move(instance.figures)](const Vector& x) {
    std::vector<plugin::Figure> result;
    if (figures) run_guarded(comm, name, [&] { result = figures(x); });
    return result;
  };
  if (!instance.update) return;
  instance.update = [comm, name, update = std::move(instance.update)](const std::string& parameter,
                                                                      double value) {
    bool done = false;
    run_guarded(comm, name, [&] { done = update(parameter, value); });
    return comm.all(done);
  };
}

}  // namespace

plugin::Entry guarded(plugin::Entry entry) {
  entry.make = [name = entry.name, make = std::move(entry.make)](const Comm& comm,
                                                                 const plugin::Request& request) {
    plugin::Instance instance;
    run_guarded(comm, name, [&] {
      instance = make(comm, request);
      require_problem_on(comm, instance.problem.get());
    });
    guard_callbacks(comm, name, instance);
    return instance;
  };
  return entry;
}

}  // namespace minty::catalog

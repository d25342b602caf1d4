#include "problems/plugin_guard.hpp"

#include <fmt/core.h>

#include <thread>

namespace minty::catalog {
namespace {

// In seconds. Higher ranks wait up to twice as long, so that usually one alone speaks.
constexpr double kPatience = 3;

bool completes_within(MPI_Request& request, double seconds) {
  const double deadline = MPI_Wtime() + seconds;
  int done = 0;
  while (MPI_Test(&request, &done, MPI_STATUS_IGNORE), done == 0 && MPI_Wtime() < deadline) {
    std::this_thread::yield();
  }
  return done != 0;
}

// Comm::together, for work that may fail between two of its own collective calls.
void run_guarded(const Comm& comm, const std::string& name, const std::function<void()>& work) {
  // On a communicator of its own, the meeting cannot be taken for one of the work's calls.
  MPI_Comm side = MPI_COMM_NULL;
  MPI_Comm_dup(comm.handle(), &side);
  std::optional<Error> failure;
  try {
    Comm::self().together(work, Error::Kind::input);
  } catch (const Error& error) {
    failure = Error(error.kind(), fmt::format("{}: {}", name, error.what()));
  }
  MPI_Request meeting = MPI_REQUEST_NULL;
  MPI_Ibarrier(side, &meeting);
  if (failure && !completes_within(meeting, kPatience * (1 + 1.0 * comm.rank() / comm.size()))) {
    throw std::runtime_error(fmt::format("on rank {}: {}", comm.rank(), failure->what()));
  }
  MPI_Wait(&meeting, MPI_STATUS_IGNORE);
  MPI_Comm_free(&side);
  comm.together([&] {
    if (failure) throw Error(*failure);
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

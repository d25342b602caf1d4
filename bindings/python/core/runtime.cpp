#include "bindings/python/core/runtime.hpp"

#include <dlfcn.h>
#include <unistd.h>

#include <cstdlib>
#include <map>
#include <string_view>

#include "drivers/process/launch.hpp"
#include "drivers/process/process.hpp"
#include "minty/core/collective.hpp"
#include "minty/core/failure.hpp"
#include "minty/core/petsc.hpp"
#include "minty/core/runtime.hpp"

namespace minty::python {
namespace {

// MPI and PETSc are process-wide, and Python's exit function takes no argument.
struct Process {
  Runtime* runtime = nullptr;
  pid_t id = 0;
  bool failed = false;
} process;

void finish() {
  if (has_ended() || getpid() != process.id) return;
  try {
    // A Runtime that ends by an exception will not wait for ranks that are stuck.
    const std::unique_ptr<Runtime> ending(process.runtime);
    if (process.failed) throw std::exception();
  } catch (const std::exception&) {
  }
}

// Open MPI's plug-ins look for its symbols in the global scope, where Python loads nothing.
void expose_mpi() {
  Dl_info info{};
  if (dladdr(dlsym(RTLD_DEFAULT, "PMPI_Init"), &info) == 0) return;
  dlopen(info.dli_fname, RTLD_NOW | RTLD_NOLOAD | RTLD_GLOBAL);
}

std::map<std::string, std::string> environment() {
  std::map<std::string, std::string> variables;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text = *entry;
    const std::size_t equals = text.find('=');
    variables.emplace(text.substr(0, equals), text.substr(equals + 1));
  }
  return variables;
}

// What MPI needs to start alone, and what it adds, would break an mpirun that the program runs.
Runtime* start_alone() {
  const std::map<std::string, std::string> before = environment();
  cli::leave_lone_step();
  cli::shorten_lone_start();
  auto runtime = std::make_unique<Runtime>();
  for (const auto& [name, value] : environment()) {
    if (!before.contains(name)) unsetenv(name.c_str());
  }
  for (const auto& [name, value] : before) setenv(name.c_str(), value.c_str(), 1);
  return runtime.release();
}

}  // namespace

bool has_ended() noexcept {
  int mpi = 0;
  PetscBool petsc = PETSC_FALSE;
  MPI_Finalized(&mpi);
  static_cast<void>(PetscFinalized(&petsc));
  return mpi != 0 || petsc == PETSC_TRUE;
}

void start() {
  if (has_ended()) throw Error(Error::Kind::internal, "MPI or PETSc has been finalized");
  if (process.runtime != nullptr) return;
  expose_mpi();
  int running = 0;
  MPI_Initialized(&running);
  if (running == 0 && cli::started_by_launcher()) cli::leave_lone_step();
  process.runtime = running != 0 || cli::started_by_launcher() ? new Runtime : start_alone();
  process.id = getpid();
  // These run last to first, so before that of an mpi4py that started MPI.
  Py_AtExit(finish);
}

void note_uncaught(const std::string& cause) {
  process.failed = true;
  note_failure(cause.c_str());
}

bool shares_library(const std::string& path, const std::string& symbol) {
  void* extension = dlopen(path.c_str(), RTLD_NOW | RTLD_NOLOAD);
  if (extension == nullptr) return false;
  const bool same = dlsym(extension, symbol.c_str()) == dlsym(RTLD_DEFAULT, symbol.c_str());
  dlclose(extension);
  return same;
}

Ranks::Ranks(MPI_Comm given, bool petsc) {
  const Turn turn;
  int joins_groups = 0;
  if (given != MPI_COMM_NULL) MPI_Comm_test_inter(given, &joins_groups);
  if (given == MPI_COMM_NULL || joins_groups != 0) {
    throw Error::input("`comm` must not be null, freed or an intercommunicator");
  }
  if (Comm(given).size() == 1) return;
  // On PETSc's world itself, a rank that ends the program can tell the others.
  int likeness = MPI_UNEQUAL;
  MPI_Comm_compare(given, PETSC_COMM_WORLD, &likeness);
  if (likeness != MPI_IDENT && !(petsc && likeness == MPI_CONGRUENT)) {
    check(PetscCommDuplicate(given, &duplicate_, nullptr));
  }
  comm_ = Comm(duplicate_ != MPI_COMM_NULL ? duplicate_ : PETSC_COMM_WORLD);
}

Ranks::~Ranks() {
  if (duplicate_ == MPI_COMM_NULL) return;
  const Turn turn(std::nothrow);
  if (turn.held()) static_cast<void>(PetscCommDestroy(&duplicate_));
}

void Ranks::enter(const std::function<void()>& work) const {
  const pybind11::gil_scoped_release unlocked;
  enter_library(comm_, [&] {
    const cli::OneBlasThread one_thread;
    work();
  });
}

}  // namespace minty::python

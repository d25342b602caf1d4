#include "minty/core/failure.hpp"

#include <mpi.h>

#include <array>
#include <cstdio>
#include <cstdlib>
#include <new>

namespace minty {
namespace {

// As PETSc keeps its last message. Empty for none.
thread_local std::array<char, 1024> noted = {};
thread_local bool unraised = false;

}  // namespace

Cause current_cause(Error::Kind foreign) {
  const bool sudden = noted_failure() != nullptr;
  try {
    throw;
  } catch (const Error& error) {
    return {error.kind(), error.what(), sudden};
  } catch (const std::bad_alloc&) {
    return {Error::Kind::internal, kOutOfMemory, true};
  } catch (const std::exception& error) {
    return {foreign, error.what(), sudden};
  } catch (...) {
    return {foreign, "an exception of unknown type was thrown", sudden};
  }
}

void note_failure(const char* text) noexcept {
  if (text != noted.data()) std::snprintf(noted.data(), noted.size(), "%s", text);
}

const char* noted_failure() noexcept { return noted[0] != '\0' ? noted.data() : nullptr; }

void forget_failure() noexcept {
  noted[0] = '\0';
  unraised = false;
}

void note_unraised_failure(const char* text) noexcept {
  if (noted_failure() == nullptr) note_failure(text);
  unraised = true;
}

bool has_unraised_failure() noexcept { return unraised; }

void abort_job(int rank, const char* cause) noexcept {
  // The command's code for an error.
  constexpr int kExitCode = 2;
  std::fflush(stdout);
  std::fprintf(stderr,
               "minty: on rank %d: %s; the other ranks wait for this one in a call that it cannot "
               "join, so the job is aborted\n",
               rank, cause);
  MPI_Abort(MPI_COMM_WORLD, kExitCode);
  std::_Exit(kExitCode);
}

}  // namespace minty

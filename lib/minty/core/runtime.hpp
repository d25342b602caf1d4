#pragma once

#include <string>
#include <vector>

namespace minty {

/// Keeps PETSc and MPI running while it lives. Create one at the top of `main`, before any other
/// Minty object. If the caller has already started PETSc, it does nothing. Collective on all ranks.
class Runtime {
 public:
  /// `petsc_options` are command-line words for PETSc, such as {"-minty_ksp_monitor"}.
  explicit Runtime(const std::vector<std::string>& petsc_options = {});
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;
  ~Runtime();

 private:
  // PETSc keeps pointers to its arguments until it ends.
  std::vector<std::string> words_;
  std::vector<char*> arguments_;
  bool owns_petsc_ = false;
};

/// Minty's version, as "major.minor.patch".
std::string version();

}  // namespace minty

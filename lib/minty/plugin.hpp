#pragma once

// A plug-in is a shared library that gives the `minty` command a family of problems. It defines a
// function that returns an Entry, and names it in MINTY_PLUGIN.

#include <petscversion.h>

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "minty/methods/solve.hpp"

namespace minty::plugin {

/// A number that describes a solution in the problem's own terms.
struct Figure {
  /// For programs, such as "total_cost".
  std::string key;
  /// For people, such as "Total cost".
  std::string label;
  std::variant<double, std::int64_t> value;
  /// The significant digits worth showing to people.
  int digits = 12;
};

/// Which member of a family of problems to build: --size, --seed and --param.
struct Request {
  std::optional<std::int64_t> size;
  std::uint64_t seed = 1;
  std::map<std::string, std::string> parameters;

  /// Not collective. A parameter as a number. Any other word throws an Error of kind `input`.
  double number(const std::string& name) const;
};

struct Instance {
  /// On the communicator that `make` was given.
  std::unique_ptr<Problem> problem = nullptr;
  /// Optional and collective. Describes a point of `problem`, alike on all ranks.
  std::function<std::vector<Figure>(const Vector&)> figures = {};
  /// Optional and collective. Gives a parameter a new value in place, or returns false if the
  /// problem has to be built again for that.
  std::function<bool(const std::string& name, double value)> update = {};
};

/// A family of problems. Only `name` and `make` are required.
struct Entry {
  std::string name = {};
  std::string description = {};
  std::string size_meaning = {};
  /// Absent if the size is fixed.
  std::optional<std::int64_t> default_size = std::nullopt;
  /// There are about (size − margin)^dimension unknowns.
  int dimension = 1;
  int margin = 0;
  std::vector<ParameterInfo> parameters = {};
  /// Collective. The request has a value for every parameter, and a size unless that is fixed.
  std::function<Instance(const Comm&, const Request&)> make = {};
};

}  // namespace minty::plugin

/// Write this once in the library, outside any namespace. `describe` takes nothing and returns an
/// Entry. It is not collective, and may be called while MPI is not running.
#define MINTY_PLUGIN(describe)                                               \
  extern "C" [[gnu::visibility("default")]] const char* minty_plugin_abi() { \
    return MINTY_DETAIL_ABI;                                                 \
  }                                                                          \
  extern "C" [[gnu::visibility("default")]] void minty_plugin_describe(      \
      minty::plugin::Entry* minty_entry) {                                   \
    *minty_entry = (describe)();                                             \
  }

/// Rises whenever code compiled against the earlier headers must be compiled again.
#define MINTY_INTERFACE_VERSION 2

// The rest spells out what a plug-in and the command must agree on.

#define MINTY_DETAIL_QUOTE(word) #word
#define MINTY_DETAIL_TEXT(macro) MINTY_DETAIL_QUOTE(macro)

#if defined(PETSC_USE_64BIT_INDICES)
#define MINTY_DETAIL_INDEX "64-bit PetscInt"
#else
#define MINTY_DETAIL_INDEX "32-bit PetscInt"
#endif

#if defined(PETSC_USE_REAL_DOUBLE) && !defined(PETSC_USE_COMPLEX)
#define MINTY_DETAIL_SCALAR "real double PetscScalar"
#else
#define MINTY_DETAIL_SCALAR "another PetscScalar"
#endif

// The MPIs that derive from MPICH share its binary interface.
#if defined(OPEN_MPI)
#define MINTY_DETAIL_MPI "Open MPI"
#elif defined(MPICH_VERSION)
#define MINTY_DETAIL_MPI "MPICH"
#else
#define MINTY_DETAIL_MPI "another MPI"
#endif

#if defined(_LIBCPP_VERSION)
#define MINTY_DETAIL_CXX "libc++"
#elif defined(_GLIBCXX_DEBUG)
#define MINTY_DETAIL_CXX "libstdc++ in debug mode"
#elif defined(_GLIBCXX_USE_CXX11_ABI) && !_GLIBCXX_USE_CXX11_ABI
#define MINTY_DETAIL_CXX "libstdc++ with its old strings"
#else
#define MINTY_DETAIL_CXX "libstdc++"
#endif

// clang-format off
#define MINTY_DETAIL_ABI                                                                      \
  "Minty plug-in;Minty interface " MINTY_DETAIL_TEXT(MINTY_INTERFACE_VERSION)                 \
  ";PETSc " MINTY_DETAIL_TEXT(PETSC_VERSION_MAJOR) "." MINTY_DETAIL_TEXT(PETSC_VERSION_MINOR) \
  ";" MINTY_DETAIL_INDEX ";" MINTY_DETAIL_SCALAR ";" MINTY_DETAIL_MPI ";" MINTY_DETAIL_CXX
// clang-format on

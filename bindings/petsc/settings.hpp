#pragma once

#include <petscoptions.h>

#include <string>
#include <type_traits>

#include "minty/problem/options.hpp"

namespace minty::hosted {

/// PETSc 3.23 made its type a pointer.
using OptionItems =
    std::conditional_t<std::is_pointer_v<PetscOptionItems>, PetscOptionItems, PetscOptionItems*>;

/// What the options database says to one SNES or Tao.
struct Settings {
  Options options;
  /// Whether to use the DM's coarser grids.
  bool coarse = true;

  /// Reads -STEMmethod and the like, under the object's prefix. A bad value throws.
  void read(OptionItems PetscOptionsObject, const std::string& stem);
};

}  // namespace minty::hosted

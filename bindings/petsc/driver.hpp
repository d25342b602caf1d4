#pragma once

#include <petscviewer.h>

#include <optional>
#include <string>
#include <vector>

#include "host.hpp"
#include "minty/methods/solve.hpp"
#include "settings.hpp"

namespace minty::hosted {

/// What a SNES or a Tao keeps between its solves. Calls are collective.
class Driver {
 public:
  /// `stem` begins the names of its options, as "snes_minty_" does.
  explicit Driver(std::string stem) : stem_(std::move(stem)) {}

  void read_options(OptionItems items) { settings_.read(items, stem_); }
  /// Runs until the host has a verdict. `prefix` is that of its options, or null.
  void solve(Host& host, const char* prefix);
  void view(PetscViewer viewer) const;
  /// Forgets all but the settings.
  void reset() { kept_.reset(); }

  /// Why Minty could not go on, if that is how the last solve ended.
  const std::string& complaint() const { return account_.complaint; }

  struct Kept {
    Layout layout;
    bool coarsens;
    Solver solver;
    std::vector<Matrix> interpolations;
    bool has_solved = false;
  };

  struct Account {
    Work work;
    std::string linear_solver;
    std::string complaint;
    int coarse_grids = 0;
  };

 private:
  std::string stem_;
  Settings settings_;
  std::optional<Kept> kept_;
  Account account_;
};

}  // namespace minty::hosted

#pragma once

#include <string>

#include "drivers/flags.hpp"
#include "minty/problem/options.hpp"

namespace minty::cli {

/// The options shared by every command that solves a problem.
struct SolverFlags {
  /// What `options` holds at this call is shown as the default.
  void declare(Flags& flags);
  /// All but the method and its parameters.
  void declare_common(Flags& flags);

  Options options;
  std::string json;
  bool quiet = false;
};

}  // namespace minty::cli

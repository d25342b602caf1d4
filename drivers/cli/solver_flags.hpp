#pragma once

#include <string>

#include "drivers/cli/flags.hpp"
#include "minty/problem/options.hpp"

namespace minty::cli {

/// The options shared by every command that solves a problem.
struct SolverFlags {
  /// What `options` holds at this call is shown as the default.
  void declare(Flags& flags);
  /// All but the report and checkpoints.
  void declare_method(Flags& flags);
  /// All but those, the method and its parameters.
  void declare_common(Flags& flags);
  /// All that goes into `options`, and nothing else.
  void declare_options(Flags& flags);

  std::string checkpoint_file() const {
    return checkpoint.empty() ? "" : checkpoint + "/checkpoint";
  }

  Options options;
  std::string json;
  std::string report;
  /// A folder.
  std::string checkpoint;
  std::optional<double> checkpoint_interval;
  bool resume = false;
  bool quiet = false;
  bool lists_iterations = true;

 private:
  void declare_accuracy(Flags& flags);
  void declare_output(Flags& flags);
};

}  // namespace minty::cli

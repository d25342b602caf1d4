#pragma once

#include <optional>
#include <string>
#include <vector>

#include "drivers/cli/solver_flags.hpp"
#include "drivers/output/outcome.hpp"

namespace minty::cli {

/// What the report shows beyond the outcome.
struct Details {
  std::string title;
  /// The command line, without the program's name.
  std::vector<std::string> words;
  Worst worst;
  /// An <svg> element, or nothing.
  std::string picture;
};

/// The text of the --report file: one page, with no scripts and nothing to fetch.
std::string format_report(const Outcome& outcome, const SolverFlags& flags, const Details& details);

}  // namespace minty::cli

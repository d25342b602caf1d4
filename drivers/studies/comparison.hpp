#pragma once

#include <optional>
#include <string>
#include <vector>

#include "drivers/jobs/job.hpp"

namespace minty::cli {

/// One method's part in a comparison.
struct Trial {
  Outcome outcome;
  /// The method cannot work on this problem, or with these parameters. The message says why.
  bool refused = false;
  /// The largest difference of an entry from the best answer. Absent if there is no answer.
  std::optional<double> difference;
};

struct Comparison {
  std::string title;
  std::vector<Trial> trials;
  /// The method that reached the least residual.
  std::optional<std::string> best;
  /// A signal came, and later methods were left out.
  bool interrupted = false;
};

/// Collective. Solves the job's problem once with each of the `contenders`, from a fresh load.
Comparison compare(const Comm& comm, Job& job, const std::vector<Options>& contenders,
                   const Console& progress);

/// The status, or "refused".
std::string status_word(const Trial& trial);

/// A row for each method, then the reason of each failure.
std::string format_table(const Comparison& comparison);

/// The text of the --json file.
std::string format_json(const Comparison& comparison);

}  // namespace minty::cli

#pragma once

#include <optional>
#include <string>

#include "drivers/jobs/job.hpp"
#include "minty/check/check.hpp"

namespace minty::cli {

/// What `minty check` found out about a problem itself.
struct Diagnosis {
  std::string title;
  /// Why the checks could not be finished, if they could not.
  std::string failure;
  std::optional<JacobianCheck> jacobian;
  /// Whether the check stopped at its limit of entries.
  bool more_may_be_wrong = false;
  std::optional<MonotonicityCheck> monotonicity;

  bool holds() const { return failure.empty() && jacobian && jacobian->holds(); }
  /// Why the Jacobian holds or does not, in one sentence.
  std::string message() const;
};

/// Collective. Loads the problem and checks it near the point in the file `near`, or else near the
/// start that the job gives.
Diagnosis diagnose(Job& job, const Comm& comm, const std::string& near,
                   JacobianCheckOptions wanted);

/// The wrong entries, and the outcome of the search for a counterexample.
std::string format_summary(const Diagnosis& diagnosis);
/// The text of the --json file. `finding` is null if no solution was given.
std::string format_json(const Diagnosis& diagnosis, const Finding* finding);

}  // namespace minty::cli

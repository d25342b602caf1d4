#pragma once

// Starting a study's runs, and reading what they left in its folder.

#include <optional>
#include <string>
#include <vector>

#include "drivers/cli/console.hpp"
#include "drivers/process/rank_account.hpp"
#include "drivers/studies/scale/plan.hpp"

namespace minty::scale {

/// What a run's JSON says.
struct Account {
  std::string status;
  std::string message;
  std::int64_t unknowns = 0;
  std::int64_t iterations = 0;
  /// On the problem itself, without those on its coarser versions.
  std::int64_t inner_iterations = 0;
  std::int64_t linear_iterations = 0;
  double residual = 0;
  bool oversubscribed = false;
  /// Never empty.
  std::vector<cli::RankAccount> ranks;

  /// The slowest rank's.
  double seconds() const;
};

/// Absent if the text is not a whole account.
std::optional<Account> parse_account(const std::string& text);

struct Run {
  Launch launch;
  /// The solve's own, or "failed" if it ended without an account, or "pending" if it has not ended.
  std::string status = "pending";
  std::string message = {};
  std::optional<int> exit_code = {};
  std::optional<Account> account = {};

  bool solved() const { return status == "solved"; }
  /// Whether running it again would tell nothing new.
  bool finished() const { return account && status != "interrupted"; }
};

Run collect(const Launch& launch);

/// Starts each run that has not finished, one at a time, until a signal comes.
void execute(const Plan& plan, const cli::Console& progress);

/// A batch script that does what `execute` does, and then the command `afterwards`.
std::string slurm_script(const Plan& plan, const std::vector<std::string>& afterwards);

/// Creates the study's folders, or throws.
void prepare_folder(const Plan& plan);
/// Writes a file whole or not at all. Unlike OutputFile it needs no MPI, which a process that
/// starts launchers must not have.
void save(const std::string& path, const std::string& text);

}  // namespace minty::scale

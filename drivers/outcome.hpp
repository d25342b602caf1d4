#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "drivers/rank_account.hpp"
#include "minty/problem/summary.hpp"
#include "problems/catalog.hpp"

namespace minty::cli {

using catalog::Figure;

/// All that a run reports, to people or to programs.
struct Outcome {
  Summary summary;
  double tolerance = 0;
  /// What the problem calls its residual.
  std::string residual_name;
  std::int64_t unknowns = 0;
  int ranks = 1;
  /// Of the largest rank.
  double peak_memory_mb = 0;
  std::vector<Figure> figures;
  /// On rank 0 only.
  std::vector<RankAccount> per_rank;
  bool oversubscribed = false;
};

/// The text of the --json file.
std::string format_json(const Outcome& outcome);

/// How the solve ended and why, in one line.
std::string format_verdict(const Summary& summary);

/// The closing summary in plain words.
std::string format_summary(const Outcome& outcome, const std::vector<std::string>& files_written);

/// "1 rank", "2 ranks".
std::string counted(std::int64_t count, const std::string& noun);

}  // namespace minty::cli

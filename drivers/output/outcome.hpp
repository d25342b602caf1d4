#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "drivers/process/rank_account.hpp"
#include "minty/merit/natural_residual.hpp"
#include "minty/merit/relative/standard.hpp"
#include "minty/problem/summary.hpp"
#include "problems/catalog.hpp"

namespace minty::cli {

using catalog::Figure;

/// All that a run reports, to people or to programs.
struct Outcome {
  Summary summary;
  Standard standard = Standard(Options());
  /// What the problem calls its residual.
  std::string residual_name;
  std::int64_t unknowns = 0;
  int ranks = 1;
  /// Of the largest rank.
  double peak_memory_mb = 0;
  std::vector<Figure> figures;
  /// What was inferred from the input.
  std::vector<std::string> notes;
  /// What the user should know before relying on the figures.
  std::vector<std::string> warnings;
  /// The iterations of earlier runs, if this one went on from their checkpoint.
  std::optional<std::int64_t> resumed_after;
  /// On rank 0 only.
  std::vector<RankAccount> per_rank;
  bool oversubscribed = false;
};

/// The parts of a problem that are furthest from holding.
struct Worst {
  /// A sentence on what the values are.
  std::string meaning;
  std::vector<WorstEntry> entries;
};

struct Row {
  std::string label;
  std::string value;
};

std::string format_value(const Figure& figure);
/// The figures of the closing summary.
std::vector<Row> summary_rows(const Outcome& outcome);

/// The text of the --json file.
std::string format_json(const Outcome& outcome);

/// How the solve ended and why, in one line.
std::string format_verdict(const Summary& summary);

/// The closing summary in plain words.
std::string format_summary(const Outcome& outcome, const std::vector<std::string>& files_written);

/// "1 rank", "2 ranks".
std::string counted(std::int64_t count, const std::string& noun);

}  // namespace minty::cli

#pragma once

#include <algorithm>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "drivers/studies/scale/projection.hpp"
#include "drivers/studies/scale/runs.hpp"

namespace minty::scale {

/// What the runs of one setting come to.
struct Point {
  Setting setting;
  /// "solved" if any of its runs is, and otherwise the first one's status.
  std::string status;
  int runs = 0;
  int solved_runs = 0;
  bool oversubscribed = false;
  /// The solved run of median time. Without one, the numbers below mean nothing.
  std::optional<Account> median;
  double fastest_seconds = 0;
  double slowest_seconds = 0;
  /// Against the first solved point, and per unknown where the size varies.
  double speedup = 0;
  double efficiency = 0;
};

struct Study {
  Kind kind = Kind::strong;
  std::string subject;
  std::vector<Run> runs;
  std::vector<Point> points;
  std::vector<Projection> projections;
  /// What a reader of the figures must know.
  std::vector<std::string> warnings;

  /// The points that have a median. The first is the base of the speed-ups.
  std::vector<Point> solved_points() const;
};

/// Reads what the plan's runs have left.
Study assess(const Plan& plan);

/// How a quantity varies over the ranks of one run.
struct Spread {
  double least = std::numeric_limits<double>::infinity();
  double mean = 0;
  double most = 0;

  /// 1 if the ranks have equal shares.
  double imbalance() const { return mean > 0 ? most / mean : 1; }
};

/// `quantity` is a member or a function of a RankAccount, or of its Messages.
template <class Quantity>
Spread spread(const Account& account, const Quantity& quantity) {
  Spread result;
  for (const cli::RankAccount& rank : account.ranks) {
    double value = 0;
    if constexpr (std::is_invocable_v<Quantity, cli::Messages>) {
      value = std::invoke(quantity, rank.messages);
    } else {
      value = std::invoke(quantity, rank);
    }
    result.least = std::min(result.least, value);
    result.mean += value / account.ranks.size();
    result.most = std::max(result.most, value);
  }
  return result;
}

}  // namespace minty::scale

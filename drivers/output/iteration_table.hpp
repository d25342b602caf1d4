#pragma once

#include <optional>

#include "drivers/cli/console.hpp"
#include "minty/problem/summary.hpp"

namespace minty::cli {

/// Prints a row per iteration as the solve goes. A long solve is thinned to every 10th row, then
/// every 100th and so on, though never to a silence of more than a few seconds.
class IterationTable {
 public:
  explicit IterationTable(const Console& console) : console_(console) {}

  void add(const Iteration& iteration);
  /// Prints the last row, if it was held back.
  void finish();

 private:
  void print(const Iteration& iteration);

  Console console_;
  bool started_ = false;
  double last_printed_at_ = 0;
  std::optional<Iteration> held_back_;
};

}  // namespace minty::cli

#include "drivers/output/iteration_table.hpp"

#include <fmt/core.h>

namespace minty::cli {
namespace {

constexpr double kLongestSilence = 2;

// Every row up to 50, every 10th up to 500, every 100th up to 5000, ...
bool is_round(int number) {
  int stride = 1;
  while (number / stride > 50) stride *= 10;
  return number % stride == 0;
}

constexpr const char* kRow = "{:>6}  {:<14} {:>10} {:>10} {:>8} {:>6} {:>7} {:>9} {:>8}\n";

}  // namespace

void IterationTable::add(const Iteration& iteration) {
  if (is_round(iteration.number) || iteration.seconds - last_printed_at_ >= kLongestSilence) {
    print(iteration);
    held_back_.reset();
  } else {
    held_back_ = iteration;
  }
}

void IterationTable::finish() {
  if (held_back_) print(*held_back_);
  held_back_.reset();
  if (started_) console_.print("\n");
}

void IterationTable::print(const Iteration& iteration) {
  if (!started_) {
    console_.print(fmt::format(kRow, "iter", "step", "residual", "merit", "length", "inner",
                               "linear", "unknowns", "seconds"));
  }
  started_ = true;
  last_printed_at_ = iteration.seconds;
  const std::string merit = iteration.merit ? fmt::format("{:.3e}", *iteration.merit) : "-";
  const std::string length =
      iteration.number > 0 ? fmt::format("{:.3g}", iteration.step_length) : "-";
  console_.print(fmt::format(kRow, iteration.number, iteration.step,
                             fmt::format("{:.3e}", iteration.residual), merit, length,
                             iteration.inner_iterations, iteration.linear_iterations,
                             iteration.unknowns, fmt::format("{:.2f}", iteration.seconds)));
}

}  // namespace minty::cli

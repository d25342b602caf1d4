#include "problems/ampl/unit_free.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace minty::ampl {
namespace {

// An entry that is not zero, as an edge of the graph whose nodes are the rows and then the columns.
struct LogEntry {
  std::size_t position;
  std::size_t row;
  std::size_t column;
  double logarithm;
};

double rounded(double value, double grain) { return std::round(value / grain) * grain; }

void shift_nodes(const std::vector<double>& shifts, double grain, std::vector<LogEntry>& entries) {
  for (LogEntry& e : entries) {
    e.logarithm = rounded(e.logarithm + shifts[e.row] + shifts[e.column], grain);
  }
}

// Makes the entries of a spanning forest 1. The pattern alone picks the forest, so what remains of
// the other entries has no units.
std::vector<double> forest_shifts(const std::vector<LogEntry>& entries, std::size_t nodes) {
  std::vector<std::vector<const LogEntry*>> touching(nodes);
  for (const LogEntry& e : entries) {
    touching[e.row].push_back(&e);
    touching[e.column].push_back(&e);
  }
  std::vector<double> shifts(nodes);
  std::vector<bool> reached(nodes);
  std::vector<std::size_t> queue;
  for (std::size_t root = 0; root < nodes; ++root) {
    if (reached[root]) continue;
    reached[root] = true;
    queue.assign(1, root);
    for (std::size_t next = 0; next < queue.size(); ++next) {
      const std::size_t node = queue[next];
      for (const LogEntry* e : touching[node]) {
        const std::size_t other = e->row == node ? e->column : e->row;
        if (reached[other]) continue;
        reached[other] = true;
        shifts[other] = -e->logarithm - shifts[node];
        queue.push_back(other);
      }
    }
  }
  return shifts;
}

// Conjugate gradients on the normal equations. Only nearby entries are ever compared, so the smooth
// error that a bounded number of steps leaves does no harm.
std::vector<double> least_squares_shifts(const std::vector<LogEntry>& entries, std::size_t nodes) {
  constexpr int kMostSteps = 300;
  std::vector<double> degree(nodes);
  std::vector<double> residual(nodes);
  for (const LogEntry& e : entries) {
    for (const std::size_t node : {e.row, e.column}) {
      ++degree[node];
      residual[node] -= e.logarithm;
    }
  }
  for (double& count : degree) count = std::max(count, 1.0);
  std::vector<double> shifts(nodes);
  std::vector<double> direction(nodes);
  std::vector<double> image(nodes);
  double before = 1;
  for (int step = 0; step < kMostSteps; ++step) {
    double energy = 0;
    for (std::size_t k = 0; k < nodes; ++k) energy += residual[k] * residual[k] / degree[k];
    if (!(energy > 1e-10)) break;
    for (std::size_t k = 0; k < nodes; ++k) {
      direction[k] = residual[k] / degree[k] + energy / before * direction[k];
    }
    before = energy;
    image.assign(nodes, 0);
    for (const LogEntry& e : entries) {
      const double sum = direction[e.row] + direction[e.column];
      image[e.row] += sum;
      image[e.column] += sum;
    }
    const double length =
        energy / std::inner_product(direction.begin(), direction.end(), image.begin(), 0.0);
    for (std::size_t k = 0; k < nodes; ++k) {
      shifts[k] += length * direction[k];
      residual[k] -= length * image[k];
    }
  }
  return shifts;
}

}  // namespace

std::vector<double> unit_free_values(const SparseRows& matrix, Index columns) {
  const auto rows = static_cast<std::size_t>(matrix.rows());
  std::vector<LogEntry> entries;
  for (std::size_t i = 0; i < rows; ++i) {
    for (std::size_t k = matrix.start[i]; k < matrix.start[i + 1]; ++k) {
      const double logarithm = std::log(std::abs(matrix.value[k]));
      if (std::isfinite(logarithm)) entries.push_back({k, i, rows + matrix.column[k], logarithm});
    }
  }
  // The grains keep rounding errors, which do depend on the units, from breaking ties.
  shift_nodes(forest_shifts(entries, rows + columns), 0x1p-14, entries);
  shift_nodes(least_squares_shifts(entries, rows + columns), 0x1p-8, entries);
  std::vector<double> values(matrix.value.size());
  for (const LogEntry& e : entries) {
    const double size = std::exp(std::clamp(e.logarithm, -100.0, 100.0));
    values[e.position] = std::copysign(size, matrix.value[e.position]);
  }
  return values;
}

}  // namespace minty::ampl

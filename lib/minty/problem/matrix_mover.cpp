#include "minty/problem/matrix_mover.hpp"

#include <cstdint>

#include "minty/problem/stored_entries.hpp"

namespace minty {

Matrix permuted(const Matrix& a, const Matrix& permutation) {
  const Matrix by_columns = a.times(permutation);
  return permutation.transposed().times(by_columns);
}

// Moves a matrix whose values tell where they came from. None is 0, which might be dropped.
void MatrixMover::plan(const Matrix& a) {
  const Comm& comm = a.row_layout().comm();
  moved_pattern_.reset();
  std::vector<double> labels = stored_values(a);
  for (std::int64_t k = 0; k < std::ssize(labels); ++k) {
    labels[k] = static_cast<double>(k * comm.size() + comm.rank() + 1);
  }
  Matrix moved = permuted(with_stored_values(a, labels), permutation_);
  labels = stored_values(moved);
  std::vector<std::vector<Index>> wanted(comm.size());
  places_.assign(comm.size(), {});
  for (Index k = 0; k < std::ssize(labels); ++k) {
    const auto label = static_cast<std::int64_t>(labels[k]) - 1;
    wanted[label % comm.size()].push_back(static_cast<Index>(label / comm.size()));
    places_[label % comm.size()].push_back(k);
  }
  sent_ = comm.exchange(std::move(wanted));
  given_pattern_ = stored_pattern(a);
  moved_pattern_ = std::move(moved);
}

Matrix MatrixMover::move(const Matrix& a) {
  const Comm& comm = a.row_layout().comm();
  if (!comm.all(moved_pattern_ && stored_pattern(a) == given_pattern_)) plan(a);
  std::vector<double> values = stored_values(a);
  std::vector<std::vector<double>> parts(comm.size());
  std::size_t count = 0;
  for (int r = 0; r < comm.size(); ++r) {
    parts[r].reserve(sent_[r].size());
    for (const Index k : sent_[r]) parts[r].push_back(values[k]);
    count += places_[r].size();
  }
  parts = comm.exchange(std::move(parts));
  values.resize(count);
  for (int r = 0; r < comm.size(); ++r) {
    for (std::size_t k = 0; k < parts[r].size(); ++k) values[places_[r][k]] = parts[r][k];
  }
  return with_stored_values(*moved_pattern_, values);
}

}  // namespace minty

#include "minty/linear/direct/whole.hpp"

#include "minty/core/collective.hpp"
#include "minty/linalg/entries.hpp"

namespace minty {
namespace {

template <class T>
std::vector<T> joined_on_root(const Comm& comm, std::vector<T> own) {
  if (comm.size() == 1) return own;
  std::vector<std::vector<T>> outgoing(comm.size());
  outgoing.front() = std::move(own);
  std::vector<T> whole;
  for (std::vector<T>& piece : comm.exchange(std::move(outgoing))) {
    whole.insert(whole.end(), piece.begin(), piece.end());
    piece = {};
  }
  return whole;
}

}  // namespace

Pattern gather_pattern(const Matrix& a) {
  const Layout& layout = a.row_layout();
  std::vector<int> lengths(layout.comm().is_root() ? 1 : 0);
  std::vector<int> columns;
  columns.reserve(static_cast<std::size_t>(local_entries(a)));
  for_each_row(a, [&](Index /*i*/, std::span<const Index> row, std::span<const double> /*values*/) {
    lengths.push_back(static_cast<int>(row.size()));
    columns.insert(columns.end(), row.begin(), row.end());
  });
  Pattern pattern = {joined_on_root(layout.comm(), std::move(lengths)),
                     joined_on_root(layout.comm(), std::move(columns))};
  for (int i = 0; i < pattern.size(); ++i) pattern.start[i + 1] += pattern.start[i];
  return pattern;
}

bool with_gathered_values(const Matrix& a,
                          const std::function<bool(std::span<const double>)>& use) {
  const Comm& comm = a.row_layout().comm();
  if (comm.size() == 1) {
    const OwnBlock own(a);
    return use({own.value, static_cast<std::size_t>(own.start[own.rows])});
  }
  const std::vector<double> values = joined_on_root(comm, a.local_rows().value);
  return all_together(comm, [&] { return !comm.is_root() || use(values); });
}

}  // namespace minty

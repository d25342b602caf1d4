#include "minty/merit/worst_entries.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace minty {
namespace {

// A name only adorns a message, and its failure must not cost the solution.
std::string name_if_any(const Problem& problem, bool is_variable, Index global) {
  try {
    return is_variable ? problem.variable_name(global) : problem.row_name(global);
  } catch (...) {
    return {};
  }
}

}  // namespace

std::vector<WorstEntry> largest_entries(const Problem& problem, const Vector& variables,
                                        const Vector& rows, int count) {
  const Comm& comm = variables.comm();
  const Index n = variables.local_size();
  const auto entry = [&](Index i) { return i < n ? variables[i] : rows[i - n]; };
  const auto size = [&](Index i) { return std::isnan(entry(i)) ? kInfinity : std::abs(entry(i)); };
  std::vector<Index> order;
  for (Index i = 0; i < n + rows.local_size(); ++i) {
    if (size(i) > 0) order.push_back(i);
  }
  const std::int64_t total = comm.total(static_cast<std::int64_t>(order.size()));
  const auto listed = order.begin() + std::min<std::ptrdiff_t>(count, std::ssize(order));
  std::partial_sort(order.begin(), listed, order.end(), [&](Index a, Index b) {
    return std::pair(size(a), b) > std::pair(size(b), a);
  });

  std::vector<WorstEntry> list;
  std::size_t next = 0;
  for (std::int64_t k = 0; k < std::min<std::int64_t>(count, total); ++k) {
    const double own = next < order.size() ? size(order[next]) : -1;
    const int owner = static_cast<int>(comm.min(own == comm.max(own) ? comm.rank() : kInfinity));
    WorstEntry& item = list.emplace_back();
    comm.together([&] {
      if (comm.rank() != owner) return;
      const Index i = order[next++];
      const Index global = i < n ? variables.layout().begin() + i : rows.layout().begin() + i - n;
      const std::string name = name_if_any(problem, i < n, global);
      item = {(i < n ? "variable " : "row ") + (name.empty() ? std::to_string(global + 1) : name),
              entry(i)};
    });
    comm.broadcast(item.name, owner);
    item.value = comm.sum(item.value);
  }
  return list;
}

std::string list_largest(const Problem& problem, const Vector& variables, const Vector& rows,
                         const Listing& listing) {
  std::string list;
  for (const WorstEntry& entry : largest_entries(problem, variables, rows, listing.count)) {
    list += (list.empty() ? "" : ", ") + entry.name;
    if (listing.with_values) list += fmt::format(" ({:.3g})", entry.value);
  }
  if (!listing.count_rest) return list;
  std::int64_t nonzero = 0;
  for (const Vector* part : {&variables, &rows}) {
    nonzero += part->local_size() - std::count(part->local().begin(), part->local().end(), 0.0);
  }
  const std::int64_t rest = variables.comm().total(nonzero) - listing.count;
  return rest > 0 ? fmt::format("{} and {} more", list, rest) : list;
}

}  // namespace minty

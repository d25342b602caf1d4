#include "minty/merit/worst_entries.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace minty {

std::string list_largest(const Problem& problem, const Vector& variables, const Vector& rows,
                         const Listing& listing) {
  const int count = listing.count;
  const Comm& comm = variables.comm();
  const Index n = variables.local_size();
  const auto entry = [&](Index i) { return i < n ? variables[i] : rows[i - n]; };
  const auto size = [&](Index i) { return std::isnan(entry(i)) ? kInfinity : std::abs(entry(i)); };
  std::vector<Index> order;
  for (Index i = 0; i < n + rows.local_size(); ++i) {
    if (size(i) > 0) order.push_back(i);
  }
  const std::int64_t total = comm.total(static_cast<std::int64_t>(order.size()));
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return size(a) > size(b); });

  std::string list;
  std::size_t next = 0;
  for (std::int64_t k = 0; k < std::min<std::int64_t>(count, total); ++k) {
    const double own = next < order.size() ? size(order[next]) : -1;
    const int owner = static_cast<int>(comm.min(own == comm.max(own) ? comm.rank() : kInfinity));
    std::string item;
    comm.together([&] {
      if (comm.rank() != owner) return;
      const Index i = order[next++];
      const Index global = i < n ? variables.layout().begin() + i : rows.layout().begin() + i - n;
      const std::string name = i < n ? problem.variable_name(global) : problem.row_name(global);
      item = (i < n ? "variable " : "row ") + (name.empty() ? std::to_string(global + 1) : name);
      if (listing.with_values) item += fmt::format(" ({:.3g})", entry(i));
    });
    comm.broadcast(item, owner);
    list += (k > 0 ? ", " : "") + item;
  }
  if (listing.count_rest && total > count) list += fmt::format(" and {} more", total - count);
  return list;
}

}  // namespace minty

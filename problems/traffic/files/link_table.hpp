#pragma once

// Internal. What the columns of a CSV table of links mean, under TNTP's names and GMNS's.

#include "minty/io/read_table.hpp"
#include "problems/traffic/network.hpp"

namespace minty::traffic {

std::span<const TableColumn> link_columns();

/// Throws if the columns leave the costs of links unknown or ambiguous.
void check_link_header(const TableHeader& header);

struct LinkRow {
  /// The nodes' numbers. `link` has no positions for them yet.
  std::int64_t tail = 0;
  std::int64_t head = 0;
  Link link;
  bool both_ways = false;
};

LinkRow read_link_row(const TableRow& row);

}  // namespace minty::traffic

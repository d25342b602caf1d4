#pragma once

// Internal.

#include "problems/traffic/files/tntp_header.hpp"

namespace minty::traffic {

/// Finds the rows of a node table that put a node in a zone. Those are its first two columns.
class ZoneRowReader : public TableReader {
 public:
  void read_line(Line& line) final {
    throw line.error("zones need a CSV table with the columns node_id and zone_id");
  }

  void read_header(const TableHeader& /*header*/) final {}

  void read_row(const TableRow& row) final {
    // Files mark a node outside all zones by an empty cell, 0 or -1.
    if (!row.has(kZone) || row.integer(kZone) <= 0) return;
    add_member(row.integer(kZone), read_node(row, kNode), row);
  }

 private:
  enum { kNode, kZone };

  virtual void add_member(std::int64_t zone, std::int64_t node, const TableRow& row) = 0;
};

}  // namespace minty::traffic

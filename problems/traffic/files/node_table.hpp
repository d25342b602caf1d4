#pragma once

// Internal. What a CSV table of nodes says of zones.

#include "problems/traffic/files/ids.hpp"
#include "problems/traffic/files/remarks.hpp"

namespace minty::traffic {

struct NodeTable {
  /// A node that is in a zone, or a centroid, or both.
  struct Member {
    Id node;
    std::optional<Id> zone;
    bool is_centroid = false;
    std::int64_t line = 0;
  };

  std::string path;
  /// Whether the user named it as the table of zones.
  bool was_given = false;
  /// Whether it was only found, and has other names than GMNS's. Its zones may then be districts.
  bool is_doubtful = false;
  std::vector<Member> members;
  /// The nodes whose zone_id is 0, which most files write for none.
  std::vector<Member> in_zone_zero;
};

/// Collective. It has members.
NodeTable read_node_table(const Comm& comm, const std::string& path);

/// Collective. The first of `paths` that is a plain file and has members, or a table with none.
NodeTable find_node_table(const Comm& comm, const std::vector<std::string>& paths,
                          Remarks& remarks);

}  // namespace minty::traffic

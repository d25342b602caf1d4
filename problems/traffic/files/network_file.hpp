#pragma once

// Internal. A network as its file lists it, before its zones are known.

#include "problems/traffic/files/remarks.hpp"
#include "problems/traffic/files/side_files.hpp"
#include "problems/traffic/input.hpp"

namespace minty::traffic {

struct NetworkFile {
  /// With every link of the file, and the nodes in the order of their ids.
  Network network;
  bool is_table = false;
  /// Those of a table.
  SideFiles beside;
  std::optional<std::int64_t> first_thru_node;
  /// The rest is empty unless the file is a table. By link: whether no class may use it; and its
  /// type in words, and as a number if it has one.
  std::vector<bool> left_out;
  std::vector<std::string> kinds;
  std::vector<std::optional<int>> types;
  /// By class, then by link.
  std::vector<std::vector<bool>> admitted;

  bool keeps(std::size_t link) const { return left_out.empty() || !left_out[link]; }
};

/// Collective. `uses` has an entry for each class, as `admit_classes` takes them.
NetworkFile read_network_file(const Comm& comm, const InputOptions& options,
                              const std::vector<std::string>& uses, Remarks& remarks);

}  // namespace minty::traffic

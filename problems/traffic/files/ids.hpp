#pragma once

// Internal. The ids of nodes and zones, which are numbers or text.

#include <optional>
#include <string>
#include <unordered_map>

#include "minty/io/read_table.hpp"
#include "problems/traffic/network.hpp"

namespace minty::traffic {

struct Id {
  /// As its file writes it.
  std::string text;
  /// If that spells a whole number that is not negative.
  std::optional<std::int64_t> number;

  /// The same for 7, 007 and 7.0.
  std::string key() const { return number ? std::to_string(*number) : text; }
  /// Numbers come first.
  bool precedes(const Id& other) const;
};

/// The number that `text` spells in digits alone, with no zeros in front.
std::optional<std::int64_t> plain_id(std::string_view text);

Id id_of(std::string_view text);
Id read_id(const TableRow& row, int column);

/// The number that a node's name spells, if any.
std::optional<std::int64_t> node_number(const Network& network, Index node);

/// Finds a network's nodes by their ids. Each of a zone's centroids gives the zone's node.
class NodeFinder {
 public:
  /// Keeps a reference.
  explicit NodeFinder(const Network& network);

  std::optional<Index> find(const Id& id) const;

 private:
  std::optional<Index> find_name(const std::string& name) const;

  const Network& network_;
  /// The nodes that a search among the numbers would miss.
  std::unordered_map<std::string, Index> named_;
};

}  // namespace minty::traffic

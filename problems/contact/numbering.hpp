#pragma once

#include <array>
#include <vector>

#include "problems/contact/body.hpp"

namespace minty::contact {

inline constexpr int kLower = 0;
inline constexpr int kUpper = 1;
using Bodies = std::array<Body, 2>;

struct Node {
  /// kLower or kUpper.
  int body = 0;
  Place place = {};
  /// Its displacements that are not held follow from this unknown on, in the order x, y, z.
  Index first = 0;
};

inline bool is_before(const Node& a, const Node& b) { return a.first < b.first; }

/// An order of the unknowns in which any slice is a compact piece of the bodies, so that one order
/// serves every number of ranks. Both bodies are cut into the same small tiles, which follow each
/// other by recursive bisection. The first cuts are upright, and keep facing nodes together.
class Numbering {
 public:
  explicit Numbering(Bodies bodies);

  const Body& body(int which) const { return bodies_[which]; }
  Index unknowns() const { return unknowns_; }

  Node node(int body, const Place& place) const;
  /// The unknown of a displacement that is not held. With an axis of 3, the next node's first.
  Index unknown(const Node& node, int axis) const;
  /// In order, the nodes whose first unknown is from `begin` up to `end`.
  std::vector<Node> nodes_between(Index begin, Index end) const;

 private:
  /// The places from `begin` up to `end`, along each axis.
  struct Brick {
    Place begin;
    Place end;
  };
  struct Tile {
    int body;
    Brick nodes;
    Index first;
  };

  /// `range` counts tiles, with the upper body's layers after the lower one's.
  void add_tiles(const Brick& range);
  std::size_t slot(const Place& tile) const;
  Index unknowns_in(int body, const Brick& nodes) const;

  Bodies bodies_;
  /// Tiles along each edge of a body.
  Index cuts_;
  std::vector<Tile> tiles_;
  Index unknowns_ = 0;
};

}  // namespace minty::contact

#include "problems/contact/numbering.hpp"

#include <algorithm>

namespace minty::contact {
namespace {

// Every rank lists all tiles, so they must be far fewer than the nodes.
constexpr Index kTileEdge = 6;

}  // namespace

Numbering::Numbering(Bodies bodies)
    : bodies_(std::move(bodies)), cuts_((bodies_[kUpper].points() + kTileEdge - 1) / kTileEdge) {
  tiles_.resize(2 * static_cast<std::size_t>(cuts_) * cuts_ * cuts_);
  add_tiles({{0, 0, 0}, {cuts_, cuts_, 2 * cuts_}});
}

std::size_t Numbering::slot(const Place& tile) const {
  return (static_cast<std::size_t>(tile[2]) * cuts_ + tile[1]) * cuts_ + tile[0];
}

void Numbering::add_tiles(const Brick& range) {
  const auto extent = [&](int axis) { return range.end[axis] - range.begin[axis]; };
  if (extent(0) * extent(1) * extent(2) > 1) {
    // Heights count half, which makes the two cubes one.
    const int widest = extent(1) > extent(0) ? 1 : 0;
    const int axis = extent(widest) == 1 || extent(2) > 2 * extent(widest) ? 2 : widest;
    Brick before = range;
    Brick after = range;
    before.end[axis] = after.begin[axis] = range.begin[axis] + extent(axis) / 2;
    add_tiles(before);
    add_tiles(after);
    return;
  }
  Tile& tile = tiles_[slot(range.begin)];
  tile.body = range.begin[2] < cuts_ ? kLower : kUpper;
  const Index points = body(tile.body).points();
  for (int axis = 0; axis < 3; ++axis) {
    // Place i is in tile ⌊i cuts / points⌋.
    const Index cut = range.begin[axis] % cuts_;
    tile.nodes.begin[axis] = (cut * points + cuts_ - 1) / cuts_;
    tile.nodes.end[axis] = ((cut + 1) * points + cuts_ - 1) / cuts_;
  }
  tile.first = unknowns_;
  unknowns_ += unknowns_in(tile.body, tile.nodes);
}

Index Numbering::unknowns_in(int body, const Brick& nodes) const {
  const auto extent = [&](int axis) { return nodes.end[axis % 3] - nodes.begin[axis % 3]; };
  Index count = 0;
  for (int axis = 0; axis < 3; ++axis) {
    const Index held = bodies_[body].held_layer(axis);
    const bool has_held = nodes.begin[axis] <= held && held < nodes.end[axis];
    count += (extent(axis) - (has_held ? 1 : 0)) * extent(axis + 1) * extent(axis + 2);
  }
  return count;
}

Node Numbering::node(int body, const Place& place) const {
  const auto cut = [&](int axis) { return place[axis] * cuts_ / bodies_[body].points(); };
  const Tile& tile = tiles_[slot({cut(0), cut(1), cut(2) + body * cuts_})];
  // Within a tile z runs fastest: before the node come whole planes, whole lines, and nodes.
  Index first = tile.first;
  Brick rest = tile.nodes;
  for (int axis = 0; axis < 3; ++axis) {
    rest.end[axis] = place[axis];
    first += unknowns_in(body, rest);
    rest.begin[axis] = place[axis];
    rest.end[axis] = place[axis] + 1;
  }
  return {body, place, first};
}

Index Numbering::unknown(const Node& node, int axis) const {
  Index result = node.first;
  for (int before = 0; before < axis; ++before) {
    if (!body(node.body).is_held(node.place, before)) ++result;
  }
  return result;
}

std::vector<Node> Numbering::nodes_between(Index begin, Index end) const {
  std::vector<Node> nodes;
  for (const Tile& tile : tiles_) {
    if (tile.first >= end || tile.first + unknowns_in(tile.body, tile.nodes) <= begin) continue;
    const auto& [from, to] = tile.nodes;
    for (Index i = from[0]; i < to[0]; ++i) {
      for (Index j = from[1]; j < to[1]; ++j) {
        for (Index k = from[2]; k < to[2]; ++k) {
          const Node here = node(tile.body, {i, j, k});
          const bool moves = unknown(here, 3) > here.first;
          if (moves && begin <= here.first && here.first < end) nodes.push_back(here);
        }
      }
    }
  }
  std::sort(nodes.begin(), nodes.end(), is_before);
  return nodes;
}

}  // namespace minty::contact

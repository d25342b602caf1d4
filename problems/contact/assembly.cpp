#include "problems/contact/assembly.hpp"

#include <algorithm>

namespace minty::contact {
namespace {

struct Neighbour {
  Node node;
  Block stiffness;
};

// In the order of their unknowns, since sorted rows are the fastest for a Matrix to take.
void find_neighbours(const Numbering& numbering, const Node& node, std::vector<Neighbour>& found) {
  const Body& body = numbering.body(node.body);
  found.clear();
  for (int offset = 0; offset < 27; ++offset) {
    const Place place = {node.place[0] + offset / 9 - 1, node.place[1] + offset / 3 % 3 - 1,
                         node.place[2] + offset % 3 - 1};
    const auto [least, most] = std::minmax_element(place.begin(), place.end());
    if (*least < 0 || *most >= body.points()) continue;
    found.push_back({numbering.node(node.body, place), body.stiffness(node.place, place)});
  }
  std::sort(found.begin(), found.end(),
            [](const Neighbour& a, const Neighbour& b) { return is_before(a.node, b.node); });
}

void add_row(const Body& body, std::span<const Neighbour> neighbours, int axis, Elasticity& rows) {
  double push = 0;
  for (const auto& [node, stiffness] : neighbours) {
    Index column = node.first;
    for (int along = 0; along < 3; ++along) {
      const double entry = stiffness[axis][along];
      if (!body.is_held(node.place, along)) {
        if (entry != 0) rows.stiffness.add(column, entry);
        ++column;
      } else if (node.body == kUpper && along == 2) {
        push -= entry;
      }
    }
  }
  rows.stiffness.end_row();
  rows.push.push_back(push);
}

}  // namespace

Elasticity assemble_elasticity(const Numbering& numbering, std::span<const Node> nodes,
                               Index unknowns) {
  Elasticity rows;
  const auto count = static_cast<std::size_t>(unknowns);
  rows.stiffness.start.reserve(count + 1);
  rows.stiffness.column.reserve(kEntriesPerRow * count);
  rows.stiffness.value.reserve(kEntriesPerRow * count);
  rows.push.reserve(count);
  std::vector<Neighbour> neighbours;
  for (const Node& node : nodes) {
    const Body& body = numbering.body(node.body);
    find_neighbours(numbering, node, neighbours);
    for (int axis = 0; axis < 3; ++axis) {
      if (!body.is_held(node.place, axis)) add_row(body, neighbours, axis, rows);
    }
  }
  return rows;
}

SparseRows assemble_openings(const Numbering& numbering, std::span<const Node> underside) {
  const Body& lower = numbering.body(kLower);
  const Body& upper = numbering.body(kUpper);
  SparseRows rows;
  for (const Node& node : underside) {
    rows.add(numbering.unknown(node, 2), 1);
    const auto along_y = upper.line(1).mortar_weights(node.place[1], lower.line(1));
    for (const auto& [i, of_x] : upper.line(0).mortar_weights(node.place[0], lower.line(0))) {
      for (const auto& [j, of_y] : along_y) {
        const Node below = numbering.node(kLower, {i, j, lower.contact_layer()});
        rows.add(numbering.unknown(below, 2), -of_x * of_y);
      }
    }
    rows.end_row();
  }
  return rows;
}

}  // namespace minty::contact

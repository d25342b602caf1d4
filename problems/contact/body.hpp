#pragma once

#include <array>

#include "problems/contact/line_mesh.hpp"

namespace minty::contact {

/// A node's place in its body's grid, along x, y and z.
using Place = std::array<Index, 3>;
using Block = std::array<std::array<double, 3>, 3>;

/// A linear elastic unit cube of Q1 hexahedra, above or below the plane z = 0. It slides on three
/// faces: the planes of symmetry x = 0 and y = 0, and the face that is furthest from z = 0.
class Body {
 public:
  /// `side` is 1 for the cube above the plane, and −1 for the one below.
  Body(Index points, double side, double grading, double young, double poisson);

  /// Along each edge.
  Index points() const { return across_.points(); }
  const LineMesh& line(int axis) const { return axis == 2 ? upwards_ : across_; }
  /// The layer of nodes whose displacement along this axis is given.
  Index held_layer(int axis) const { return axis == 2 ? points() - 1 - contact_layer_ : 0; }
  bool is_held(const Place& node, int axis) const { return node[axis] == held_layer(axis); }
  /// The layer of nodes at z = 0.
  Index contact_layer() const { return contact_layer_; }

  /// Entry (a, b) is the force along a at `node` when `neighbour` moves by 1 along b.
  Block stiffness(const Place& node, const Place& neighbour) const;

 private:
  LineMesh across_;
  LineMesh upwards_;
  Index contact_layer_;
  /// Lamé's constants.
  double lambda_;
  double mu_;
};

}  // namespace minty::contact

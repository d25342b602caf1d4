#include "problems/contact/body.hpp"

namespace minty::contact {

Body::Body(Index points, double side, double grading, double young, double poisson)
    : across_(points, 1, grading),
      upwards_(points, side, grading),
      contact_layer_(side > 0 ? 0 : points - 1),
      lambda_(young * poisson / ((1 + poisson) * (1 - 2 * poisson))),
      mu_(young / (2 * (1 + poisson))) {}

Block Body::stiffness(const Place& node, const Place& neighbour) const {
  // G_ab = ∫ ∂_a φ ∂_b φ', for the shape functions of the node and the neighbour.
  Block g = {{{1, 1, 1}, {1, 1, 1}, {1, 1, 1}}};
  for (int axis = 0; axis < 3; ++axis) {
    const auto along = [&](bool own_slope, bool other_slope) {
      return line(axis).integral(node[axis], own_slope, neighbour[axis], other_slope);
    };
    const std::array factors = {along(false, false), along(false, true), along(true, false),
                                along(true, true)};
    for (int a = 0; a < 3; ++a) {
      for (int b = 0; b < 3; ++b) g[a][b] *= factors[(a == axis ? 2 : 0) + (b == axis ? 1 : 0)];
    }
  }
  // K = λG + μGᵀ + μ tr(G) I
  const double trace = g[0][0] + g[1][1] + g[2][2];
  Block k = {};
  for (int a = 0; a < 3; ++a) {
    for (int b = 0; b < 3; ++b) k[a][b] = lambda_ * g[a][b] + mu_ * g[b][a];
    k[a][a] += mu_ * trace;
  }
  return k;
}

}  // namespace minty::contact

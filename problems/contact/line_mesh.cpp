#include "problems/contact/line_mesh.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace minty::contact {

LineMesh::LineMesh(Index points, double end, double grading) {
  const double rate = std::log(grading);
  for (Index i = 0; i < points; ++i) {
    const double even = static_cast<double>(i) / static_cast<double>(points - 1);
    at_.push_back(end * (rate == 0 ? even : std::expm1(rate * even) / std::expm1(rate)));
  }
  if (end < 0) std::reverse(at_.begin(), at_.end());
}

std::array<Index, 2> LineMesh::elements_at(Index i) const {
  return {std::max<Index>(i - 1, 0), std::min<Index>(i, points() - 2)};
}

double LineMesh::hat(Index i, Index element, double t) const {
  return 1 - std::abs(t - at_[i]) / (at_[element + 1] - at_[element]);
}

double LineMesh::share(Index i) const {
  const auto [first, last] = elements_at(i);
  return (at_[last + 1] - at_[first]) / 2;
}

double LineMesh::integral(Index i, bool slope_of_i, Index j, bool slope_of_j) const {
  const Index first = elements_at(std::max(i, j))[0];
  const Index last = elements_at(std::min(i, j))[1];
  double sum = 0;
  for (Index e = first; e <= last; ++e) {
    const double length = at_[e + 1] - at_[e];
    const double rise_of_i = i == e ? -1 : 1;
    const double rise_of_j = j == e ? -1 : 1;
    if (slope_of_i && slope_of_j) {
      sum += rise_of_i * rise_of_j / length;
    } else if (slope_of_i || slope_of_j) {
      sum += (slope_of_i ? rise_of_i : rise_of_j) / 2;
    } else {
      sum += length / (i == j ? 3 : 6);
    }
  }
  return sum;
}

std::vector<std::pair<Index, double>> LineMesh::mortar_weights(Index i,
                                                               const LineMesh& other) const {
  // Points that the meshes share may differ by rounding.
  constexpr double kSliver = 1e-12;
  std::map<Index, double> weights;
  const auto [first, last] = elements_at(i);
  for (Index e = first; e <= last; ++e) {
    for (Index f = 0; f + 1 < other.points(); ++f) {
      const double from = std::max(at_[e], other.at_[f]);
      const double to = std::min(at_[e + 1], other.at_[f + 1]);
      if (to - from <= kSliver * share(i)) continue;
      for (const Index j : {f, f + 1}) {
        // ψ = 3φ − 1 on each element. The product is quadratic, so Simpson's rule is exact.
        const auto product = [&](double t) { return (3 * hat(i, e, t) - 1) * other.hat(j, f, t); };
        const double mean = (product(from) + 4 * product((from + to) / 2) + product(to)) / 6;
        weights[j] += mean * (to - from) / share(i);
      }
    }
  }
  return {weights.begin(), weights.end()};
}

}  // namespace minty::contact

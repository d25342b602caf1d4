#include "problems/obstacle/obstacle.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>

#include "minty/linalg/partition.hpp"
#include "problems/size_cap.hpp"

namespace minty::obstacle {
namespace {

// The unit hemisphere, continued by its tangent so that it is defined on the whole square.
double obstacle_height(double r) {
  constexpr double kTangentFrom = 0.9;
  if (r <= kTangentFrom) return std::sqrt(1 - r * r);
  const double height = std::sqrt(1 - kTangentFrom * kTangentFrom);
  return height - kTangentFrom / height * (r - kTangentFrom);
}

// Beyond the contact set the membrane is harmonic. It leaves ψ smoothly and is 0 at r = 2.
double exact_height(double r) {
  constexpr double kContactRadius = 0.697965148223374;
  if (r <= kContactRadius) return obstacle_height(r);
  return -0.680259411891719 * std::log(r) + 0.471519893402112;
}

// Interior rows and columns count from 0, so the boundary is at −1 and at `side`.
double radius(Index side, Index row, Index column) {
  const double spacing = 4.0 / (side + 1);
  const double x = -2 + (column + 1) * spacing;
  const double y = -2 + (row + 1) * spacing;
  return std::sqrt(x * x + y * y);
}

Index interior_side(std::int64_t points) {
  // The stencil's five entries per unknown must be countable by an Index.
  const auto largest =
      2 + static_cast<std::int64_t>(std::sqrt(std::numeric_limits<Index>::max() / 5));
  if (points < 3 || points > largest) {
    throw Error::input(fmt::format("the obstacle's size must be from 3 to {} points, not {}{}",
                                   largest, points, size_cap_advice(points > largest)));
  }
  return static_cast<Index>(points - 2);
}

Layout square(const Comm& comm, Index side) { return Layout::even(comm, side * side); }

// value(row, column) at this rank's points.
template <class Value>
Vector tabulate(const Layout& layout, Index side, const Value& value) {
  std::vector<double> local;
  layout.comm().together([&] {
    local.reserve(layout.local_size());
    for (Index k = layout.begin(); k < layout.end(); ++k)
      local.push_back(value(k / side, k % side));
  });
  return {layout, std::move(local)};
}

Box above_obstacle(const Layout& layout, Index side, double lift) {
  const auto height = [side, lift](Index row, Index column) {
    return obstacle_height(radius(side, row, column)) + lift;
  };
  return {tabulate(layout, side, height), Vector(layout, kInfinity)};
}

Matrix five_point_stencil(const Layout& layout, Index side) {
  SparseRows rows;
  layout.comm().together([&] {
    rows.start.reserve(layout.local_size() + 1);
    rows.column.reserve(5 * layout.local_size());
    rows.value.reserve(5 * layout.local_size());
    for (Index k = layout.begin(); k < layout.end(); ++k) {
      if (k / side > 0) rows.add(k - side, -1);
      if (k % side > 0) rows.add(k - 1, -1);
      rows.add(k, 4);
      if (k % side < side - 1) rows.add(k + 1, -1);
      if (k / side < side - 1) rows.add(k + side, -1);
      rows.end_row();
    }
  });
  return {layout, layout, rows};
}

Vector boundary_neighbours(const Layout& layout, Index side, double load) {
  if (!std::isfinite(load)) throw Error::input("the obstacle's load must be finite");
  const double spacing = 4.0 / (side + 1);
  return tabulate(layout, side, [&](Index row, Index column) {
    double sum = -load * spacing * spacing;
    if (row == 0) sum += exact_height(radius(side, -1, column));
    if (column == 0) sum += exact_height(radius(side, row, -1));
    if (column == side - 1) sum += exact_height(radius(side, row, side));
    if (row == side - 1) sum += exact_height(radius(side, side, column));
    return sum;
  });
}

// The two coarse lines around each fine one, with their weights.
using Between = std::array<std::pair<Index, double>, 2>;

std::vector<Between> coarse_lines(Index fine_side, Index coarse_side) {
  std::vector<Between> lines;
  for (std::int64_t line = 1; line <= fine_side; ++line) {
    const std::int64_t position = line * (coarse_side + 1);
    const auto whole = static_cast<Index>(position / (fine_side + 1));
    const double share = static_cast<double>(position % (fine_side + 1)) / (fine_side + 1);
    lines.push_back({{{whole - 1, 1 - share}, {whole, share}}});
  }
  return lines;
}

}  // namespace

ObstacleProblem::ObstacleProblem(const Comm& comm, std::int64_t points,
                                 const ObstacleOptions& options)
    : ObstacleProblem(interior_side(points), square(comm, interior_side(points)), options) {}

ObstacleProblem::ObstacleProblem(Index side, const Layout& layout, const ObstacleOptions& options)
    : side_(side),
      options_(options),
      set_(above_obstacle(layout, side_, options.lift)),
      stencil_(five_point_stencil(set_.layout(), side_)),
      boundary_(boundary_neighbours(set_.layout(), side_, options.load)) {}

bool ObstacleProblem::evaluate(const Vector& x, Vector& f) {
  stencil_.apply(x, f);
  f.add(-1, boundary_);
  return true;
}

Vector ObstacleProblem::start() const {
  Vector x = set_.constraints()->lower;
  for (double& value : x.local()) value = std::max(value, 0.0);
  return x;
}

Traits ObstacleProblem::traits() const {
  // The stencil's least eigenvalue, 4 − 4 cos(π / (side + 1)), without the cancellation.
  const double sine = std::sin(std::numbers::pi / (2.0 * (side_ + 1)));
  return {.affine = true, .modulus = 8 * sine * sine};
}

std::optional<Coarser> ObstacleProblem::coarser() const {
  constexpr Index kSmallestCoarsened = 24;
  if (!options_.coarse || side_ < kSmallestCoarsened) return std::nullopt;
  const Layout& layout = set_.layout();
  const Index side = side_ / 2;
  auto coarse = std::make_unique<ObstacleProblem>(
      ObstacleProblem(side, on_fewer_ranks(square(layout.comm(), side)), options_));
  const std::vector<Between> lines = coarse_lines(side_, side);
  SparseRows rows;
  layout.comm().together([&] {
    rows.start.reserve(layout.local_size() + 1);
    rows.column.reserve(4 * layout.local_size());
    rows.value.reserve(4 * layout.local_size());
  });
  const Vector offset = tabulate(layout, side_, [&](Index fine_row, Index fine_column) {
    double from_boundary = 0;
    for (const auto& [row, down] : lines[fine_row]) {
      for (const auto& [column, across] : lines[fine_column]) {
        if (down * across == 0) continue;
        if (std::min(row, column) >= 0 && std::max(row, column) < side) {
          rows.add(row * side + column, down * across);
        } else {
          from_boundary += down * across * exact_height(radius(side, row, column));
        }
      }
    }
    rows.end_row();
    return from_boundary;
  });
  Matrix interpolation(layout, coarse->set().layout(), rows);
  return Coarser{std::move(coarse), std::move(interpolation), offset};
}

Vector ObstacleProblem::exact_solution() const {
  return tabulate(set_.layout(), side_, [this](Index row, Index column) {
    return exact_height(radius(side_, row, column));
  });
}

}  // namespace minty::obstacle

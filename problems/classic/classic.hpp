#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "minty/problem/problem.hpp"
#include "minty/sets/box.hpp"

namespace minty::classic {

using Point = std::vector<double>;

/// A complementarity problem on x ≥ 0, small enough to state whole.
struct Model {
  /// F, or nothing outside its domain.
  std::function<std::optional<Point>(const Point&)> map;
  /// The Jacobian, row by row.
  std::function<std::vector<Point>(const Point&)> jacobian;
  Point start;
  std::vector<Point> solutions;
};

/// Four unknowns, not monotone, with two solutions of which the first is degenerate.
Model kojima_shindo();
/// Four unknowns, not monotone, with one solution.
Model josephy();
/// The oligopoly of five firms of Murphy, Sherali and Soyster (1982).
Model nash_cournot();

/// A model split over ranks, each of which gathers all of x.
class ClassicProblem final : public Problem {
 public:
  /// Collective.
  ClassicProblem(const Comm& comm, Model model);

  const Box& set() const override { return set_; }
  bool evaluate(const Vector& x, Vector& f) override;
  Jacobian jacobian(const Vector& x) override;
  Vector start() const override { return slice(model_.start); }

  std::vector<Vector> solutions() const;
  /// Collective. The Euclidean distance from x to the nearest known solution.
  double distance(const Vector& x) const;

 private:
  Vector slice(const Point& whole) const;

  Model model_;
  Box set_;
};

}  // namespace minty::classic

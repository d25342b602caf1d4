#pragma once

#include <cmath>
#include <numeric>
#include <vector>

#include "minty/sets/polyhedron.hpp"
#include "problems/affine/affine_problem.hpp"
#include "tests/support/planted.hpp"

namespace minty::test {

/// min ⟨cost, x⟩ with Ax = sides and x ≥ 0, whole on every rank, around a known solution. That has
/// fewer positive entries than there are rows, and more zero reduced costs.
struct LinearProgram {
  /// The entries of the solution and of its reduced costs spread over so many `digits`.
  LinearProgram(std::size_t rows, double digits, std::uint64_t seed) : key_(seed << 32) {
    a.resize(rows);
    sides.resize(rows);
    for (std::size_t i = 0; i < rows; ++i) y_.push_back(draw() - 0.5);
    for (std::size_t j = 0; j < 3 * rows; ++j) {
      std::vector<double> column = random_column();
      column[j % rows] = 1;
      const double size = std::pow(10, digits * (draw() - 0.5));
      const double kind = draw();
      add_variable(column, kind < 0.2 ? size : 0, kind > 0.4 ? size : 0);
    }
  }

  /// Rows that are sums of two others.
  void add_dependent_rows(std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) {
      std::vector<double> row = a[i];
      for (std::size_t j = 0; j < row.size(); ++j) row[j] += a[i + 1][j];
      add_row(row, sides[i] + sides[i + 1]);
    }
  }

  /// Each is the difference of two variables, so that the solutions are unbounded.
  void add_free_variables(int count) {
    for (int k = 0; k < count; ++k) {
      std::vector<double> column = random_column();
      add_variable(column, draw(), 0);
      for (double& entry : column) entry = -entry;
      add_variable(column, 0, 0);
    }
  }

  /// Rows that hold variables at zero, so that the multipliers are unbounded.
  void remove_interior(int count) {
    for (int k = 0; k < count; ++k) {
      std::vector<double> row(x_.size());
      for (std::size_t j = 0; j < row.size(); ++j) row[j] = x_[j] == 0 && draw() < 0.03 ? 1 : 0;
      add_row(row, 0);
    }
  }

  void add_row(std::vector<double> row, double side) {
    a.push_back(std::move(row));
    sides.push_back(side);
    y_.push_back(0);
  }

  void add_variable(const std::vector<double>& column, double value, double reduced_cost) {
    for (std::size_t i = 0; i < a.size(); ++i) {
      a[i].push_back(column[i]);
      sides[i] += column[i] * value;
    }
    cost.push_back(std::inner_product(column.begin(), column.end(), y_.begin(), reduced_cost));
    x_.push_back(value);
  }

  double objective(const std::vector<double>& x) const {
    return std::inner_product(x.begin(), x.end(), cost.begin(), 0.0);
  }
  double optimum() const { return objective(x_); }

  /// Collective.
  AffineProblem problem() const {
    const Vector q = distributed(cost);
    return {Matrix::from_diagonal(Vector(q.layout())), q,
            std::make_unique<Polyhedron>(Vector(q.layout()), Vector(q.layout(), kInfinity),
                                         distributed_matrix(a), distributed(sides),
                                         distributed(sides))};
  }

  Dense a;
  std::vector<double> sides;
  std::vector<double> cost;

 private:
  double draw() { return uniform(++key_); }

  std::vector<double> random_column() {
    std::vector<double> column(a.size());
    for (int k = 0; k < 3; ++k) {
      const auto row = static_cast<std::size_t>(draw() * static_cast<double>(a.size()));
      column[row] = std::ceil(4 * draw()) * (k == 0 ? -1 : 1);
    }
    return column;
  }

  std::uint64_t key_;
  std::vector<double> x_;
  std::vector<double> y_;
};

}  // namespace minty::test

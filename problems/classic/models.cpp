#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "problems/classic/classic.hpp"

namespace minty::classic {
namespace {

// Kojima-Shindo and Josephy differ in three coefficients. Both are as MCPLIB states them.
Model quadratic_model(double x3_in_f2, double x4_in_f3, double constant_in_f3) {
  Model model;
  model.map = [=](const Point& x) {
    const double a = x[0];
    const double b = x[1];
    return Point{3 * a * a + 2 * a * b + 2 * b * b + x[2] + 3 * x[3] - 6,
                 2 * a * a + a + b * b + x3_in_f2 * x[2] + 2 * x[3] - 2,
                 3 * a * a + a * b + 2 * b * b + 2 * x[2] + x4_in_f3 * x[3] + constant_in_f3,
                 a * a + 3 * b * b + 2 * x[2] + 3 * x[3] - 3};
  };
  model.jacobian = [=](const Point& x) {
    const double a = x[0];
    const double b = x[1];
    return std::vector<Point>{{6 * a + 2 * b, 2 * a + 4 * b, 1, 3},
                              {4 * a + 1, 2 * b, x3_in_f2, 2},
                              {6 * a + b, a + 4 * b, 2, x4_in_f3},
                              {2 * a, 6 * b, 2, 3}};
  };
  model.start = {0, 0, 0, 0};
  model.solutions = {{std::sqrt(1.5), 0, 0, 0.5}};
  return model;
}

// Firm i has the marginal cost c_i + (q_i / L)^(1/β_i), and the price is p = (5000 / Q)^(1/γ).
constexpr int kFirms = 5;
constexpr std::array<double, kFirms> kUnitCost = {10, 8, 6, 4, 2};
constexpr std::array<double, kFirms> kSupplyElasticity = {1.2, 1.1, 1, 0.9, 0.8};
constexpr double kSupplyScale = 5;
constexpr double kDemandElasticity = 1.1;

double price_at(double total) { return std::pow(5000 / total, 1 / kDemandElasticity); }

// Marginal cost − p − q_i p′
std::optional<Point> marginal_losses(const Point& q) {
  const double total = std::accumulate(q.begin(), q.end(), 0.0);
  if (!(total > 0) || *std::min_element(q.begin(), q.end()) < 0) return std::nullopt;
  Point f(kFirms);
  for (int i = 0; i < kFirms; ++i) {
    f[i] = kUnitCost[i] + std::pow(q[i] / kSupplyScale, 1 / kSupplyElasticity[i]) -
           price_at(total) * (1 - q[i] / (kDemandElasticity * total));
  }
  return f;
}

std::vector<Point> marginal_loss_slopes(const Point& q) {
  // Where β > 1 the cost's slope at 0 is infinite, so it is taken just above.
  constexpr double kLeastOutput = 1e-12;
  const double total = std::accumulate(q.begin(), q.end(), 0.0);
  const double slope = -price_at(total) / (kDemandElasticity * total);
  const double curvature = -slope * (1 + 1 / kDemandElasticity) / total;
  std::vector<Point> rows;
  for (int i = 0; i < kFirms; ++i) {
    const double power = 1 / kSupplyElasticity[i];
    const double output = std::max(q[i], kLeastOutput);
    rows.emplace_back(kFirms, -slope - q[i] * curvature);
    rows[i][i] += power / output * std::pow(output / kSupplyScale, power) - slope;
  }
  return rows;
}

}  // namespace

Model kojima_shindo() {
  Model model = quadratic_model(10, 9, -9);
  model.solutions.push_back({1, 0, 3, 0});
  return model;
}

Model josephy() { return quadratic_model(3, 3, -1); }

Model nash_cournot() {
  // There is no closed form. This solution was computed in 40-digit arithmetic.
  const Point solution = {36.93251081573577, 41.818141660437625, 43.706578522274214,
                          42.65923974330512, 39.178952516625024};
  return {marginal_losses, marginal_loss_slopes, Point(kFirms, 10), {solution}};
}

}  // namespace minty::classic

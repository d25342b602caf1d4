#pragma once

// Internal.

#include "minty/merit/relative/standard.hpp"

namespace minty {

/// An iterate: x, F(x), and the multipliers of a Polyhedron's rows.
struct Point {
  Vector x;
  Vector f;
  Vector y;
};

class Run;

/// Measures the points of one solve against its standard. The relative residual takes a Jacobian,
/// so the last finding is kept. Calls are collective but the accessor.
class Judge {
 public:
  Judge(Run& run, const Standard& standard) : run_(run), standard_(standard) {}

  const Standard& standard() const { return standard_; }

  Accuracy measure(const Point& at);
  /// The finding for this point, if it was the last one measured.
  std::optional<Accuracy> recall(const Point& at) const;
  /// The standard's shortfall, as far as it is known from the point's natural residual.
  double shortfall(const Point& at, double natural) const;
  /// Whether the point is known to meet the standard.
  bool is_acceptable(const Point& at) const;
  /// Of each variable.
  Vector relative_errors(const Point& at);
  std::string describe_faults(const Point& at);

  /// Frees what belongs to the last Jacobian.
  void release();

 private:
  AccuracyMeter& meter_at(const Vector& x);

  Run& run_;
  Standard standard_;
  std::shared_ptr<const Jacobian> jacobian_;
  std::optional<AccuracyMeter> meter_;
  std::optional<PerPair> last_point_;
  Accuracy last_;
};

/// Collective.
bool are_equal(const Vector& a, const Vector& b);

}  // namespace minty

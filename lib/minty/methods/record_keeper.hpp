#pragma once

// Internal.

#include "minty/methods/run.hpp"

namespace minty {

/// Keeps the best iterate of a solve, and tells when that is good enough. It asks the judge only
/// when the answer could have changed. Calls are collective but the accessors.
class RecordKeeper {
 public:
  explicit RecordKeeper(Run& run) : run_(run), standard_(run.judge().standard()) {}

  /// Takes the next iterate, with its natural residual, and returns whether that is the least so
  /// far. A `partial` one comes from an inner solve that was cut short.
  bool add(const Point& at, double residual, bool partial);

  /// Measures the last iterate, which may have been passed over.
  void reconsider(const Point& at);

  /// The iterate with its vanishing entries made zero, if that solves the problem. Where all terms
  /// vanish at the solution, no nearby point has a small relative residual.
  std::optional<Point> round_off(const Point& at);

  /// Whether the best point is solved, and further steps would not pay.
  bool is_finished() const;

  bool has_point() const { return best_.has_value(); }
  /// These need one.
  const Point& best() const { return *best_; }
  double best_residual() const { return accuracy_.residual; }
  Accuracy best_accuracy();

 private:
  bool is_worth_measuring(const Point& at, double residual) const;
  void keep_if_better(const Point& at, const Accuracy& accuracy, bool measured, bool partial);
  /// The point with x in place of its own, if that is solved.
  std::optional<Point> try_instead(const Point& at, Vector x, double residual);
  bool is_accepted() const { return measured_ && standard_.accepts(accuracy_); }

  Run& run_;
  const Standard& standard_;
  int count_ = 0;

  std::optional<Point> best_;
  Accuracy accuracy_;
  bool measured_ = false;

  double largest_ = 0;
  double least_ = kInfinity;
  /// The residual and the count when the residual last fell by a good share.
  double paid_residual_ = kInfinity;
  int paid_at_ = 0;
  /// The residual below which, or the count from which, to measure again.
  double next_residual_ = kInfinity;
  int next_count_ = 0;
  /// The largest size that each variable has had.
  std::optional<Vector> peaks_;
};

}  // namespace minty

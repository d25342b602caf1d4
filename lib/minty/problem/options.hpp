#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "minty/linalg/vector.hpp"
#include "minty/problem/summary.hpp"

namespace minty {

class Regularizer;

enum class Inner { automatic, interior_point, semismooth };
enum class Linear { automatic, direct, krylov };

/// How each linearized problem is solved.
struct InnerOptions {
  Inner solver = Inner::automatic;
  Linear linear = Linear::automatic;
  /// The prefix of the KSP's entries in PETSc's options database.
  std::string petsc_prefix = "minty_";

  bool operator==(const InnerOptions& other) const = default;
};

/// The same on every rank, but for `listener` and `should_stop`.
struct Options {
  /// Stands for no tolerance given. It is the number just below 1e-8, so that 1e-8 can be given.
  static constexpr double kDefaultTolerance = 9.999999999999999e-9;

  /// One of `methods()`.
  std::string method = "auto";
  /// The method's own parameters, by the names that `methods()` lists.
  std::map<std::string, std::string> parameters = {};
  /// Your own matrix G or convex function f, in place of the parameters `metric` and `function`.
  std::shared_ptr<const Regularizer> regularizer = {};
  /// F's modulus of strong monotonicity, in place of the problem's own.
  std::optional<double> modulus = {};
  InnerOptions inner = {};
  /// Lets the solve move variables and rows between ranks, to cut communication. It suits large
  /// problems whose order ignores their couplings. Any rank may then be asked for any name.
  bool partition = false;

  /// A natural residual that `solved` requires. Left alone, the solve goes on towards 1e-8 while
  /// its steps pay, and the relative residual decides.
  double tolerance = kDefaultTolerance;
  /// By default, the method's own limit.
  std::optional<int> max_iterations = {};
  /// In seconds.
  double time_limit = kInfinity;

  /// Replaces the problem's own start.
  std::optional<Vector> start = {};
  /// With `start`, a guess at `Solution::y`.
  std::optional<Vector> start_multipliers = {};

  /// Called on each rank that has one, after every iteration. Returning false on any rank stops
  /// the solve as `interrupted`.
  std::function<bool(const Iteration&)> listener = {};
  /// Called on all ranks after every iteration, with its x and y. It may communicate.
  std::function<void(const Iteration&, const Vector& x, const Vector& y)> monitor = {};
  /// Asked often, within inner solves too. True on any rank stops the solve as `interrupted`.
  std::function<bool()> should_stop = {};

  /// The relative residual that `solved` requires. By default it is `tolerance`, but at least 1e-8
  /// and at most 1e-3.
  std::optional<double> relative_tolerance = {};
};

}  // namespace minty

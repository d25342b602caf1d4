#pragma once

// Internal.

#include "minty/inner/projector.hpp"
#include "minty/problem/problem.hpp"

namespace minty {

/// An iterate: x, F(x), and the multipliers of a Polyhedron's rows.
struct Point {
  Vector x;
  Vector f;
  Vector y;
};

/// The solvers of a solve, with what they have set up. They may serve one solve after another.
struct Tools {
  Tools(const Comm& comm, const InnerOptions& options);

  /// Collective. Starts the clock and the counts, and drops what belongs to the last problem alone.
  void begin(const Options& options);

  InnerContext context;
  InnerSolver inner;
  std::optional<Projector> projector;
};

/// What every method works with during one solve. It calls the user's problem, so that its
/// failures reach all ranks and its work is counted. Calls are collective but the accessors.
class Run {
 public:
  /// With no `tools`, it makes its own.
  Run(Problem& problem, const Options& options, std::shared_ptr<Tools> tools = nullptr);
  /// For a subproblem on the same set. It shares the parent's solvers, limits and counts.
  Run(Problem& subproblem, Run& parent);

  Problem& problem() const { return problem_; }
  const Set& set() const { return problem_.set(); }
  const Options& options() const { return options_; }
  const Traits& traits() const { return traits_; }
  InnerContext& context() { return tools_->context; }
  Projector& projector() { return *tools_->projector; }

  /// Says that the start is near the solution.
  void start_warm() { warm_ = true; }

  /// F's modulus of strong monotonicity: the user's, or one proven for an affine F.
  std::optional<double> modulus();

  /// F(x), or nothing if the problem refuses x.
  std::optional<Vector> evaluate(const Vector& x);
  /// How often it has.
  std::int64_t refusals() const { return refusals_; }

  /// The point x + t d, with the multipliers of `from`. Nothing if the problem refuses it.
  std::optional<Point> move(const Point& from, double t, const Vector& d);

  std::shared_ptr<const Jacobian> jacobian(const Vector& x);

  /// The Josephy-Newton step from `at` for the Jacobian J + diag(shift), where `shift` may be null.
  InnerSolution newton_step(const Point& at, const std::shared_ptr<const Jacobian>& jacobian,
                            const Vector* shift, double tolerance,
                            std::optional<int> budget = std::nullopt);

  KktProblem& kkt(const LinearizedVi& vi) { return tools_->inner.kkt(vi); }

  /// Throws an Infeasible if there is a proof that the problem has no solution. It searches once.
  void rule_out_infeasibility();

  /// The natural residual.
  double residual(const Point& at) const;

  /// How well to solve the linearized problem at `at`: to `forcing` times the residual, and tighter
  /// as that falls, which keeps the quadratic rate, but no tighter than the answer needs.
  double inner_tolerance(const Point& at, double forcing);

  /// Runs the problem's column generation, and returns the residual that it reports.
  double regenerate(Vector& x);

 private:
  Problem& problem_;
  const Options& options_;
  Traits traits_;
  bool proof_sought_ = false;
  bool modulus_sought_ = false;
  std::shared_ptr<Tools> tools_;
  bool warm_ = false;
  bool stepped_ = false;
  std::int64_t refusals_ = 0;
  std::shared_ptr<const Jacobian> constant_jacobian_;
  double largest_residual_ = 0;
};

}  // namespace minty

#pragma once

// Internal.

#include "minty/inner/projector.hpp"
#include "minty/methods/judge.hpp"
#include "minty/problem/problem.hpp"

namespace minty {

/// The solvers of a solve, with what they have set up. They may serve one solve after another.
struct Tools {
  Tools(const Comm& comm, const InnerOptions& options);

  /// Collective. Starts the clock and the counts, and drops what belongs to the last problem alone.
  void begin(const Options& options);

  InnerContext context;
  InnerSolver inner;
  std::optional<Projector> projector;
  /// Whether the context has this solve's hints. A subproblem shares its parent's.
  bool has_hints = false;
};

/// Limits on the work of one Newton step, for a caller with a cheaper way out.
struct Budget {
  /// Of the semismooth solver.
  std::optional<int> iterations = std::nullopt;
  /// As in a LinearizedVi.
  std::optional<int> patience = std::nullopt;
};

/// What every method works with during one solve. It calls the user's problem, so that its
/// failures reach all ranks and its work is counted. Calls are collective but the accessors.
class Run {
 public:
  /// With no `tools`, it makes its own. A `rough` solve only prepares another.
  Run(Problem& problem, const Options& options, std::shared_ptr<Tools> tools = nullptr,
      bool rough = false);
  /// For a subproblem on the same set. It shares the parent's solvers, limits and counts.
  Run(Problem& subproblem, Run& parent);
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;

  Problem& problem() const { return problem_; }
  const Set& set() const { return problem_.set(); }
  const Options& options() const { return options_; }
  const Traits& traits() const { return traits_; }
  InnerContext& context() { return tools_->context; }
  Projector& projector() { return *tools_->projector; }
  Judge& judge() { return judge_; }

  /// Says that the start is near the solution.
  void start_warm() { warm_ = true; }
  bool is_warm() const { return warm_; }

  /// F's modulus of strong monotonicity: the user's, or one proven for an affine F.
  std::optional<double> modulus();

  /// F(x), or nothing if the problem refuses x.
  std::optional<Vector> evaluate(const Vector& x);
  /// How often it has.
  std::int64_t refusals() const { return refusals_; }

  /// The point x + t d, with the multipliers of `from`. Nothing if the problem refuses it.
  std::optional<Point> move(const Point& from, double t, const Vector& d);

  /// The last one is kept, so that a step and the judge can share it.
  std::shared_ptr<const Jacobian> jacobian(const Vector& x);

  /// Those that the linearization at `at` suggests, for a set with conditions.
  std::shared_ptr<const Units> linearized_units(const Point& at,
                                                std::shared_ptr<const Jacobian> jacobian);
  /// From here on, `residual` and the Newton steps work in the units of the linearization at `at`.
  void take_units_from(const Point& at);
  const Gauge& gauge() const { return gauge_; }
  /// Null unless the gauge has them.
  std::shared_ptr<const Units> units_of(const std::shared_ptr<const Jacobian>& jacobian) const;

  /// The Josephy-Newton step from `at` for the Jacobian J + diag(shift), where `shift` may be null.
  InnerSolution newton_step(const Point& at, const std::shared_ptr<const Jacobian>& jacobian,
                            const Vector* shift, double tolerance, Budget budget = {});

  KktProblem& kkt(const LinearizedVi& vi) { return tools_->inner.kkt(vi); }

  /// Throws an Infeasible if there is a proof that the problem has no solution. It searches once.
  void rule_out_infeasibility();

  /// The natural residual, by the gauge.
  double residual(const Point& at) const;
  /// False if the relative residual is surely above `share`, where that is cheap to see.
  bool may_be_within(double share, const Point& at);

  /// How well to solve the linearized problem at `at`: to `forcing` times the residual, and tighter
  /// as that falls, which keeps the quadratic rate, but no tighter than the answer needs.
  double inner_tolerance(const Point& at, double forcing);

  /// Runs the problem's column generation, and returns the residual that it reports.
  double regenerate(Vector& x);

 private:
  Goal goal_from(const Point& at);
  void drop_jacobian();

  Problem& problem_;
  const Options& options_;
  Traits traits_;
  bool proof_sought_ = false;
  bool modulus_sought_ = false;
  std::shared_ptr<Tools> tools_;
  bool warm_ = false;
  bool stepped_ = false;
  std::int64_t refusals_ = 0;
  std::shared_ptr<const Jacobian> jacobian_;
  /// Where that was taken, unless it is constant.
  std::optional<Vector> jacobian_at_;
  Gauge gauge_;
  bool gauge_is_current_ = false;
  Judge judge_;
  Run* parent_ = nullptr;
  double largest_residual_ = 0;
};

}  // namespace minty

#pragma once

// Internal.

#include "minty/inner/linearized_vi.hpp"
#include "minty/linear/newton_system.hpp"

namespace minty {

/// Each variable and each row as a value and the force on it: (d, f + Jd − Aᵀy) for a variable,
/// and (Ad, y) for a row.
struct Pairs {
  Vector value;
  Vector force;
};

/// A linearized VI on a polyhedron, as an equilibrated complementarity problem in w = (d, y): each
/// value lies within its bounds, and its force is positive only at the lower bound and negative
/// only at the upper one.
///
/// Both inner solvers see the problem in this form, and both take Newton steps by asking of each
/// pair that a Δvalue + b Δforce = r. Calls are collective.
class KktProblem {
 public:
  explicit KktProblem(InnerContext& context) : context_(context), system_(context) {}

  /// `vi` must outlive its use here. Factorizations are kept where its Jacobian allows.
  void set(const LinearizedVi& vi);

  /// Frees the last Jacobian, which makes room for the next.
  void release_jacobian();

  InnerContext& context() const { return context_; }
  const LinearizedVi& vi() const { return *vi_; }
  const Layout& layout() const { return matrix_->layout(); }
  bool is_variable(Index i) const { return i < matrix_->variables(); }
  /// Whether there are no rows, and the Newton systems are solved by a Krylov method.
  bool is_iterative_box() const {
    return matrix_->rows() == nullptr && !system_.is_direct() &&
           matrix_->jacobian()->assembled() != nullptr;
  }
  bool is_local() const { return system_.is_local(); }
  /// The unscaled w is scale · w.
  const Vector& scale() const { return *scale_; }
  const Vector& lower() const { return *lower_; }
  const Vector& upper() const { return *upper_; }

  /// Forgets what the last systems taught about the regularization they need.
  void reset_regularization();
  double& next_regularization() { return next_regularization_; }

  /// d = 0 with the given multipliers.
  Vector start() const;
  Pairs evaluate(const Vector& w) const;
  /// N w plus its constant: where there are no rows, the forces.
  Vector force(const Vector& w) const { return moved(apply(w), 1, *constant_); }

  /// Prepares Newton steps for a, b ≥ 0 with a + b > 0. `proximal` is added to the diagonal of N.
  bool factor(const Vector& a, const Vector& b, double proximal);
  /// Δw, to a relative residual of `accuracy` or better. Nothing if the system cannot be solved.
  std::optional<Vector> solve(Vector r, double accuracy);

  /// Returns the unscaled natural residual of w once its variables are within their bounds, and
  /// keeps the best such point since `set`.
  double offer(const Vector& w);
  const Vector& best_point() const { return *best_; }
  double best_residual() const { return best_residual_; }
  /// Whether a residual is within rounding of the best point's size. A new step from there does
  /// better than another solver.
  bool at_rounding(double residual) const { return residual <= 1e-13 * best_size_; }
  InnerSolution best() const;

  /// w as an x and a y of the problem, and back.
  PerPair to_point(const Vector& w) const;
  Vector from_point(const PerPair& point) const;
  const PairLayout& pair_layout() const { return *matrix_; }
  /// What a pair's value is multiplied by, and its force divided by, to unscale them.
  double unit(Index i) const { return is_variable(i) ? (*scale_)[i] : 1 / (*scale_)[i]; }

 private:
  void set_jacobian(const LinearizedVi& vi);
  Vector scaled(Vector w) const;
  Vector unscaled(Vector w) const;
  /// The equilibrated (N + shift) w.
  Vector apply(const Vector& w) const;
  bool factor_system();
  /// After a failure: more regularization, or else a sturdier solver. False if neither is left.
  bool stabilize();
  /// Δw with its relative residual, and that of the first solve on the regularized system.
  struct Refined {
    Vector step;
    double error;
    double solver_error;
  };
  Refined refine(const Vector& r, double accuracy);

  InnerContext& context_;
  const LinearizedVi* vi_ = nullptr;
  std::unique_ptr<KktMatrix> matrix_;
  NewtonSystem system_;

  std::optional<Vector> scale_;
  std::optional<Vector> constant_;
  std::optional<Vector> lower_;
  std::optional<Vector> upper_;

  /// The Newton system is p Δw + q N Δw = r / norm, with p + q = 1.
  std::optional<Vector> p_;
  std::optional<Vector> q_;
  std::optional<Vector> norm_;

  double regularization_ = 0;
  double next_regularization_ = 0;

  std::optional<Vector> best_;
  double best_size_ = 0;
  double best_residual_ = kInfinity;
};

}  // namespace minty

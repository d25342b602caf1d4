#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "caller.hpp"
#include "galerkin.hpp"
#include "host.hpp"

namespace minty::hosted {

/// The host's problem. As in PETSc's own solvers, a Jacobian is asked for only at the point last
/// evaluated: many programs keep that point in their own state. Calls are collective.
class Program final : public Problem {
 public:
  /// All that it is given must outlive it.
  Program(Host& host, Caller& caller, const Layout& layout, std::span<Matrix> interpolations);

  const Set& set() const override { return model_->set(); }
  Vector start() const override { return start_; }
  bool evaluate(const Vector& x, Vector& f) override;
  Jacobian jacobian(const Vector& x) override;
  LinearHints linear_hints() const override;
  std::optional<Coarser> coarser() const override;

  /// Before each of Minty's solves.
  void start_from(const Vector& x);
  /// Takes the program's bounds anew, and returns whether they have moved. A solve that is under
  /// way must then end.
  bool follow_bounds();
  /// F(x), unless it is not finite. The program is not asked twice in a row for the same point.
  std::optional<Vector> force(const Vector& x);
  /// For when the program may have changed F.
  void forget() { at_.reset(); }
  /// Fits the interpolations to the Jacobian at x, which must be done just once. The coarser
  /// versions then stand for F linearized there, until that is dropped.
  void linearize(const Vector& x, const Vector& f);
  const std::optional<Affine>& linearization() const { return linearization_; }
  void drop_linearization();

 private:
  std::unique_ptr<Problem> make_model();
  void visit(const Vector& x);
  void differentiate(Vec x);

  Host& host_;
  Caller& caller_;
  Parts parts_;
  std::span<Matrix> interpolations_;
  std::unique_ptr<Problem> model_;
  /// Those with earlier bounds, to which a solve may still refer.
  std::vector<std::unique_ptr<Problem>> outdated_;
  Vector start_;
  std::optional<Affine> linearization_;
  std::optional<Vector> fixed_values_;
  OwnedVec argument_;
  /// The point last evaluated, and F there.
  std::optional<Vector> at_;
  Vector force_;
};

}  // namespace minty::hosted

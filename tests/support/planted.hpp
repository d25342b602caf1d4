#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "minty/methods/solve.hpp"
#include "tests/support/harness.hpp"

namespace minty::test {

/// A number in [0, 1) that depends on the key alone.
double uniform(std::uint64_t key);

enum class Shape { box, simplices, polyhedron };
enum class Form { assembled, matrix_free, factored };

std::string to_string(Shape shape);
std::string to_string(Form form);

/// The defaults give a nonlinear, asymmetric and strongly monotone F.
struct Planting {
  Shape shape = Shape::box;
  Form form = Form::assembled;
  /// μ. At zero the Jacobian is singular, and the planted solution is one of many.
  double modulus = 0.5;
  /// The sizes of K's diagonal and of its skew part.
  double diagonal = 1;
  double skew = 1;
  /// β. The arc tangent flattens out, so that full Newton steps from afar overshoot.
  double bend = 5;
  std::uint64_t seed = 1;
  Traits traits = {};
};

/// A small VI with a known solution x*, at which some bounds and rows hold with a force:
///
///     F(x) = F(x*) + μ (x − x*) + Bᵀ(K t + β (atan(t + ½) − atan(½))),    t = B (x − x*)
///
/// The box has free, fixed, one-sided and two-sided variables. The polyhedron adds equations,
/// ranges, one-sided rows and a free row. On three ranks or more, rank 0 owns no variable. Calls
/// are collective.
class Planted final : public Problem {
 public:
  explicit Planted(const Planting& planting);

  const Set& set() const override { return *set_; }
  bool evaluate(const Vector& x, Vector& f) override;
  Jacobian jacobian(const Vector& x) override;
  Traits traits() const override { return planting_.traits; }

  const Vector& solution() const { return solution_; }
  /// A polyhedron's multipliers at the solution. Other sets have none.
  const Vector& multipliers() const { return multipliers_; }

  Vector force(const Vector& x) const;
  /// A point of no particular set, within `reach` of the solution in each entry.
  Vector around_solution(double reach, std::uint64_t key = 0) const;
  double error(const Vector& x) const { return (x - solution_).max_norm(); }
  /// The natural residual, from a new evaluation of F.
  double residual(const Solution& found) const;

  /// If set, it runs after each evaluation, may spoil f, and says whether F is defined at x.
  std::function<bool(const Vector& x, Vector& f)> after_evaluation;
  /// If set, it runs before each Jacobian. The Newton methods ask for one at each iterate.
  std::function<void(const Vector& x)> before_jacobian;

 private:
  double draw(int stream, Index i) const;
  void plant_maps();
  void plant_simplices();
  void plant_box();
  void plant_rows();
  std::vector<double> offsets(const Vector& x) const;

  Planting planting_;
  Vector solution_;
  Vector solution_force_;
  Vector multipliers_;
  std::shared_ptr<SparseRows> columns_ = std::make_shared<SparseRows>();
  SparseRows coupling_;
  std::unique_ptr<Set> set_;
};

/// For EXPECT_TRUE: whether the solve says `solved`, with a true residual within `tolerance`.
testing::AssertionResult is_solved(const Planted& problem, const Solution& found, double tolerance);

}  // namespace minty::test

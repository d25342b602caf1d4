#pragma once

// The simple way to state a problem: Eigen's vectors and sparse matrices, and a lambda. No call is
// collective: under mpirun, each rank solves on its own. A minty::Runtime must be alive.

#include <Eigen/SparseCore>
#include <functional>
#include <memory>

#include "minty/core/runtime.hpp"
#include "minty/methods/solve.hpp"
#include "minty/model/force.hpp"

// Otherwise your code and Minty's could allocate and free Eigen's vectors in different ways.
static_assert(EIGEN_MAX_ALIGN_BYTES == 64,
              "link to the CMake target minty::minty, or compile with -DEIGEN_MAX_ALIGN_BYTES=64");

namespace minty {

/// Find x in X = {lower ≤ x ≤ upper, row_lower ≤ rows · x ≤ row_upper} with ⟨F(x), y − x⟩ ≥ 0 for
/// all y in X. Only `size` and `force` are required.
struct SimpleModel {
  /// The number of variables.
  Index size = 0;
  /// Writes F(x) into f, which has the right size.
  Force<Eigen::VectorXd, Eigen::VectorXd, Eigen::VectorX<Dual>, Eigen::VectorX<Dual>> force = {};

  /// An empty vector means no bounds, and an entry of ±kInfinity no bound there.
  Eigen::VectorXd lower = {};
  Eigen::VectorXd upper = {};
  Eigen::SparseMatrix<double> rows = {};
  Eigen::VectorXd row_lower = {};
  Eigen::VectorXd row_upper = {};

  /// Writes the Jacobian into j, which has the right size and no entries.
  std::function<void(const Eigen::VectorXd& x, Eigen::SparseMatrix<double>& j)> jacobian = nullptr;
  /// In place of `jacobian`: a matrix that stores an entry wherever f[i] may depend on x[j]. Minty
  /// adds the diagonal and computes the values. With neither, it computes only products.
  Eigen::SparseMatrix<double> pattern = {};

  /// Zero if empty. Minty moves it into X.
  Eigen::VectorXd start = {};
  Traits traits = {};
};

/// As Solution.
struct SimpleSolution {
  Eigen::VectorXd x;
  /// The multipliers of the rows: positive at a lower bound, negative at an upper one.
  Eigen::VectorXd y;
  Summary summary;
};

/// As `solve` of a Problem. Sizes that do not fit throw an Error of kind `input`, and crossed
/// bounds one of kind `infeasible`.
SimpleSolution solve(const SimpleModel& model, const Options& options = {});

/// The model as a Problem on this rank alone, for the calls that take one.
std::unique_ptr<Problem> make_problem(const SimpleModel& model);

/// Copies to and from that Problem's vectors. `to_eigen` gives this rank's entries.
Eigen::VectorXd to_eigen(const Vector& vector);
Vector from_eigen(const Eigen::VectorXd& vector);

}  // namespace minty

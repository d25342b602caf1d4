#include "minty/linalg/eigenvalues.hpp"

#include <Eigen/Eigenvalues>

namespace minty {

double least_eigenvalue(const SparseRows& rows, const Layout& layout) {
  const Index n = layout.global_size();
  Eigen::MatrixXd dense = Eigen::MatrixXd::Zero(n, n);
  const std::span<double> entries(dense.data(), dense.size());
  for (Index i = 0; i < rows.rows(); ++i) {
    rows.scatter(i, 1, entries.subspan((layout.begin() + i) * n, n));
  }
  layout.comm().sum(entries);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(dense, Eigen::EigenvaluesOnly);
  return layout.comm().min(solver.info() == Eigen::Success ? solver.eigenvalues()[0] : 0);
}

}  // namespace minty

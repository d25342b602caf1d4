#include "minty/linear/aggregate/system.hpp"
#include "minty/linear/backends/backend.hpp"

namespace minty {
namespace {

// Eliminates the variables, and the multipliers of simplices, in favour of u = B d:
//
//     d = W (b − BᵀKu) + (the change that meets each simplex's equation),    w = 1 / (D + θ)
class AggregateBackend final : public Backend {
 public:
  explicit AggregateBackend(InnerContext& context) : system_(context) {}

  void set_matrix(const Set& set, const KktMatrix& matrix, const Plan& /*plan*/) override {
    matrix_ = &matrix;
    factors_ = matrix.jacobian()->factored();
    simplices_ = dynamic_cast<const Simplices*>(&set);
  }

  Plan plan() const override { return system_.plan(); }

  bool factor(Vector theta) override {
    weight_ = moved(matrix_->head(theta), 1, factors_->diagonal);
    for (double& w : weight_->local()) w = 1 / w;
    system_.set_up(*factors_, simplices_, *weight_);
    return true;
  }

  Vector solve(const Vector& b, double tolerance) override {
    // The elimination magnifies the reduced system's error by the weights.
    constexpr double kMargin = 1e-6;
    Vector force = matrix_->head(b);
    Vector y = matrix_->tail(b);
    const std::vector<double> free_change = factors_->aggregate(eliminate(force, y));
    force.add(-1, factors_->spread(system_.solve(free_change, kMargin * tolerance)));
    y = matrix_->tail(b);
    const Vector d = eliminate(force, y);
    return matrix_->join(d, y);
  }

 private:
  // The d with d / w − Aᵀy = force and A d = sums. Replaces `sums` by y.
  Vector eliminate(const Vector& force, Vector& sums) const {
    Vector d = weigh(simplices_, *weight_, force);
    if (simplices_ == nullptr) return d;
    const Vector& w = *weight_;
    const std::span<const Index> starts = simplices_->starts();
    for (Index b = 0; b < simplices_->local_blocks(); ++b) {
      double weight = 0;
      double pull = 0;
      for (Index j = starts[b]; j < starts[b + 1]; ++j) {
        weight += w[j];
        pull += w[j] * force[j];
      }
      for (Index j = starts[b]; j < starts[b + 1]; ++j) d[j] += w[j] / weight * sums[b];
      sums[b] = (sums[b] - pull) / weight;
    }
    return d;
  }

  AggregateSystem system_;
  const KktMatrix* matrix_ = nullptr;
  const Factored* factors_ = nullptr;
  const Simplices* simplices_ = nullptr;
  std::optional<Vector> weight_;
};

}  // namespace

std::unique_ptr<Backend> aggregate_backend(InnerContext& context) {
  return std::make_unique<AggregateBackend>(context);
}

}  // namespace minty

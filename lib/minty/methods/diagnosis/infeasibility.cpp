#include "minty/methods/diagnosis/infeasibility.hpp"

#include "minty/linalg/magnitudes.hpp"
#include "minty/linear/kkt_matrix.hpp"
#include "minty/merit/worst_entries.hpp"
#include "minty/methods/diagnosis/farkas.hpp"

namespace minty {
namespace {

constexpr const char* kEmpty =
    "the set is empty: within the variables' bounds, these rows contradict each other when added "
    "with these weights: ";

// The search is ours, so it follows neither the user's choice of solvers nor their watcher.
std::optional<Vector> find_certificate(Run& run, const Constraints& c) {
  InnerContext context = run.context();
  context.options = {.petsc_prefix = run.context().options.petsc_prefix + "proof_"};
  context.watcher = nullptr;
  context.drop_hints();
  context.interpolations.clear();
  std::optional<Vector> weights = find_farkas_weights(context, c);
  run.context().work.inner_iterations = context.work.inner_iterations;
  run.context().work.factorizations = context.work.factorizations;
  return weights;
}

// The (x, y) that meet every condition of a solution but complementarity, for F(x) = Mx + q. Its
// rows are Mx − Aᵀy and −Ax.
Constraints sign_conditions(const Constraints& c, const KktMatrix& n, const Matrix& m,
                            const Vector& q) {
  const auto [least_force, most_force] = force_bounds(c.lower, c.upper);
  const auto [least_y, most_y] = force_bounds(c.row_lower, c.row_upper);
  const Vector zero(c.row_lower.layout());
  // The symmetric form may have negated some of M's rows.
  const Vector signs = n.join(n.head(n.row_signs()), Vector(zero.layout(), 1.0));
  return {
      n.join(c.lower, least_y), n.join(c.upper, most_y),
      rescaled(Matrix(n.layout(), n.layout(), n.symmetric_form(m)), signs, Vector(n.layout(), 1.0)),
      n.join(least_force - q, zero - c.row_upper), n.join(most_force - q, zero - c.row_lower)};
}

}  // namespace

void prove_infeasible(Run& run) {
  constexpr int kMostListed = 10;
  const Constraints* c = run.set().constraints();
  if (c == nullptr || run.problem().column_generation() != nullptr) return;
  const Vector origin(run.set().layout());
  if (c->rows && !run.set().has_projection()) {
    if (std::optional<Vector> y = find_certificate(run, *c)) {
      const std::string rows = list_largest(run.problem(), origin, *y, {kMostListed, true});
      throw Infeasible(kEmpty + rows, {origin, std::move(*y)});
    }
  }
  // A strongly monotone F has a solution on any set that is not empty.
  if (!run.traits().affine || run.modulus().value_or(0) > 0) return;
  const std::shared_ptr<const Jacobian> jacobian = run.jacobian(origin);
  const std::optional<Vector> q = run.evaluate(origin);
  if (jacobian->assembled() == nullptr || !q) return;
  const KktMatrix n(*c, jacobian);
  if (const std::optional<Vector> weights =
          find_certificate(run, sign_conditions(*c, n, *jacobian->assembled(), *q))) {
    const Vector y = n.tail(*weights);
    Certificate proof = {n.head(*weights), Vector(y.layout()) - y};
    const std::string involved =
        list_largest(run.problem(), proof.direction, proof.multipliers, {kMostListed, true});
    // With no direction, the weights prove after all that the set is empty.
    if (proof.direction.max_norm() == 0) throw Infeasible(kEmpty + involved, std::move(proof));
    throw Infeasible(
        "at every point of the set, F pushes along a direction "
        "that no bound or row stops; the proof involves " +
            involved,
        std::move(proof));
  }
}

}  // namespace minty

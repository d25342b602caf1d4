#include "minty/methods/sensitivity.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>

#include "minty/core/collective.hpp"
#include "minty/inner/kkt/face_system.hpp"
#include "minty/linalg/magnitudes.hpp"
#include "minty/linear/ksp/linear_solver.hpp"
#include "minty/linear/scaling/units.hpp"
#include "minty/merit/worst_entries.hpp"
#include "minty/problem/checked_hints.hpp"
#include "minty/problem/evaluation.hpp"
#include "minty/sets/bounds.hpp"

namespace minty {
namespace {

constexpr std::array kDataParts = {&DataDerivative::force, &DataDerivative::lower,
                                   &DataDerivative::upper, &DataDerivative::row_lower,
                                   &DataDerivative::row_upper};

Error no_derivative() {
  return Error::input(
      "the solution has no derivative for this question: the Jacobian is singular, or nearly so, "
      "on the variables that are off their bounds, so the solution may not be unique");
}

Vector force_at(Problem& problem, const Vector& x) {
  if (!(x.layout() == problem.set().layout())) {
    throw Error::input("the solution does not match the problem's variables");
  }
  std::optional<Vector> f = checked_force(problem, x);
  if (!f) throw Undefined("F is undefined or not finite at the solution");
  return std::move(*f);
}

Vector part_or_zero(const std::optional<Vector>& part, const Layout& layout, const char* name) {
  if (!part) return Vector(layout);
  if (!(part->layout() == layout)) {
    throw Error::input(
        fmt::format("`{}` has {} entries, which do not match the problem's {} in "
                    "number or in their split over ranks",
                    name, part->layout().global_size(), layout.global_size()));
  }
  if (part->max_norm() == kInfinity) {
    throw Error::input(fmt::format("`{}` has an entry that is not finite", name));
  }
  return *part;
}

}  // namespace

class Sensitivity::State {
 public:
  State(Problem& problem, const Solution& solution, InnerOptions options)
      : set_(problem.set()),
        options_(std::move(options)),
        y_layout_(solution.y.layout()),
        f_(force_at(problem, solution.x)),
        jacobian_(std::make_shared<const Jacobian>(checked_jacobian(problem, solution.x))) {
    if (problem.column_generation() == nullptr &&
        natural_residual(set_, solution.x, f_, solution.y) >
            10 * solution.summary.residual + 1e-12 * (solution.x.max_norm() + f_.max_norm())) {
      throw Error::input("this is no longer the problem's solution: solve it again after a change");
    }
    if (set_.constraints() != nullptr) {
      find_face(problem, solution);
      if (problem.column_generation() == nullptr) hints_ = checked_hints(problem);
      // It holds one set-up at a time, which the two systems here and later solves would share.
      hints_.preconditioner = nullptr;
    } else {
      projection_ = set_.projection_derivative(solution.x - f_);
    }
  }

  const Comm& comm() const { return y_layout_.comm(); }
  const std::string& warning() const { return warning_; }

  SolutionDerivative forward(const DataDerivative& change) {
    const Vector force = part_or_zero(change.force, set_.layout(), "force");
    if (projection_) return {forward_by_projection(change, force), Vector(y_layout_)};
    if (!forward_) forward_.emplace(set_, jacobian_, sides_, options_, hints_);
    const KktMatrix& pairs = forward_->matrix();
    const Layout& rows = pairs.tail_layout();
    const Vector lower = pairs.join(part_or_zero(change.lower, set_.layout(), "lower"),
                                    part_or_zero(change.row_lower, rows, "row_lower"));
    const Vector upper = pairs.join(part_or_zero(change.upper, set_.layout(), "upper"),
                                    part_or_zero(change.row_upper, rows, "row_upper"));
    Vector wanted = pairs.join(moved(Vector(set_.layout()), -1, force), Vector(rows));
    for (Index i = 0; i < wanted.local_size(); ++i) {
      if (sides_[i] != Side::none) wanted[i] = sides_[i] == Side::lower ? lower[i] : upper[i];
    }
    const std::optional<Vector> w = forward_->solve(wanted);
    if (!w) throw no_derivative();
    return {pairs.head(*w), rows == y_layout_ ? pairs.tail(*w) : Vector(y_layout_)};
  }

  // Let (u, z) answer a change of force by −g under Jᵀ, and leave the force s on the held
  // variables. Then ⟨g, Δx⟩ = −⟨u, ΔF⟩ − ⟨s, Δbounds⟩ − ⟨z, Δrow bounds⟩.
  DataDerivative adjoint(const Vector& gradient) {
    const Vector g = part_or_zero(gradient, set_.layout(), "gradient");
    if (projection_) return {adjoint_by_projection(g)};
    if (!adjoint_) {
      adjoint_.emplace(set_, std::make_shared<const Jacobian>(jacobian_->transposed()), sides_,
                       options_, hints_);
    }
    const KktMatrix& pairs = adjoint_->matrix();
    const Vector pull = pairs.join(g, Vector(pairs.tail_layout()));
    Vector wanted = pull;
    for (Index i = 0; i < wanted.local_size(); ++i) wanted[i] *= sides_[i] == Side::none ? 1 : 0;
    std::optional<Vector> w = adjoint_->solve(wanted);
    if (!w) throw no_derivative();
    const Vector by_bound = pull - pairs.apply(*w);
    w->scale(-1);
    Vector lower(pairs.layout());
    Vector upper(pairs.layout());
    for (Index i = 0; i < lower.local_size(); ++i) {
      if (sides_[i] == Side::none) continue;
      (sides_[i] == Side::lower ? lower : upper)[i] = i < pairs.variables() ? by_bound[i] : (*w)[i];
    }
    return {pairs.head(*w), pairs.head(lower), pairs.head(upper), pairs.tail(lower),
            pairs.tail(upper)};
  }

 private:
  void find_face(const Problem& problem, const Solution& solution) {
    const Constraints& c = *set_.constraints();
    const PairLayout pairs(set_.layout(), c.row_lower.layout());
    // The reduced force of a set with a projection already holds its multipliers.
    const Vector y = pairs.tail_layout() == y_layout_ ? solution.y : Vector(pairs.tail_layout());
    Vector pull(set_.layout());
    Vector activity(y.layout());
    if (c.rows) {
      c.rows->apply_transpose(y, pull);
      c.rows->apply(solution.x, activity);
    }
    Vector value = pairs.join(solution.x, activity);
    Vector force = pairs.join(set_.reduced(f_) - pull, y);
    Vector lower = pairs.join(c.lower, c.row_lower);
    Vector upper = pairs.join(c.upper, c.row_upper);
    // Distances and forces can be compared only in the problem's own units.
    const Units units = find_units(c, KktMatrix(c, jacobian_), solution.x, f_);
    for (Index i = 0; i < value.local_size(); ++i) {
      for (Vector* part : {&value, &lower, &upper}) (*part)[i] /= units.of_value(i);
      force[i] /= units.of_force(i);
    }
    const double size = over(f_, pairs.head(units.image)).max_norm();
    Vector error(pairs.layout());
    for (Index i = 0; i < value.local_size(); ++i) {
      error[i] = bound_residual(value[i], force[i], lower[i], upper[i]);
      const double wanted = value[i] - force[i];
      sides_.push_back(wanted <= lower[i]   ? Side::lower
                       : wanted >= upper[i] ? Side::upper
                                            : Side::none);
    }
    const double doubt = std::max(30 * error.max_norm(), 1e-13 * size);
    Vector weak(pairs.layout());
    for (Index i = 0; i < value.local_size(); ++i) {
      const double room = std::min(value[i] - lower[i], upper[i] - value[i]);
      weak[i] = lower[i] < upper[i] && room <= doubt && std::abs(force[i]) <= doubt ? 1 : 0;
    }
    if (weak.max_norm() == 0) return;
    warning_ = fmt::format(
        "the solution is degenerate, so derivatives may hold for one sign of a change only: as "
        "far as its residual can tell, a bound holds with no force at {}",
        list_largest(problem, pairs.head(weak), pairs.tail(weak),
                     {.count_rest = true, .with_values = false}));
  }

  // With D the projection's derivative, x = P(x − F) gives (I − D + DJ) Δx = −D ΔF.
  Vector forward_by_projection(const DataDerivative& change, const Vector& force) const {
    if (change.lower || change.upper || change.row_lower || change.row_upper) {
      throw Error::input("this set has no bounds that could change");
    }
    const auto product = [this](const Vector& v, Vector& result) {
      result = v - projection_(v - jacobian_->apply(v));
    };
    return solve_by_products(product, Vector(set_.layout()) - projection_(force));
  }

  // D is symmetric.
  Vector adjoint_by_projection(const Vector& gradient) const {
    const auto product = [this](const Vector& v, Vector& result) {
      const Vector projected = projection_(v);
      result = moved(v - projected, 1, jacobian_->apply_transpose(projected));
    };
    return Vector(set_.layout()) - projection_(solve_by_products(product, gradient));
  }

  Vector solve_by_products(const LinearSolver::Product& product, const Vector& b) const {
    LinearSolver gmres(b.comm(), options_.petsc_prefix, Technique::jacobi, Symmetry::none);
    gmres.set_up(product, Vector(b.layout(), 1.0));
    Vector x(b.layout());
    Vector image(b.layout());
    std::int64_t iterations = 0;
    gmres.solve(b, x, 1e-11, iterations);
    product(x, image);
    if (!((image - b).norm() <= 1e-7 * b.norm())) throw no_derivative();
    return x;
  }

  const Set& set_;
  InnerOptions options_;
  Layout y_layout_;
  Vector f_;
  std::shared_ptr<const Jacobian> jacobian_;
  std::string warning_;
  /// For a set with linear constraints.
  std::vector<Side> sides_;
  LinearHints hints_;
  std::optional<FaceSystem> forward_;
  std::optional<FaceSystem> adjoint_;
  /// For any other.
  LinearMap projection_;
};

Sensitivity::Sensitivity(Problem& problem, const Solution& solution, const InnerOptions& options) {
  if (!solution.summary.solved()) {
    throw Error::input("sensitivities need a solution, and this solve ended as " +
                       to_string(solution.summary.status));
  }
  state_ = as_entry_point(problem.set().layout().comm(),
                          [&] { return std::make_unique<State>(problem, solution, options); });
}

Sensitivity::Sensitivity(Sensitivity&& other) noexcept = default;
Sensitivity& Sensitivity::operator=(Sensitivity&& other) noexcept = default;
Sensitivity::~Sensitivity() = default;

const std::string& Sensitivity::warning() const { return state_->warning(); }

SolutionDerivative Sensitivity::forward(const DataDerivative& change) {
  return as_entry_point(state_->comm(), [&] { return state_->forward(change); });
}

DataDerivative Sensitivity::adjoint(const Vector& gradient) {
  return as_entry_point(state_->comm(), [&] { return state_->adjoint(gradient); });
}

double DataDerivative::dot(const DataDerivative& other) const {
  double sum = 0;
  for (const auto part : kDataParts) {
    if (!(this->*part) || !(other.*part)) continue;
    sum += (this->*part)->dot(part_or_zero(other.*part, (this->*part)->layout(), "a part"));
  }
  return sum;
}

DataDerivative difference_quotient(Problem& below, Problem& above, double distance,
                                   const Solution& solution) {
  if (!(distance > 0)) throw Error::input("the distance between the two values must be positive");
  const auto quotient = [distance](const Vector& low, Vector high) {
    if (!(low.layout() == high.layout())) throw Error::input("the two problems differ in size");
    // An absent bound stays absent.
    for (Index i = 0; i < low.local_size(); ++i) {
      high[i] = high[i] == low[i] ? 0 : (high[i] - low[i]) / distance;
    }
    return high;
  };
  const Vector& x = solution.x;
  const Vector force_below = force_at(below, x);
  DataDerivative result = {quotient(force_below, force_at(above, x))};
  const Constraints* low = below.set().constraints();
  const Constraints* high = above.set().constraints();
  if (low == nullptr || high == nullptr) return result;
  result.lower = quotient(low->lower, high->lower);
  result.upper = quotient(low->upper, high->upper);
  result.row_lower = quotient(low->row_lower, high->row_lower);
  result.row_upper = quotient(low->row_upper, high->row_upper);
  if (!low->rows || !high->rows || !(solution.y.layout() == low->row_lower.layout())) return result;
  const Matrix change = high->rows->plus(-1, *low->rows);
  Vector pull(x.layout());
  Vector activity(solution.y.layout());
  change.apply_transpose(solution.y, pull);
  change.apply(x, activity);
  result.force->add(-1 / distance, pull);
  for (Vector* bound : {&*result.row_lower, &*result.row_upper}) {
    bound->add(-1 / distance, activity);
  }
  return result;
}

}  // namespace minty

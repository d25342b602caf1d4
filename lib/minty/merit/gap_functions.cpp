#include "minty/merit/gap_functions.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "minty/core/petsc.hpp"
#include "minty/merit/distance_bound.hpp"
#include "minty/merit/generalized_gap.hpp"
#include "minty/problem/evaluation.hpp"

namespace minty {
namespace {

// What a merit function needs outside a solve.
class Evaluator {
 public:
  Evaluator(Problem& problem, const Vector& x)
      : problem_(problem), context_{x.comm(), {}, kInfinity, {}, {}}, projector_(context_, 1e-13) {
    require_point(x);
  }

  Problem& problem() const { return problem_; }
  Projector& projector() { return projector_; }

  void require_point(const Vector& x) const {
    if (x.layout() == problem_.set().layout()) return;
    throw Error::input(fmt::format("the point's {} entries do not match the {} variables",
                                   x.layout().global_size(),
                                   problem_.set().layout().global_size()));
  }

  Vector force(const Vector& x) const {
    std::optional<Vector> f = checked_force(problem_, x);
    if (!f) throw Error(Error::Kind::evaluation, "F is undefined or not finite at the point");
    return std::move(*f);
  }

  // The Jacobian, if it has a product with its transpose.
  std::optional<Jacobian> transposable(const Vector& x) const {
    Jacobian jacobian = checked_jacobian(problem_, x);
    const MatrixFree* products = jacobian.matrix_free();
    if (products != nullptr && !products->apply_transpose) return std::nullopt;
    return jacobian;
  }

 private:
  Problem& problem_;
  Turn turn_{problem_.set().layout().comm()};
  QuietPetsc quiet_;
  InnerContext context_;
  Projector projector_;
};

// The saddle function L(x, y) = ⟨F(x), x − y⟩ − φ(x, y − x), (2.1), as a function of x.
class Saddle {
 public:
  Saddle(Evaluator& evaluator, const Vector& y, const Regularizer& phi)
      : evaluator_(evaluator), y_(y), phi_(phi) {}

  double value(const Vector& x) const {
    const std::optional<Vector> f = checked_force(evaluator_.problem(), x);
    return f ? f->dot(x - y_) - phi_.value(x, y_ - x) : kInfinity;
  }

  // Projected gradient steps of Barzilai and Borwein's length. Returns the least value found.
  double minimize(Vector& x) {
    constexpr int kMostSteps = 5000;
    const Set& set = evaluator_.problem().set();
    double least = value(x);
    if (least == kInfinity) return least;
    Vector g = gradient(x);
    double curvature = std::max(g.max_norm() / (1 + x.max_norm()), 1e-8);
    for (int k = 0; k < kMostSteps; ++k) {
      if (x.max_norm() > 1e12 * (1 + y_.max_norm())) return -kInfinity;
      const Vector d = evaluator_.projector().step(set, x, g, Vector(x.layout(), curvature)).step;
      const double slope = g.dot(d);
      double length = 1;
      double there = value(advance(set, x, length, d));
      while (length > 1e-10 && !(there <= least + 1e-4 * length * slope)) {
        there = value(advance(set, x, length /= 4, d));
      }
      if (!(there < least)) break;
      least = there;
      x = advance(set, x, length, d);
      const Vector before = std::exchange(g, gradient(x));
      curvature = std::max((g - before).dot(d) / (length * d.dot(d)), curvature / 100);
    }
    return least;
  }

 private:
  Vector gradient(const Vector& x) {
    const Vector d = y_ - x;
    const std::optional<Vector> drift = phi_.drift(x, d);
    if (!drift) throw Error::input("a dual gap needs a regularizer that offers its drift");
    Problem& problem = evaluator_.problem();
    if (!jacobian_ || !problem.traits().affine) jacobian_ = checked_jacobian(problem, x);
    return evaluator_.force(x) - *drift - jacobian_->apply_transpose(d);
  }

  Evaluator& evaluator_;
  const Vector& y_;
  const Regularizer& phi_;
  std::optional<Jacobian> jacobian_;
};

const Regularizer& required(const RegularizerPtr& regularizer) {
  if (!regularizer) throw Error::input("a generalized gap needs a regularizer");
  return *regularizer;
}

}  // namespace

Merit generalized_gap(Problem& problem, const Vector& x, const RegularizerPtr& regularizer) {
  required(regularizer);
  Evaluator evaluator(problem, x);
  const Vector f = evaluator.force(x);
  const GeneralizedGap function(problem.set(), evaluator.projector(), regularizer);
  try {
    const Gap gap = function.evaluate(x, f);
    const std::optional<Jacobian> jacobian = evaluator.transposable(x);
    return {gap.value, jacobian ? function.gradient(x, f, *jacobian, gap) : std::nullopt,
            moved(x, 1, gap.step)};
  } catch (const Unbounded&) {
    return {kInfinity, std::nullopt, std::nullopt};
  }
}

Merit regularized_gap(Problem& problem, const Vector& x, double g) {
  return generalized_gap(problem, x, quadratic_regularizer(g));
}

Merit primal_gap(Problem& problem, const Vector& x) {
  return generalized_gap(problem, x, zero_regularizer());
}

Merit dual_generalized_gap(Problem& problem, const Vector& y, const RegularizerPtr& regularizer) {
  const Regularizer& phi = required(regularizer);
  Evaluator evaluator(problem, y);
  std::vector<Vector> starts = {y};
  const Vector zero(y.layout());
  for (const Vector& cost : {evaluator.force(y), Vector(y.layout(), 1.0)}) {
    for (const double sign : {1.0, -1.0}) {
      try {
        const InnerSolution extreme =
            evaluator.projector().minimize_linear(problem.set(), y, moved(zero, sign, cost));
        starts.push_back(advance(problem.set(), y, 1, extreme.step));
      } catch (const Unbounded&) {
        continue;  // The set has no extreme point that way.
      }
    }
  }
  Saddle saddle(evaluator, y, phi);
  Merit best = {0, std::nullopt, y};
  for (Vector& x : starts) {
    const double value = saddle.minimize(x);
    if (value == -kInfinity) return {value, std::nullopt, std::nullopt};
    if (value < best.value) best = {value, std::nullopt, x};
  }
  best.gradient = zero - evaluator.force(*best.point) - phi.gradient(*best.point, y - *best.point);
  return best;
}

Merit dual_gap(Problem& problem, const Vector& y) {
  return dual_generalized_gap(problem, y, zero_regularizer());
}

Merit smith_gap(Problem& problem, const Vector& x, std::span<const Vector> vertices, double p) {
  if (!(p >= 1 && p < kInfinity) || vertices.empty()) {
    throw Error::input("Smith's gap needs the set's vertices, and a power of at least 1");
  }
  const Evaluator evaluator(problem, x);
  const Vector f = evaluator.force(x);
  // The gradient is Σ w (F + Jᵀ(x − v)), with w the derivative of each term's power.
  Merit merit;
  double weight = 0;
  Vector spread(x.layout());
  for (const Vector& vertex : vertices) {
    evaluator.require_point(vertex);
    const Vector away = x - vertex;
    const double gain = f.dot(away);
    if (gain <= 0) continue;
    merit.value += std::pow(gain, p);
    weight += p * std::pow(gain, p - 1);
    spread.add(p * std::pow(gain, p - 1), away);
  }
  if (const std::optional<Jacobian> jacobian = evaluator.transposable(x)) {
    merit.gradient = moved(jacobian->apply_transpose(spread), weight, f);
  }
  return merit;
}

double distance_bound(Problem& problem, const Vector& x, double modulus) {
  if (!(modulus > 0))
    throw Error::input(fmt::format("the modulus must be positive, not {}", modulus));
  Evaluator evaluator(problem, x);
  return bound_distance(problem, evaluator.projector(), x, modulus);
}

}  // namespace minty

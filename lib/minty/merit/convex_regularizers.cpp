#include <array>
#include <cmath>

#include "minty/merit/regularizer.hpp"
#include "minty/problem/evaluation.hpp"

namespace minty {
namespace {

// Runs the user's code, so that its failure reaches all ranks.
template <class Function>
auto call(const Function& function, const Vector& x) {
  std::optional<decltype(function(x))> result;
  x.comm().together([&] { result.emplace(function(x)); }, Error::Kind::evaluation);
  return std::move(*result);
}

// φ = f(x + d) − f(x) − ⟨∇f(x), d⟩
class Bregman : public Regularizer {
 public:
  Bregman(std::function<double(const Vector&)> f, SmoothMap map)
      : f_(std::move(f)), map_(std::move(map)) {}

  double value(const Vector& x, const Vector& d) const final {
    if (!f_) {
      throw Error::input("an asymmetric subproblem has no gap function: use the method successive");
    }
    const double here = call(f_, x);
    const double direct = call(f_, moved(x, 1, d)) - here - call(map_.apply, x).dot(d);
    if (x.comm().all(std::abs(direct) > 1e-7 * std::abs(here))) return direct;
    // The difference has lost its digits. Simpson's rule on the gradient keeps them.
    const Vector half = moved(Vector(d.layout()), 0.5, d);
    return (4 * gradient(x, half).dot(d) + gradient(x, d).dot(d)) / 6;
  }
  Vector gradient(const Vector& x, const Vector& d) const final {
    return call(map_.apply, moved(x, 1, d)) - call(map_.apply, x);
  }
  std::shared_ptr<const Jacobian> hessian(const Vector& x, const Vector& d) const final {
    auto result = std::make_shared<const Jacobian>(call(map_.jacobian, moved(x, 1, d)));
    result->validate(x.layout());
    return result;
  }
  std::optional<Vector> drift(const Vector& x, const Vector& d) const override {
    const Vector zero(x.layout());
    return zero - hessian(x, zero)->apply(d);
  }

 private:
  std::function<double(const Vector&)> f_;
  SmoothMap map_;
};

using Term = std::function<Derivatives(Index, double)>;

Vector each(const Term& term, const Vector& x, double Derivatives::*part) {
  Vector result(x.layout());
  x.comm().together(
      [&] {
        for (Index i = 0; i < x.local_size(); ++i)
          result[i] = term(x.layout().begin() + i, x[i]).*part;
      },
      Error::Kind::evaluation);
  return result;
}

class Separable final : public Bregman {
 public:
  explicit Separable(const Term& term)
      : Bregman(
            [term](const Vector& x) {
              return each(term, x, &Derivatives::value).dot(Vector(x.layout(), 1.0));
            },
            {[term](const Vector& x) { return each(term, x, &Derivatives::first); },
             [term](const Vector& x) {
               return Matrix::from_diagonal(each(term, x, &Derivatives::second));
             }}),
        term_(term) {}

  std::optional<Vector> diagonal_hessian(const Vector& x, const Vector& d) const override {
    return each(term_, moved(x, 1, d), &Derivatives::second);
  }

 private:
  Term term_;
};

// Calls visit(t, weight, tx, F(tx)) at the six points of Gauss's rule on [0, 1].
template <class Visit>
void along_ray(Problem& problem, const Vector& x, const Visit& visit) {
  constexpr std::array<std::array<double, 2>, 3> kRule = {
      {{0.2386191860831969, 0.4679139345726910},
       {0.6612093864662645, 0.3607615730481386},
       {0.9324695142031521, 0.1713244923791704}}};
  for (const auto& [node, weight] : kRule) {
    for (const double t : {(1 - node) / 2, (1 + node) / 2}) {
      const Vector point = moved(Vector(x.layout()), t, x);
      const std::optional<Vector> f = checked_force(problem, point);
      if (!f) throw Error::input("the symmetrization needs F to be defined between 0 and the set");
      visit(t, weight / 2, point, *f);
    }
  }
}

// ∇f = ∫ F(tx) + t J(tx)ᵀx dt. The Hessian needs second derivatives of F, so the subproblem uses
// the symmetric part of J, which equals it when F is affine or a gradient.
class Symmetrization final : public Bregman {
 public:
  explicit Symmetrization(Problem& problem)
      : Bregman(
            [&problem](const Vector& x) {
              double sum = 0;
              along_ray(problem, x, [&](double, double weight, const Vector&, const Vector& f) {
                sum += weight * f.dot(x);
              });
              return sum;
            },
            {[&problem](const Vector& x) {
               Vector sum(x.layout());
               along_ray(
                   problem, x, [&](double t, double weight, const Vector& at, const Vector& f) {
                     sum.add(weight, moved(f, t, checked_jacobian(problem, at).apply_transpose(x)));
                   });
               return sum;
             },
             [&problem](const Vector& x) {
               return checked_jacobian(problem, x).symmetric_part();
             }}) {}

  // A one-sided difference of second order, which stays between x and x + d.
  std::optional<Vector> drift(const Vector& x, const Vector& d) const override {
    const Vector zero(x.layout());
    const double h = std::min(0.5, 1e-5 * (1 + x.max_norm()) / d.max_norm());
    const Vector sum =
        moved(gradient(x, moved(zero, 2 * h, d)), -4, gradient(x, moved(zero, h, d)));
    return moved(zero, 1 / (2 * h), sum);
  }
};

void require_complete(const SmoothMap& map) {
  if (!map.apply || !map.jacobian) throw Error::input("a regularizer needs a map and its Jacobian");
}

}  // namespace

RegularizerPtr separable_regularizer(const std::function<Derivatives(Index, double)>& term) {
  return std::make_shared<Separable>(term);
}

RegularizerPtr convex_regularizer(std::function<double(const Vector&)> value, SmoothMap gradient) {
  require_complete(gradient);
  return std::make_shared<Bregman>(std::move(value), std::move(gradient));
}

RegularizerPtr asymmetric_regularizer(SmoothMap map) {
  return convex_regularizer(nullptr, std::move(map));
}

RegularizerPtr symmetrization(Problem& problem) {
  return std::make_shared<Symmetrization>(problem);
}

}  // namespace minty

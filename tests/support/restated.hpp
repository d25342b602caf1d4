#pragma once

#include <cmath>

#include "minty/linalg/magnitudes.hpp"
#include "minty/sets/box.hpp"
#include "minty/sets/polyhedron.hpp"
#include "tests/support/planted.hpp"

namespace minty::test {

/// A factor from 1e-6 to 1e6 for each entry, the same on any number of ranks.
inline Vector random_factors(const Layout& layout, std::uint64_t seed) {
  Vector factors(layout);
  for (Index i = 0; i < factors.local_size(); ++i) {
    factors[i] = std::pow(10, 12 * uniform(1000003 * seed + layout.begin() + i) - 6);
  }
  return factors;
}

/// A problem on a box or a polyhedron, with each variable, force and row multiplied by a factor.
class Restated final : public Problem {
 public:
  /// With rows, `of_x` times `of_f` must be the same throughout, or the solutions would change.
  Restated(Problem& original, Vector of_x, Vector of_f, Vector of_rows)
      : original_(original),
        of_x_(std::move(of_x)),
        of_f_(std::move(of_f)),
        of_rows_(std::move(of_rows)) {
    const Constraints& c = *original.set().constraints();
    if (!c.rows) {
      set_ = std::make_unique<Box>(x_from(c.lower), x_from(c.upper));
      return;
    }
    set_ = std::make_unique<Polyhedron>(x_from(c.lower), x_from(c.upper),
                                        rescaled(*c.rows, of_rows_, inverted(of_x_)),
                                        times(c.row_lower, of_rows_), times(c.row_upper, of_rows_));
  }

  static Restated at_random(Problem& original, std::uint64_t seed) {
    const Constraints& c = *original.set().constraints();
    const Vector of_x = random_factors(c.lower.layout(), 3 * seed);
    Vector of_f = random_factors(c.lower.layout(), 3 * seed + 1);
    if (c.rows) of_f = over(Vector(of_x.layout(), std::pow(10, 12 * uniform(seed) - 6)), of_x);
    return {original, of_x, of_f, random_factors(c.row_lower.layout(), 3 * seed + 2)};
  }

  static Restated uniformly(Problem& original, double of_x, double of_f) {
    const Constraints& c = *original.set().constraints();
    return {original, Vector(c.lower.layout(), of_x), Vector(c.lower.layout(), of_f),
            Vector(c.row_lower.layout(), of_x)};
  }

  Vector x_from(const Vector& original) const { return times(original, of_x_); }
  Vector y_from(const Vector& original) const {
    Vector y = over(original, of_rows_);
    y.scale(times(of_x_, of_f_).max_norm());
    return y;
  }
  Vector original_x(const Vector& x) const { return over(x, of_x_); }

  const Set& set() const override { return *set_; }
  Vector start() const override { return x_from(original_.start()); }
  Traits traits() const override { return {.affine = original_.traits().affine}; }

  bool evaluate(const Vector& x, Vector& f) override {
    const bool defined = original_.evaluate(original_x(x), f);
    f = times(f, of_f_);
    return defined;
  }

  Jacobian jacobian(const Vector& x) override {
    const Jacobian j = original_.jacobian(original_x(x));
    if (j.assembled() != nullptr) return rescaled(*j.assembled(), of_f_, inverted(of_x_));
    const auto product = [this, j](const Vector& v, Vector& result) {
      result = times(j.apply(original_x(v)), of_f_);
    };
    return MatrixFree{x.layout(), product, nullptr, std::nullopt};
  }

 private:
  Problem& original_;
  Vector of_x_;
  Vector of_f_;
  Vector of_rows_;
  std::unique_ptr<Set> set_;
};

}  // namespace minty::test

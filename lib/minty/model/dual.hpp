#pragma once

// The C headers put the overloads for double in the global namespace. Without them, an unqualified
// abs(x) in a generic F could round x to an int.
#include <math.h>
#include <stdlib.h>

#include <Eigen/Core>
#include <cmath>
#include <compare>
#include <numbers>
#include <unsupported/Eigen/AutoDiff>

namespace minty {

/// A number with its derivatives in a few directions: the scalar with which Minty calls a generic F
/// to differentiate it. Call its functions unqualified, as `exp(x)` and not `std::exp(x)`.
///
/// Every result is a plain Dual, where Eigen's own scalar gives expressions that `auto` would leave
/// dangling and that `?:` cannot mix. No call is collective.
class Dual {
 public:
  /// May differ between releases.
  static constexpr int kDirections = 4;

  // Implicit, so that constants mix with variables.
  Dual(double value = 0) : number_(value) {}

  double value() const { return number_.value(); }
  double derivative(int direction) const { return number_.derivatives()[direction]; }
  double& derivative(int direction) { return number_.derivatives()[direction]; }

  /// g(x) for a function of your own, given g's value and slope at `x.value()`.
  friend Dual chain(const Dual& x, double value, double slope) {
    Dual result(value);
    for (int k = 0; k < kDirections; ++k) {
      // An infinite slope must not spoil the directions in which x does not move.
      result.derivative(k) = x.derivative(k) == 0 ? 0 : slope * x.derivative(k);
    }
    return result;
  }

  friend Dual operator+(const Dual& a) { return a; }
  friend Dual operator-(const Dual& a) { return of(-a.number_); }
  friend Dual operator+(const Dual& a, const Dual& b) { return of(a.number_ + b.number_); }
  friend Dual operator-(const Dual& a, const Dual& b) { return of(a.number_ - b.number_); }
  friend Dual operator*(const Dual& a, const Dual& b) { return of(a.number_ * b.number_); }
  friend Dual operator*(const Dual& a, double b) { return of(a.number_ * b); }
  friend Dual operator*(double a, const Dual& b) { return b * a; }
  friend Dual operator/(const Dual& a, const Dual& b) { return of(a.number_ / b.number_); }
  friend Dual operator/(const Dual& a, double b) { return of(a.number_ / b); }
  Dual& operator+=(const Dual& b) { return *this = *this + b; }
  Dual& operator-=(const Dual& b) { return *this = *this - b; }
  Dual& operator*=(const Dual& b) { return *this = *this * b; }
  Dual& operator/=(const Dual& b) { return *this = *this / b; }

  /// Comparisons look at the values alone.
  friend bool operator==(const Dual& a, const Dual& b) { return a.value() == b.value(); }
  friend std::partial_ordering operator<=>(const Dual& a, const Dual& b) {
    return a.value() <=> b.value();
  }
  friend bool isfinite(const Dual& x) { return std::isfinite(x.value()); }
  friend bool isnan(const Dual& x) { return std::isnan(x.value()); }

  friend Dual min(const Dual& a, const Dual& b) { return b < a ? b : a; }
  friend Dual max(const Dual& a, const Dual& b) { return a < b ? b : a; }
  friend Dual fmin(const Dual& a, const Dual& b) { return min(a, b); }
  friend Dual fmax(const Dual& a, const Dual& b) { return max(a, b); }
  friend Dual abs(const Dual& x) { return x.value() < 0 ? -x : x; }
  friend Dual fabs(const Dual& x) { return abs(x); }

  friend Dual pow(const Dual& x, double p) {
    return chain(x, std::pow(x.value(), p), p == 0 ? 0 : p * std::pow(x.value(), p - 1));
  }
  friend Dual pow(const Dual& x, const Dual& p) {
    const Dual power = pow(x, p.value());
    return power + chain(p, 0, power.value() == 0 ? 0 : power.value() * std::log(x.value()));
  }
  friend Dual sqrt(const Dual& x) {
    const double root = std::sqrt(x.value());
    return chain(x, root, 0.5 / root);
  }
  friend Dual cbrt(const Dual& x) {
    const double root = std::cbrt(x.value());
    return chain(x, root, 1 / (3 * root * root));
  }
  friend Dual hypot(const Dual& a, const Dual& b) {
    const double length = std::hypot(a.value(), b.value());
    if (length == 0) return 0;
    return chain(a, length, a.value() / length) + chain(b, 0, b.value() / length);
  }

  friend Dual exp(const Dual& x) {
    const double power = std::exp(x.value());
    return chain(x, power, power);
  }
  friend Dual expm1(const Dual& x) { return chain(x, std::expm1(x.value()), std::exp(x.value())); }
  friend Dual log(const Dual& x) { return chain(x, std::log(x.value()), 1 / x.value()); }
  friend Dual log1p(const Dual& x) { return chain(x, std::log1p(x.value()), 1 / (1 + x.value())); }
  friend Dual log2(const Dual& x) { return log(x) / std::numbers::ln2; }
  friend Dual log10(const Dual& x) { return log(x) / std::numbers::ln10; }
  friend Dual erf(const Dual& x) { return chain(x, std::erf(x.value()), bell(x.value())); }
  friend Dual erfc(const Dual& x) { return chain(x, std::erfc(x.value()), -bell(x.value())); }

  friend Dual sin(const Dual& x) { return of(Eigen::sin(x.number_)); }
  friend Dual cos(const Dual& x) { return of(Eigen::cos(x.number_)); }
  friend Dual tan(const Dual& x) { return of(Eigen::tan(x.number_)); }
  friend Dual asin(const Dual& x) { return of(Eigen::asin(x.number_)); }
  friend Dual acos(const Dual& x) { return of(Eigen::acos(x.number_)); }
  friend Dual sinh(const Dual& x) { return of(Eigen::sinh(x.number_)); }
  friend Dual cosh(const Dual& x) { return of(Eigen::cosh(x.number_)); }
  friend Dual tanh(const Dual& x) { return of(Eigen::tanh(x.number_)); }
  friend Dual atan(const Dual& x) {
    return chain(x, std::atan(x.value()), 1 / (1 + x.value() * x.value()));
  }
  friend Dual atan2(const Dual& y, const Dual& x) {
    const double square = x.value() * x.value() + y.value() * y.value();
    return chain(y, std::atan2(y.value(), x.value()), x.value() / square) +
           chain(x, 0, -y.value() / square);
  }

 private:
  template <class Expression>
  static Dual of(const Expression& expression) {
    Dual result;
    result.number_ = expression;
    return result;
  }
  static double bell(double x) { return 2 * std::numbers::inv_sqrtpi * std::exp(-x * x); }

  // Unaligned, so that the layout does not depend on the caller's compiler flags.
  Eigen::AutoDiffScalar<Eigen::Matrix<double, kDirections, 1, Eigen::DontAlign>> number_;
};

}  // namespace minty

// These let Eigen's vectors hold Duals, and mix them with matrices of doubles.
namespace Eigen {

template <>
struct NumTraits<minty::Dual> : NumTraits<double> {
  using Real = minty::Dual;
  using NonInteger = minty::Dual;
  using Nested = minty::Dual;
  using Literal = double;
  enum { RequireInitialization = 1 };
};

template <class Operation>
struct ScalarBinaryOpTraits<minty::Dual, double, Operation> {
  using ReturnType = minty::Dual;
};

template <class Operation>
struct ScalarBinaryOpTraits<double, minty::Dual, Operation> {
  using ReturnType = minty::Dual;
};

}  // namespace Eigen

#include "minty/linear/ksp/bicgstab.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace minty {

KrylovOutcome bicgstab(const std::function<void(const Vector&, Vector&)>& product, Vector c,
                       Vector& x, double tolerance, Index limit,
                       const std::function<bool()>& must_stop) {
  const Index n = c.local_size();
  Vector r = c;
  Vector p = c;
  Vector v(c.layout());
  Vector t(c.layout());
  x.fill(0);
  double enough = 0;
  for (Index k = 0; k < limit; ++k) {
    product(p, v);
    std::array<double, 2> first = {};
    auto& [rho, sigma] = first;
    for (Index i = 0; i < n; ++i) {
      rho += c[i] * r[i];
      sigma += c[i] * v[i];
    }
    c.comm().sum(first);
    if (k == 0 && rho == 0) return {true, 0};
    if (k == 0) enough = tolerance * tolerance * rho;
    const double alpha = rho / sigma;
    if (!std::isnormal(alpha)) return {false, k};

    // From here to the last loop, r holds s = r − αv.
    r.add(-alpha, v);
    product(r, t);
    std::array<double, 5> second = {};
    auto& [ss, ts, tt, cs, ct] = second;
    for (Index i = 0; i < n; ++i) {
      ss += r[i] * r[i];
      ts += t[i] * r[i];
      tt += t[i] * t[i];
      cs += c[i] * r[i];
      ct += c[i] * t[i];
    }
    c.comm().sum(second);
    if (!std::isfinite(ss + tt)) return {false, k};
    const double omega = tt > 0 ? ts / tt : 0;
    for (Index i = 0; i < n; ++i) x[i] += alpha * p[i] + omega * r[i];
    // ‖s − ωt‖² comes from a difference, which shows nothing below its rounding.
    if (std::max(ss - omega * ts, 1e-13 * ss) <= enough) return {true, k + 1};
    if (omega == 0 || (k % 8 == 6 && must_stop && must_stop())) return {false, k + 1};

    const double beta = (cs - omega * ct) / (sigma * omega);
    for (Index i = 0; i < n; ++i) {
      r[i] -= omega * t[i];
      p[i] = r[i] + beta * (p[i] - omega * v[i]);
    }
  }
  return {false, limit};
}

}  // namespace minty

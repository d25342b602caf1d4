#include "minty/methods/auto/model_sizes.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "minty/linalg/magnitudes.hpp"
#include "minty/merit/relative/term_sizes.hpp"
#include "minty/problem/differences.hpp"

namespace minty {
namespace {

// A variable's magnitude, or its distance from a bound if that is less and not zero.
double own_size(double x, double lower, double upper) {
  const double room = std::min(x - lower, upper - x);
  const double size = room > 0 && x == 0 && room < 1e8 ? room : std::abs(x);
  const double found = room > 1e-6 * size ? std::min(size, room) : size;
  return found > kLeastSize ? found : 0;
}

// |N| w. Without J's entries, its own units stand in for them.
Vector terms_of(Run& run, const Point& at, const Vector& w) {
  const std::shared_ptr<const Jacobian> jacobian = run.jacobian(at.x);
  if (jacobian->assembled() == nullptr) {
    const Units& own = *run.linearized_units(at, jacobian);
    return times(over(w, own.unknown), own.image);
  }
  return TermSizes(at.x.layout(), run.set().constraints(), jacobian, nullptr).sum_terms(w);
}

Vector own_sizes(const Constraints& c, const Vector& x) {
  Vector own(x.layout());
  for (Index i = 0; i < x.local_size(); ++i) own[i] = own_size(x[i], c.lower[i], c.upper[i]);
  return own;
}

}  // namespace

Units model_sizes(Run& run, const Point& at) {
  const Constraints& c = *run.set().constraints();
  const Index n = at.x.local_size();
  const Vector own = own_sizes(c, at.x);
  Units sizes = *run.linearized_units(at, run.jacobian(at.x));
  // The linearization's units relate the unknowns, and those that have a size set the level.
  std::array<double, 2> sums = {};
  for (Index i = 0; i < n; ++i) {
    if (own[i] == 0) continue;
    sums[0] += std::log(std::max(own[i], std::abs(at.x[i])) / sizes.unknown[i]);
    sums[1] += 1;
  }
  at.x.comm().sum(sums);
  const double level =
      sums[1] > 0 ? std::exp(sums[0] / sums[1]) : scaled_residual(c, sizes, at.x, at.f, at.y);
  for (Vector* part : {&sizes.unknown, &sizes.image}) part->scale(level > 0 ? level : 1);
  for (Index i = 0; i < n; ++i) {
    const double width = c.upper[i] - c.lower[i];
    if (width > 0) sizes.unknown[i] = std::min(sizes.unknown[i], width);
    if (own[i] > 0) sizes.unknown[i] = own[i];
  }
  const Vector terms = terms_of(run, at, sizes.unknown);
  for (Index i = 0; i < terms.local_size(); ++i) {
    const double size = terms[i] + (i < n ? std::abs(at.f[i]) : 0);
    if (size > 0) sizes.image[i] = size;
  }
  return sizes;
}

Units grown_sizes(Run& run, const Point& at, Units sizes) {
  const Constraints& c = *run.set().constraints();
  const PairLayout pairs(at.x.layout(), at.y.layout());
  Vector now = pairs.join(magnitudes(at.x), magnitudes(at.y));
  for (Index i = 0; i < at.x.local_size(); ++i) {
    now[i] = std::min({now[i], at.x[i] - c.lower[i], c.upper[i] - at.x[i]});
  }
  const Vector terms = terms_of(run, at, now);
  for (Index i = 0; i < now.local_size(); ++i) {
    sizes.unknown[i] = std::max(sizes.unknown[i], now[i]);
    sizes.image[i] = std::max(sizes.image[i], terms[i]);
  }
  return sizes;
}

Units above_rounding(Run& run, const Point& at, Units sizes) {
  constexpr double kShareOfTerms = 1e-7;
  const PairLayout pairs(at.x.layout(), at.y.layout());
  const Vector terms = terms_of(run, at, magnitudes(pairs.join(at.x, at.y)));
  for (Index i = 0; i < terms.local_size(); ++i) {
    sizes.image[i] = std::max(sizes.image[i], kShareOfTerms * terms[i]);
  }
  return sizes;
}

}  // namespace minty

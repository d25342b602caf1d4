#include "minty/merit/relative/term_sizes.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace minty {
namespace {

Constraints no_constraints(const Layout& layout) {
  const Vector none(Layout::even(layout.comm(), 0));
  return {Vector(layout, -kInfinity), Vector(layout, kInfinity), std::nullopt, none, none};
}

// The largest of |J (± v)| over a few choices of signs, which is at most |J| v.
Vector probe(const Jacobian& jacobian, const Vector& v) {
  constexpr int kProbes = 4;
  Vector sums(v.layout());
  for (int k = 0; k < kProbes; ++k) {
    const Vector image = jacobian.apply(times(random_signs(v.layout(), k), v));
    for (Index i = 0; i < v.local_size(); ++i) sums[i] = std::max(sums[i], std::abs(image[i]));
  }
  return sums;
}

double nearer_bound(double value, double lower, double upper) {
  const double bound = value - lower <= upper - value ? lower : upper;
  return std::isfinite(bound) ? bound : 0;
}

// A cluster whose data are this far below another's has in truth none.
Vector without_noise(Vector data) {
  const double noise = 1e-14 * data.max_norm();
  for (double& datum : data.local()) datum = datum > noise ? datum : 0;
  return data;
}

}  // namespace

TermSizes::TermSizes(const Layout& layout, const Constraints* constraints,
                     std::shared_ptr<const Jacobian> jacobian, std::shared_ptr<const Units> units)
    : unbounded_(no_constraints(constraints != nullptr ? Layout::even(layout.comm(), 0) : layout)),
      constraints_(constraints != nullptr ? *constraints : unbounded_),
      n_(constraints_, std::move(jacobian)),
      units_(std::move(units)) {
  if (const Matrix* j = n_.jacobian()->assembled()) j_.emplace(*j);
  if (n_.rows() != nullptr) a_.emplace(*n_.rows());
}

Vector TermSizes::sum_terms(Vector w) const {
  const Vector y = n_.tail(w);
  const Vector x = n_.head(std::move(w));
  Vector forces = j_ ? j_->apply(x) : probe(*n_.jacobian(), x);
  if (!a_) return forces;
  forces.add(1, a_->apply_transpose(y));
  return n_.join(std::move(forces), a_->apply(x));
}

double TermSizes::bound_near(const Vector& x, Index j) const {
  return std::abs(nearer_bound(x[j], constraints_.lower[j], constraints_.upper[j]));
}

const Vector& TermSizes::row_norms() {
  if (!row_norms_) row_norms_ = probe(*n_.jacobian(), Vector(n_.head_layout(), 1.0));
  return *row_norms_;
}

Vector TermSizes::sum_columns(Vector v) {
  const Vector of_rows = n_.tail(v);
  const Vector of_forces = n_.head(std::move(v));
  Vector of_x = j_ ? j_->apply_transpose(of_forces) : Vector(n_.head_layout());
  if (!j_) {
    // With no columns to see, a variable's own force stands for all.
    const std::optional<Vector> diagonal = n_.jacobian()->diagonal();
    const Vector& norms = row_norms();
    for (Index i = 0; i < of_x.local_size(); ++i) {
      const bool known = diagonal && (*diagonal)[i] != 0;
      of_x[i] = (known ? std::abs((*diagonal)[i]) : norms[i]) * of_forces[i];
    }
  }
  if (!a_) return of_x;
  of_x.add(1, a_->apply_transpose(of_rows));
  return n_.join(std::move(of_x), a_->apply(of_forces));
}

// Parts of a problem that hardly touch may differ in size by any factor.
Clusters TermSizes::find_clusters() const {
  constexpr double kWeak = 1e-3;
  Clusters clusters(n_.layout());
  if (!a_) {
    j_->for_each_above(kWeak, units_->image, units_->unknown,
                       [&](Index i, Index j) { clusters.join(i, j); });
    return clusters;
  }
  const Vector of_x = n_.head(units_->unknown);
  j_->for_each_above(kWeak, n_.head(units_->image), of_x, [&](Index i, Index j) {
    clusters.join(n_.place_of_head(i), n_.place_of_head(j));
  });
  a_->for_each_above(kWeak, n_.tail(units_->image), of_x, [&](Index k, Index j) {
    clusters.join(n_.place_of_tail(k), n_.place_of_head(j));
  });
  return clusters;
}

// The floor of Arioli, Demmel and Duff, within each cluster.
Vector TermSizes::least_terms(const Vector& x, const Vector& y, Sizes& sizes) {
  // What the y count for the x, and the other way round.
  constexpr double kAcross = 1e-2;
  Vector data = over(magnitudes(sizes.constant), units_->image);
  for (Index j = 0; j < x.local_size(); ++j) {
    data[j] = std::max(data[j], bound_near(x, j) / units_->unknown[j]);
  }
  data = without_noise(clusters_->largest(std::move(data)));
  Vector least = over(magnitudes(n_.join(x, y)), units_->unknown);
  if (a_) {
    const Vector of_x = clusters_->largest(n_.join(n_.head(least), Vector(y.layout())));
    const Vector of_y = clusters_->largest(n_.join(Vector(x.layout()), n_.tail(least)));
    for (Index i = 0; i < least.local_size(); ++i) {
      const bool is_x = i < n_.variables();
      const double across = kAcross * (is_x ? of_y : of_x)[i];
      least[i] =
          std::max((is_x ? of_x : of_y)[i], data[i] > 0 ? std::min(across, data[i]) : across);
    }
  } else {
    least = clusters_->largest(std::move(least));
  }
  sizes.length = times(n_.head(least), units_->unknown);
  for (Index i = 0; i < least.local_size(); ++i) {
    least[i] *= kLeastShare;
    if (data[i] > 0) least[i] = std::min(least[i], data[i]);
  }
  sizes.datum = times(std::move(data), units_->image);
  least = times(std::move(least), units_->unknown);
  sizes.least = n_.head(least);
  return sum_terms(std::move(least));
}

// Without J's entries there is no telling a small value from a small unit. The mean of the sizes
// therefore holds the floor down.
Vector TermSizes::least_terms_unassembled(const Vector& x, const Vector& y, Sizes& sizes) {
  const Vector& terms = sizes.terms;
  const Vector& norms = row_norms();
  std::array<double, 2> sums = {};
  for (Index i = 0; i < norms.local_size(); ++i) {
    if (terms[i] == 0 || norms[i] == 0) continue;
    sums[0] += std::log(terms[i] / norms[i]);
    sums[1] += 1;
  }
  x.comm().sum(sums);
  double size = x.max_norm();
  sizes.length = Vector(x.layout(), size);
  if (sums[1] > 0) size = std::min(size, 10 * std::exp(sums[0] / sums[1]));
  Vector least = n_.join(Vector(n_.head_layout(), size), Vector(n_.tail_layout(), y.max_norm()));
  least.scale(kLeastShare);

  double bound = 0;
  for (Index j = 0; j < x.local_size(); ++j) bound = std::max(bound, bound_near(x, j));
  bound = x.comm().max(bound);
  const Vector of_rows = a_ ? a_->apply(Vector(x.layout(), bound)) : y;
  sizes.datum =
      n_.join(moved(Vector(x.layout(), n_.head(sizes.constant).max_norm()), bound, norms),
              moved(Vector(of_rows.layout(), n_.tail(sizes.constant).max_norm()), 1, of_rows));
  return sum_terms(least);
}

void TermSizes::add_forces_at(const Vector& x, const Vector& f, Sizes& sizes) {
  const Vector none(n_.tail_layout());
  const Vector terms = sum_terms(n_.join(magnitudes(x), none));
  Vector forces = n_.join(magnitudes(f), none);
  for (Index i = 0; i < x.local_size(); ++i) {
    if (forces[i] <= 1e-11 * terms[i]) forces[i] = 0;
  }
  forces = j_ ? times(without_noise(clusters_->largest(over(forces, units_->image))), units_->image)
              : n_.join(Vector(x.layout(), forces.max_norm()), none);
  for (Index i = 0; i < forces.local_size(); ++i)
    sizes.datum[i] = std::max(sizes.datum[i], forces[i]);
}

Vector TermSizes::actual_terms(const Vector& x, const Vector& y, const Vector& constant) const {
  return moved(sum_terms(magnitudes(n_.join(x, y))), 1, magnitudes(constant));
}

Sizes TermSizes::at(const Vector& x, const Vector& f, const Vector& y, const Vector& activity) {
  const Constraints& c = constraints_;
  if (j_ && !units_) units_ = std::make_shared<const Units>(find_units(c, n_, x, f));
  if (j_ && !clusters_) clusters_.emplace(find_clusters()).settle();
  Vector terms = sum_terms(magnitudes(n_.join(x, y)));
  Vector row_bounds(y.layout());
  for (Index k = 0; k < y.local_size(); ++k) {
    row_bounds[k] = nearer_bound(activity[k], c.row_lower[k], c.row_upper[k]);
  }
  Vector constant = n_.join(constant_terms(*n_.jacobian(), x, f, terms), row_bounds);
  terms.add(1, magnitudes(constant));
  // An estimate of |J||x| may have missed Jx itself.
  for (Index i = 0; i < x.local_size(); ++i) terms[i] = std::max(terms[i], std::abs(f[i]));
  // The others come later.
  const Vector none(Layout::even(x.comm(), 0));
  Sizes sizes = {std::move(terms), none, std::move(constant), none, none, none};

  constexpr double kSmallest = std::numeric_limits<double>::min();
  {
    const Vector least = j_ ? least_terms(x, y, sizes) : least_terms_unassembled(x, y, sizes);
    for (Index i = 0; i < least.local_size(); ++i) {
      sizes.terms[i] = std::max({sizes.terms[i], least[i], kSmallest});
    }
  }
  sizes.reach = inverted(sum_columns(inverted(sizes.terms)));
  // The sums may have overflowed.
  for (double& reach : sizes.reach.local()) reach = std::max(reach, kSmallest);
  // A variable that is hardly coupled has no size but what the user's units suggest.
  const double largest = x.max_norm();
  for (Index j = 0; j < x.local_size(); ++j) {
    // No distance counts for less than its share of the variable's range, and a variable that is
    // in no term can be judged only by itself.
    double& reach = sizes.reach[j];
    const double range =
        std::max({c.upper[j] - c.lower[j], std::abs(c.lower[j]), std::abs(c.upper[j])});
    if (range > 0) reach = std::min(reach, range);
    if (reach == kInfinity) reach = std::abs(x[j]) + bound_near(x, j);
    reach = std::max(reach, kSmallest);
    sizes.length[j] = std::max({std::clamp(sizes.length[j], kLeastShare * largest, 100 * largest),
                                bound_near(x, j), kSmallest});
  }
  return sizes;
}

}  // namespace minty

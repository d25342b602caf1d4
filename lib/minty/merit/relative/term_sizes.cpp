#include "minty/merit/relative/term_sizes.hpp"

#include <petscmat.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "minty/core/petsc.hpp"
#include "minty/linalg/magnitudes.hpp"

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
  return std::isfinite(bound) ? std::abs(bound) : 0;
}

template <class Visit>
void for_each_entry(const Matrix& m, const Visit& visit) {
  for (Index i = m.row_layout().begin(); i < m.row_layout().end(); ++i) {
    Index count = 0;
    const Index* columns = nullptr;
    const double* values = nullptr;
    check(MatGetRow(m.petsc(), i, &count, &columns, &values));
    for (Index k = 0; k < count; ++k) visit(i, columns[k], values[k]);
    check(MatRestoreRow(m.petsc(), i, &count, &columns, &values));
  }
}

}  // namespace

TermSizes::TermSizes(const Layout& layout, const Constraints* constraints,
                     std::shared_ptr<const Jacobian> jacobian, std::shared_ptr<const Units> units)
    : unbounded_(no_constraints(constraints != nullptr ? Layout::even(layout.comm(), 0) : layout)),
      constraints_(constraints != nullptr ? *constraints : unbounded_),
      n_(constraints_, std::move(jacobian)),
      units_(std::move(units)) {
  if (const Matrix* j = n_.jacobian()->assembled()) j_ = magnitudes(*j);
  if (n_.rows() != nullptr) a_ = magnitudes(*n_.rows());
}

Vector TermSizes::sum_terms(const Vector& w) const {
  const Vector x = n_.head(w);
  Vector forces(x.layout());
  Vector rows(n_.tail_layout());
  if (j_) {
    j_->apply(x, forces);
  } else {
    forces = probe(*n_.jacobian(), x);
  }
  if (a_) {
    Vector pull(x.layout());
    a_->apply_transpose(n_.tail(w), pull);
    forces.add(1, pull);
    a_->apply(x, rows);
  }
  return n_.join(forces, rows);
}

const Vector& TermSizes::row_norms() {
  if (!row_norms_) row_norms_ = probe(*n_.jacobian(), Vector(n_.head_layout(), 1.0));
  return *row_norms_;
}

Vector TermSizes::sum_columns(const Vector& v) {
  const Vector of_forces = n_.head(v);
  Vector of_x(n_.head_layout());
  Vector of_y(n_.tail_layout());
  if (j_) {
    j_->apply_transpose(of_forces, of_x);
  } else {
    // With no columns to see, a variable's own force stands for all.
    const std::optional<Vector> diagonal = n_.jacobian()->diagonal();
    const Vector& norms = row_norms();
    for (Index i = 0; i < of_x.local_size(); ++i) {
      const bool known = diagonal && (*diagonal)[i] != 0;
      of_x[i] = (known ? std::abs((*diagonal)[i]) : norms[i]) * of_forces[i];
    }
  }
  if (a_) {
    Vector through_rows(of_x.layout());
    a_->apply_transpose(n_.tail(v), through_rows);
    of_x.add(1, through_rows);
    a_->apply(of_forces, of_y);
  }
  return n_.join(of_x, of_y);
}

// Parts of a problem that hardly touch may differ in size by any factor.
Clusters TermSizes::find_clusters() const {
  constexpr double kWeak = 1e-3;
  const Vector of_x = n_.head(units_->unknown);
  Clusters clusters(n_.layout());
  const bool has_rows = a_.has_value();
  for_each_entry(
      rescaled(*j_, inverted(n_.head(units_->image)), of_x), [&](Index i, Index j, double value) {
        if (value < kWeak) return;
        clusters.join(has_rows ? n_.place_of_head(i) : i, has_rows ? n_.place_of_head(j) : j);
      });
  if (!has_rows) return clusters;
  for_each_entry(rescaled(*a_, inverted(n_.tail(units_->image)), of_x),
                 [&](Index k, Index j, double value) {
                   if (value >= kWeak) clusters.join(n_.place_of_tail(k), n_.place_of_head(j));
                 });
  return clusters;
}

// The floor of Arioli, Demmel and Duff, within each cluster.
Vector TermSizes::least_terms(const Vector& w, const Vector& bounds, Sizes& sizes) {
  // What the y count for the x, and the other way round.
  constexpr double kAcross = 1e-2;
  if (!clusters_) clusters_ = find_clusters();
  Vector data = over(sizes.constant, units_->image);
  for (Index j = 0; j < bounds.local_size(); ++j) {
    data[j] = std::max(data[j], bounds[j] / units_->unknown[j]);
  }
  data = clusters_->largest(data);
  const auto largest = [&](double of_x, double of_y) {
    Vector scaled = over(w, units_->unknown);
    for (Index i = 0; i < w.local_size(); ++i) scaled[i] *= i < n_.variables() ? of_x : of_y;
    return clusters_->largest(scaled);
  };
  Vector least = largest(1, kAcross);
  if (a_) least = n_.join(n_.head(least), n_.tail(largest(kAcross, 1)));
  for (Index i = 0; i < w.local_size(); ++i) {
    least[i] *= kLeastShare;
    if (data[i] > 0) least[i] = std::min(least[i], data[i]);
  }
  sizes.datum = times(std::move(data), units_->image);
  return sum_terms(times(std::move(least), units_->unknown));
}

// Without J's entries there is no telling a small value from a small unit. The mean of the sizes
// therefore holds the floor down.
Vector TermSizes::least_terms_unassembled(const Vector& w, const Vector& bounds, Sizes& sizes) {
  const Vector& terms = sizes.terms;
  const Vector& norms = row_norms();
  std::array<double, 2> sums = {};
  for (Index i = 0; i < norms.local_size(); ++i) {
    if (terms[i] == 0 || norms[i] == 0) continue;
    sums[0] += std::log(terms[i] / norms[i]);
    sums[1] += 1;
  }
  w.comm().sum(sums);
  double size = n_.head(w).max_norm();
  if (sums[1] > 0) size = std::min(size, 10 * std::exp(sums[0] / sums[1]));
  Vector least =
      n_.join(Vector(n_.head_layout(), size), Vector(n_.tail_layout(), n_.tail(w).max_norm()));
  least.scale(kLeastShare);

  const double bound = bounds.max_norm();
  Vector of_rows(n_.tail_layout());
  if (a_) a_->apply(Vector(bounds.layout(), bound), of_rows);
  sizes.datum =
      n_.join(moved(Vector(bounds.layout(), n_.head(sizes.constant).max_norm()), bound, norms),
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
  forces = j_ ? times(clusters_->largest(over(forces, units_->image)), units_->image)
              : n_.join(Vector(x.layout(), forces.max_norm()), none);
  for (Index i = 0; i < forces.local_size(); ++i)
    sizes.datum[i] = std::max(sizes.datum[i], forces[i]);
}

Sizes TermSizes::at(const Vector& x, const Vector& f, const Vector& y, const Vector& activity) {
  const Constraints& c = constraints_;
  const Vector w = magnitudes(n_.join(x, y));
  Vector terms = sum_terms(w);
  Vector bounds(y.layout());
  for (Index k = 0; k < y.local_size(); ++k) {
    bounds[k] = nearer_bound(activity[k], c.row_lower[k], c.row_upper[k]);
  }
  Vector constant = n_.join(magnitudes(constant_terms(*n_.jacobian(), x, f, terms)), bounds);
  terms.add(1, constant);
  // An estimate of |J||x| may have missed Jx itself.
  for (Index i = 0; i < x.local_size(); ++i) terms[i] = std::max(terms[i], std::abs(f[i]));
  Sizes sizes = {std::move(terms), Vector(w.layout()), std::move(constant), Vector(w.layout())};

  bounds = x;
  for (Index j = 0; j < x.local_size(); ++j) bounds[j] = nearer_bound(x[j], c.lower[j], c.upper[j]);
  if (j_ && !units_) units_ = std::make_shared<const Units>(find_units(c, n_, x, f));
  const Vector least =
      j_ ? least_terms(w, bounds, sizes) : least_terms_unassembled(w, bounds, sizes);
  constexpr double kSmallest = std::numeric_limits<double>::min();
  for (Index i = 0; i < w.local_size(); ++i) {
    sizes.terms[i] = std::max({sizes.terms[i], least[i], kSmallest});
  }
  sizes.reach = inverted(sum_columns(inverted(sizes.terms)));
  for (Index j = 0; j < x.local_size(); ++j) {
    // No distance counts for less than its share of the variable's range, and a variable that is
    // in no term can be judged only by itself.
    double& reach = sizes.reach[j];
    const double range =
        std::max({c.upper[j] - c.lower[j], std::abs(c.lower[j]), std::abs(c.upper[j])});
    if (range > 0) reach = std::min(reach, range);
    if (reach == kInfinity) reach = w[j] + bounds[j];
    reach = std::max(reach, kSmallest);
  }
  return sizes;
}

}  // namespace minty

#include "minty/linear/scaling/log_fit.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "minty/linalg/magnitudes.hpp"
namespace minty {
namespace {

// Beside an entry's weight of 1.
constexpr double kHintWeight = 0.1;

using Logs = RowsAndColumns;

double dot(const Logs& a, const Logs& b) {
  double sum = 0;
  for (Index i = 0; i < a.rows.local_size(); ++i) {
    sum += a.rows[i] * b.rows[i] + a.columns[i] * b.columns[i];
  }
  return a.rows.comm().sum(sum);
}

void add(Logs& to, double factor, const Logs& v) {
  to.rows.add(factor, v.rows);
  to.columns.add(factor, v.columns);
}

Logs sums_of(const Matrix& m) {
  const Vector ones(m.row_layout(), 1.0);
  Logs sums = {Vector(m.row_layout()), Vector(m.row_layout())};
  m.apply(ones, sums.rows);
  m.apply_transpose(ones, sums.columns);
  return sums;
}

// Minimizes Σ w_ij (log|a_ij| + c_j − r_i)² + Σ h (log hint − r or c − κ)² over the logarithms r
// and c, by conjugate gradients. κ is free only if r = −c; otherwise it would change nothing.
class LogFit {
 public:
  LogFit(const Layout& layout, const SparseRows& weights, const std::vector<double>& logs,
         const RowsAndColumns& hints, bool reciprocal)
      : weights_(layout, layout, weights),
        degree_(sums_of(weights_)),
        pull_(hints),
        target_(degree_),
        reciprocal_(reciprocal) {
    Logs hinted = hints;
    for (const auto part : {&Logs::rows, &Logs::columns}) {
      for (Index i = 0; i < layout.local_size(); ++i) {
        const double hint = (hints.*part)[i];
        (pull_.*part)[i] = hint > 0 ? kHintWeight : 0;
        (hinted.*part)[i] = hint > 0 ? std::log(hint) : 0;
      }
    }
    total_pull_ = dot(pull_, {Vector(layout, 1.0), Vector(layout, 1.0)});
    SparseRows weighted = weights;
    for (std::size_t k = 0; k < logs.size(); ++k) weighted.value[k] *= logs[k];
    target_ = sums_of(Matrix(layout, layout, weighted));
    target_.columns.scale(-1);
    add_pull(hinted, target_);
  }

  void improve(Logs& z) const {
    constexpr int kMostIterations = 150;
    // The mean square of the last correction, in natural logarithms.
    constexpr double kSettled = 1e-7;
    Logs residual = target_;
    Logs work = z;
    apply(z, work);
    add(residual, -1, work);
    Logs step = z;
    precondition(residual, step);
    double size = dot(residual, step);
    const double enough = kSettled * z.rows.layout().global_size();
    for (int k = 0; k < kMostIterations && size > enough; ++k) {
      apply(step, work);
      const double length = size / dot(step, work);
      if (!(length > 0 && length < kInfinity)) return;
      add(z, length, step);
      add(residual, -length, work);
      precondition(residual, work);
      const double next_size = dot(residual, work);
      add(work, next_size / size, step);
      std::swap(step, work);
      size = next_size;
    }
  }

 private:
  void add_pull(const Logs& z, Logs& sum) const {
    const double kappa = reciprocal_ && total_pull_ > 0 ? dot(pull_, z) / total_pull_ : 0;
    for (Index i = 0; i < z.rows.local_size(); ++i) {
      sum.rows[i] += pull_.rows[i] * (z.rows[i] - kappa);
      sum.columns[i] += pull_.columns[i] * (z.columns[i] - kappa);
    }
  }

  void apply(const Logs& z, Logs& result) const {
    weights_.apply(z.columns, result.rows);
    weights_.apply_transpose(z.rows, result.columns);
    for (Index i = 0; i < z.rows.local_size(); ++i) {
      result.rows[i] = degree_.rows[i] * z.rows[i] - result.rows[i];
      result.columns[i] = degree_.columns[i] * z.columns[i] - result.columns[i];
    }
    add_pull(z, result);
  }

  // Divides by the diagonal, and keeps r = −c where that is asked.
  void precondition(const Logs& v, Logs& result) const {
    for (Index i = 0; i < v.rows.local_size(); ++i) {
      const double of_row = degree_.rows[i] + pull_.rows[i];
      const double of_column = degree_.columns[i] + pull_.columns[i];
      if (reciprocal_) {
        const double both = of_row + of_column;
        result.rows[i] = both > 0 ? (v.rows[i] - v.columns[i]) / both : 0;
        result.columns[i] = -result.rows[i];
      } else {
        result.rows[i] = of_row > 0 ? v.rows[i] / of_row : 0;
        result.columns[i] = of_column > 0 ? v.columns[i] / of_column : 0;
      }
    }
  }

  Matrix weights_;
  Logs degree_;
  Logs pull_;
  Logs target_;
  double total_pull_ = 0;
  bool reciprocal_;
};

// Among the values that are at least `least`.
double mean_of(const Comm& comm, const std::vector<double>& values, double least = -kInfinity) {
  std::array<double, 2> sums = {};
  for (const double value : values) {
    if (value < least) continue;
    sums[0] += value;
    sums[1] += 1;
  }
  comm.sum(sums);
  return sums[0] / std::max(1.0, sums[1]);
}

// Some of the hints, and their logarithms in the sizes found.
struct HintGroup {
  void add(Vector& all, const Vector& sizes, Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      if (all[i] == 0) continue;
      hints.push_back(&all[i]);
      logs.push_back(std::log(all[i] / sizes[i]));
    }
  }

  // A hint far from the others is rounding noise, or a huge bound that stands for none. Noise may
  // be in the majority, but lies some twelve digits below the rest.
  bool drop_outliers(const Comm& comm) {
    constexpr double kFurthest = 12;
    constexpr double kNoise = 27;
    constexpr double kHuge = 1e12;
    double top = -kInfinity;
    for (std::size_t k = 0; k < logs.size(); ++k) {
      if (*hints[k] < kHuge) top = std::max(top, logs[k]);
    }
    const double mean = mean_of(comm, logs, comm.max(top) - kNoise);
    bool dropped = false;
    for (std::size_t k = 0; k < logs.size(); ++k) {
      if (std::abs(logs[k] - mean) <= kFurthest) continue;
      *hints[k] = 0;
      dropped = true;
    }
    return dropped;
  }

  std::vector<double*> hints;
  std::vector<double> logs;
};

RowsAndColumns exponentials(Logs z) {
  constexpr double kLargest = 200;
  for (Vector* part : {&z.rows, &z.columns}) {
    for (double& value : part->local()) value = std::exp(std::clamp(value, -kLargest, kLargest));
  }
  return z;
}

}  // namespace

RowsAndColumns fit_logarithms(const Layout& layout, const SparseRows& entries, RowsAndColumns hints,
                              Index variables, bool reciprocal) {
  SparseRows weights = entries;
  std::vector<double> logs(entries.value.size());
  for (std::size_t k = 0; k < logs.size(); ++k) {
    weights.value[k] = entries.value[k] != 0 ? 1 : 0;
    logs[k] = entries.value[k] != 0 ? std::log(std::abs(entries.value[k])) : 0;
  }
  Logs z = {Vector(layout), Vector(layout)};
  LogFit(layout, weights, logs, hints, reciprocal).improve(z);

  // An entry that stays tiny is no guide to the units, and would drag the others along.
  constexpr double kTiny = 1e-3;
  RowsAndColumns sizes = exponentials(z);
  const SparseRows fitted =
      rescaled(Matrix(layout, layout, entries), inverted(sizes.rows), sizes.columns).local_rows();
  const Index n = layout.local_size();
  HintGroup forces;
  HintGroup bounds;
  forces.add(hints.rows, sizes.rows, 0, variables);
  bounds.add(hints.rows, sizes.rows, variables, n);
  bounds.add(hints.columns, sizes.columns, 0, n);
  bool changed = forces.drop_outliers(layout.comm());
  changed = bounds.drop_outliers(layout.comm()) || changed;
  for (std::size_t k = 0; k < logs.size(); ++k) {
    if (weights.value[k] == 0 || std::abs(fitted.value[k]) >= kTiny) continue;
    weights.value[k] = kTiny;
    changed = true;
  }
  if (layout.comm().any(changed)) {
    LogFit(layout, weights, logs, hints, reciprocal).improve(z);
    sizes = exponentials(std::move(z));
  }
  HintGroup kept;
  kept.add(hints.rows, sizes.rows, 0, n);
  kept.add(hints.columns, sizes.columns, 0, n);
  const double level = std::exp(mean_of(layout.comm(), kept.logs));
  sizes.rows.scale(level);
  sizes.columns.scale(level);
  return sizes;
}

}  // namespace minty

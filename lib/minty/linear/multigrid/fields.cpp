#include "minty/linear/multigrid/fields.hpp"

#include <array>
#include <cmath>

#include "minty/linalg/across.hpp"
#include "minty/linalg/entries.hpp"
#include "minty/linalg/magnitudes.hpp"
#include "minty/linear/multigrid/smoother.hpp"

namespace minty {
namespace {

constexpr int kSamples = 16;
constexpr int kSweeps = 10;
// Unrelated fields reach this correlation about once in 200 times.
constexpr double kAlike = 0.6;

using Samples = std::array<float, kSamples>;

// A row's other entries add up to its diagonal for one diffusing field on a good mesh, and to far
// more for a system.
bool may_be_system(const Matrix& a, const Vector& diagonal) {
  const Vector ones(a.row_layout(), 1.0);
  return over(Magnitudes(a).apply(ones), diagonal).dot(ones) > 2.5 * a.row_layout().global_size();
}

// For each unknown, its values in the relaxed vectors, with a norm of 1.
std::vector<Samples> relaxed_samples(const Matrix& a) {
  const Vector zero(a.row_layout());
  Smoother smoother(a);
  smoother.set_shift(zero, nullptr);
  std::vector<Samples> samples(zero.local_size());
  Vector work = zero;
  for (int s = 0; s < kSamples; ++s) {
    Vector v = random_signs(a.row_layout(), s);
    for (int k = 0; k < kSweeps; ++k) smoother.sweep_up(zero.local(), v, work);
    for (Index i = 0; i < v.local_size(); ++i) samples[i][s] = static_cast<float>(v[i]);
  }
  for (Samples& own : samples) {
    double square = 0;
    for (const double value : own) square += value * value;
    for (float& value : own) value = square > 0 ? static_cast<float>(value / std::sqrt(square)) : 0;
  }
  return samples;
}

// For each entry that joins ranks, in order, its value times the correlation of its two unknowns.
std::vector<double> weighed_across(const Matrix& a, const std::vector<Samples>& samples) {
  const Across across(a);
  if (a.row_layout().comm().size() == 1) return {};
  const std::span<const Entry> entries = across.entries();
  std::vector<double> sums(entries.size());
  Vector v(a.row_layout());
  for (int s = 0; s < kSamples; ++s) {
    for (Index i = 0; i < v.local_size(); ++i) v[i] = samples[i][s];
    const std::span<const double> far = across.fetch(v);
    for (std::size_t k = 0; k < sums.size(); ++k)
      sums[k] += v[entries[k].row] * entries[k].value * far[entries[k].column];
  }
  return sums;
}

}  // namespace

std::optional<Matrix> fields_apart(const Matrix& a) {
  const Layout& layout = a.row_layout();
  const Vector diagonal = a.diagonal();
  if (!may_be_system(a, diagonal)) return std::nullopt;
  const std::vector<Samples> samples = relaxed_samples(a);
  const std::vector<double> across = weighed_across(a, samples);
  const Index begin = layout.begin();
  const Index end = layout.end();
  SparseRows kept;
  std::array<double, 2> weights = {};
  std::size_t next_across = 0;
  for_each_row(a, [&](Index i, std::span<const Index> columns, std::span<const double> values) {
    std::size_t own = 0;
    double dropped = 0;
    for (std::size_t k = 0; k < columns.size(); ++k) {
      const Index j = columns[k];
      double alike = 0;
      if (j < begin || j >= end) {
        alike = across[next_across++] / values[k];
      } else {
        for (int s = 0; s < kSamples; ++s) alike += samples[i][s] * samples[j - begin][s];
      }
      if (j == begin + i) own = kept.value.size();
      const bool keeps = j == begin + i || alike > kAlike;
      keeps ? kept.add(j, values[k]) : void(dropped += values[k]);
      weights[keeps ? 0 : 1] += std::abs(values[k]) / diagonal[i];
    }
    // The row keeps its sum, so that constants stay smooth.
    kept.value[own] = std::max(diagonal[i] + dropped, 0.2 * diagonal[i]);
    kept.end_row();
  });
  layout.comm().sum(weights);
  if (weights[1] < 0.15 * weights[0]) return std::nullopt;
  return Matrix(layout, layout, kept);
}

}  // namespace minty

#include "problems/ampl/nearby_derivatives.hpp"

#include "minty/problem/differences.hpp"

namespace minty::ampl {
namespace {

std::vector<double> shifted(const Model& model, std::vector<double> point,
                            const std::vector<double>& shifts) {
  for (std::size_t j = 0; j < point.size(); ++j) {
    point[j] = step_within(point[j], shifts[j], model.columns[j].lower, model.columns[j].upper);
  }
  return point;
}

// A guess at a variable's size may be far too large. So each shift is cut until, by these
// derivatives, it changes no row by more than a millionth of its terms. Returns whether any was.
bool shorten(NlFile& file, const std::vector<double>& point, const std::vector<double>& derivatives,
             std::vector<double>& shifts) {
  const std::optional<std::vector<double>> bodies = file.bodies(point);
  if (!bodies) return false;
  const SparseRows& pattern = file.model().linear;
  std::vector<double> excess(point.size(), 1);
  for (Index i = 0; i < pattern.rows(); ++i) {
    const Row& row = file.model().rows[i];
    double terms = std::abs((*bodies)[i]) + (row.is_equation() ? std::abs(row.lower) : 0);
    for (std::size_t k = pattern.start[i]; k < pattern.start[i + 1]; ++k) {
      terms += std::abs(derivatives[k] * point[pattern.column[k]]);
    }
    for (std::size_t k = pattern.start[i]; terms > 0 && k < pattern.start[i + 1]; ++k) {
      const Index j = pattern.column[k];
      excess[j] = std::max(excess[j], std::abs(derivatives[k] * shifts[j]) / (1e-6 * terms));
    }
  }
  // The limit is for rows whose terms are mere rounding.
  for (std::size_t j = 0; j < shifts.size(); ++j) shifts[j] /= std::min(excess[j], 1e8);
  return std::any_of(excess.begin(), excess.end(), [](double e) { return e > 1; });
}

}  // namespace

std::optional<std::vector<double>> derivatives_near(NlFile& file,
                                                    const std::vector<double>& point) {
  std::optional<std::vector<double>> values = file.derivatives(point);
  const Model& model = file.model();
  for (const double share : {1e-8, -1e-8, 1e-4, -1e-4, 1e-14, -1e-14}) {
    if (values) break;
    std::vector<double> shifts(point.size());
    for (std::size_t j = 0; j < point.size(); ++j) {
      const Column& column = model.columns[j];
      // The shifts differ by column, so that x − y moves too.
      shifts[j] = share * (1.5 + 0.5 * std::sin(j)) *
                  guessed_size(point[j], column.start, column.lower, column.upper);
    }
    values = file.derivatives(shifted(model, point, shifts));
    if (!values || !shorten(file, point, *values, shifts)) continue;
    if (auto closer = file.derivatives(shifted(model, point, shifts))) values = std::move(closer);
  }
  return values;
}

}  // namespace minty::ampl

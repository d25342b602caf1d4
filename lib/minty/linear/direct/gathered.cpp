#include "minty/linear/direct/gathered.hpp"

#include "minty/linalg/entries.hpp"

namespace minty {
namespace {

std::unique_ptr<SerialFactors> make_factors(Analysis analysis, const Factorization& chosen) {
  // A symmetric system is taken to be quasi-definite, and many of its sound pivots are tiny.
  const bool puts_off = analysis.symmetry == Symmetry::none;
  if (chosen.package == Package::frontal) return frontal_factors(std::move(analysis), puts_off);
  if (chosen.package == Package::umfpack) return umfpack_factors(analysis.pattern);
  return cholmod_factors(std::move(analysis), chosen.package == Package::supernodal);
}

}  // namespace

GatheredFactors::GatheredFactors(const Layout& layout, Analysis analysis,
                                 const Factorization& chosen)
    : comm_(layout.comm()) {
  comm_.together([&] {
    if (analysis.pattern.size() > 0) factors_ = make_factors(std::move(analysis), chosen);
  });
  if (comm_.size() == 1) return;
  check(VecScatterCreateToZero(Vector(layout).petsc(), to_root_.out(), whole_b_.out()));
  check(VecDuplicate(whole_b_.get(), whole_x_.out()));
}

bool GatheredFactors::factor(const Matrix& a, const Lookout& lookout) {
  return with_gathered_values(a, [&](std::span<const double> values) {
    return !factors_ || factors_->factor(values, lookout);
  });
}

void GatheredFactors::solve(Vec b, Vec x) {
  const auto solve_here = [&](Vec from, Vec to) {
    if (factors_) factors_->solve(ReadEntries(from).all(), WriteEntries(to).all());
  };
  if (comm_.size() == 1) return solve_here(b, x);
  check(VecScatterBegin(to_root_.get(), b, whole_b_.get(), INSERT_VALUES, SCATTER_FORWARD));
  check(VecScatterEnd(to_root_.get(), b, whole_b_.get(), INSERT_VALUES, SCATTER_FORWARD));
  solve_here(whole_b_.get(), whole_x_.get());
  check(VecScatterBegin(to_root_.get(), whole_x_.get(), x, INSERT_VALUES, SCATTER_REVERSE));
  check(VecScatterEnd(to_root_.get(), whole_x_.get(), x, INSERT_VALUES, SCATTER_REVERSE));
}

}  // namespace minty

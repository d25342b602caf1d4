#include "minty/linear/direct/analysis.hpp"

#include <array>

#include "minty/linalg/entries.hpp"
#include "minty/linear/direct/cholmod.hpp"
#include "minty/linear/direct/packages.hpp"

namespace minty {
namespace {

// Keeps the ordering if it is the best so far.
void try_ordering(Cholmod& cholmod, cholmod_sparse* graph, int ordering, Analysis& best) {
  cholmod->method[0].ordering = ordering;
  cholmod_factor* made = cholmod_analyze(graph, cholmod.get());
  // CHOLMOD may have been built without METIS.
  if (made == nullptr && ordering == CHOLMOD_METIS) return;
  const Cholmod::Held<cholmod_factor> factor = cholmod.hold(made);
  if (cholmod->fl >= best.fill.flops) return;
  const int* order = static_cast<const int*>(factor->Perm);
  best.order.assign(order, order + factor->n);
  best.fill.factor_entries = cholmod->lnz;
  best.fill.flops = cholmod->fl;
  best.fill.dissected = factor->ordering == CHOLMOD_METIS;
}

void find_order(Analysis& analysis, Symmetry symmetry) {
  Cholmod cholmod;
  cholmod->supernodal = CHOLMOD_SIMPLICIAL;
  // Tries for the memory first, since METIS does not survive a lack of it.
  cholmod->metis_memory = 1;
  cholmod_sparse given = view_of(analysis.pattern, symmetry == Symmetry::none ? 0 : 1);
  Cholmod::Held<cholmod_sparse> sum;
  if (symmetry == Symmetry::none) {
    const auto mirror = cholmod.hold(cholmod_transpose(&given, 0, cholmod.get()));
    std::array<double, 2> one = {1, 0};
    sum = cholmod.hold(
        cholmod_add(&given, mirror.get(), one.data(), one.data(), 0, 0, cholmod.get()));
    sum->stype = 1;
  }
  cholmod_sparse* graph = sum ? sum.get() : &given;
  try_ordering(cholmod, graph, CHOLMOD_AMD, analysis);
  if (pays_to_dissect(analysis.fill, symmetry))
    try_ordering(cholmod, graph, CHOLMOD_METIS, analysis);
}

}  // namespace

Analysis analyse(const Matrix& a, Symmetry symmetry) {
  const Comm& comm = a.row_layout().comm();
  Analysis analysis;
  Fill& fill = analysis.fill;
  fill.size = a.row_layout().global_size();
  fill.entries = count_entries(a);
  if (!can_analyse(comm, fill)) return analysis;
  analysis.pattern = gather_pattern(a);
  std::array<double, 3> found = {};
  comm.together([&] {
    if (!comm.is_root() || fill.size == 0) return;
    find_order(analysis, symmetry);
    found = {fill.factor_entries, fill.flops, fill.dissected ? 1.0 : 0.0};
  });
  comm.max(found);
  fill.factor_entries = found[0];
  fill.flops = found[1];
  fill.dissected = found[2] > 0;
  return analysis;
}

}  // namespace minty

#include "minty/problem/checked_hints.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>

namespace minty {
namespace {

template <class... Values>
Error bad_hint(fmt::format_string<Values...> cause, Values&&... values) {
  return Error::input("the linear hints are wrong: " +
                      fmt::format(cause, std::forward<Values>(values)...));
}

// What all ranks must agree on.
struct HintKinds {
  bool nodes = false;
  bool empty = true;
};

HintKinds agreed_kinds(const LinearHints& hints, const Comm& comm) {
  const auto block = static_cast<double>(hints.block_size);
  const auto modes = static_cast<double>(hints.modes.size());
  const double own = hints.preconditioner ? 1 : 0;
  const double nodes = hints.nodes.empty() ? 0 : 1;
  std::array most = {block, -block, modes, -modes, own, -own, nodes};
  comm.max(most);
  if (most[0] != -most[1]) {
    throw bad_hint("`block_size` is {} on one rank and {} on another", -most[1], most[0]);
  }
  if (most[2] != -most[3]) {
    throw bad_hint("there are {} `modes` on one rank and {} on another", -most[3], most[2]);
  }
  if (most[4] != -most[5]) throw bad_hint("there is a `preconditioner` on some ranks only");
  return {most[6] > 0, most[6] == 0 && hints.block_size == 1 && hints.modes.empty()};
}

void require_block_size(Index block_size, bool has_nodes, const Layout& layout) {
  if (block_size < 1) throw bad_hint("`block_size` must be at least 1, not {}", block_size);
  if (block_size > 1 && has_nodes) throw bad_hint("give `nodes` or `block_size`, but not both");
  if (layout.global_size() % block_size == 0) return;
  throw bad_hint("a `block_size` of {} does not divide the {} variables", block_size,
                 layout.global_size());
}

void require_nodes(const std::vector<Index>& nodes, const Layout& layout) {
  if (std::ssize(nodes) != layout.local_size()) {
    throw bad_hint("`nodes` has {} entries on rank {}, which owns {} variables", nodes.size(),
                   layout.comm().rank(), layout.local_size());
  }
  for (Index i = 0; i < layout.local_size(); ++i) {
    if (nodes[i] >= 0) continue;
    throw bad_hint("the node of x[{}] is {}, but must not be negative", layout.begin() + i,
                   nodes[i]);
  }
}

void require_mode(const Vector& mode, std::size_t which, const Layout& layout) {
  if (!(mode.layout() == layout)) {
    throw bad_hint(
        "modes[{}] has {} entries, which do not match the {} variables in number or in their split "
        "over ranks",
        which, mode.layout().global_size(), layout.global_size());
  }
  int relation = MPI_UNEQUAL;
  MPI_Comm_compare(mode.comm().handle(), layout.comm().handle(), &relation);
  if (relation != MPI_IDENT && relation != MPI_CONGRUENT) {
    throw bad_hint("modes[{}] is on another communicator than the variables", which);
  }
  for (Index i = 0; i < mode.local_size(); ++i) {
    if (std::isfinite(mode[i])) continue;
    throw bad_hint("modes[{}] is not finite at x[{}]", which, layout.begin() + i);
  }
}

}  // namespace

LinearHints checked_hints(const Problem& problem) {
  const Layout& layout = problem.set().layout();
  const Comm& comm = layout.comm();
  LinearHints hints;
  comm.together([&] { hints = problem.linear_hints(); }, Error::Kind::evaluation);
  const HintKinds kinds = agreed_kinds(hints, comm);
  if (kinds.empty) return hints;
  comm.together([&] {
    require_block_size(hints.block_size, kinds.nodes, layout);
    if (kinds.nodes) require_nodes(hints.nodes, layout);
    for (std::size_t k = 0; k < hints.modes.size(); ++k) require_mode(hints.modes[k], k, layout);
    if (hints.block_size == 1) return;
    for (Index i = layout.begin(); i < layout.end(); ++i) {
      hints.nodes.push_back(i / hints.block_size);
    }
    hints.block_size = 1;
  });
  std::erase_if(hints.modes, [](const Vector& mode) { return mode.max_norm() == 0; });
  return hints;
}

}  // namespace minty

#include "minty/model/ghosts.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "minty/model/distributed.hpp"

namespace minty::detail {

Ghosts::Ghosts(const Layout& layout, const SparseRows& reads) : layout_(layout) {
  for (const Index j : reads.column) {
    if (!layout.owns(j)) globals_.push_back(j);
  }
  std::sort(globals_.begin(), globals_.end());
  globals_.erase(std::unique(globals_.begin(), globals_.end()), globals_.end());
  const auto count = static_cast<Index>(globals_.size());
  for (Index k = 0; k < count; ++k) slots_.emplace(globals_[k], layout.local_size() + k);
  if (!layout.comm().any(count > 0)) return;

  received_.emplace(Layout(Comm::self(), count));
  Owned<IS, ISDestroy> wanted;
  check(ISCreateGeneral(PETSC_COMM_SELF, count, globals_.data(), PETSC_COPY_VALUES, wanted.out()));
  check(VecScatterCreate(Vector(layout).petsc(), wanted.get(), received_->petsc(), nullptr,
                         scatter_.out()));
}

Index Ghosts::slot(Index global) const {
  if (layout_.owns(global)) return global - layout_.begin();
  const auto found = slots_.find(global);
  if (found != slots_.end()) return found->second;
  if (global < 0 || global >= layout_.global_size()) {
    throw Error::input(
        fmt::format("the model reads x[{}], but x has {} entries", global, layout_.global_size()));
  }
  throw Error::input(fmt::format("rank {} reads x[{}], which none of its rows names in `reads`",
                                 layout_.comm().rank(), global));
}

Index Ghosts::global(Index slot) const {
  const Index own = layout_.local_size();
  return slot < own ? layout_.begin() + slot : globals_[slot - own];
}

void Ghosts::gather(const Vector& x, std::vector<double>& copy) {
  if (!(x.layout() == layout_)) {
    throw Error::input(
        "a vector does not match the variables in number or in its split over ranks");
  }
  copy.assign(x.local().begin(), x.local().end());
  if (!received_) return;
  Vec from = x.petsc();
  Vec to = received_->petsc();
  check(VecScatterBegin(scatter_.get(), from, to, INSERT_VALUES, SCATTER_FORWARD));
  check(VecScatterEnd(scatter_.get(), from, to, INSERT_VALUES, SCATTER_FORWARD));
  copy.insert(copy.end(), received_->local().begin(), received_->local().end());
}

Index ghost_slot(const Ghosts* ghosts, Index global) {
  if (ghosts != nullptr) return ghosts->slot(global);
  throw Error::input(fmt::format(
      "the model writes f[{}] on a rank that does not own that row: indices are global", global));
}

}  // namespace minty::detail

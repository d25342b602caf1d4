#include "problems/affine/affine_problem.hpp"

#include <fmt/core.h>

namespace minty {

AffineProblem::AffineProblem(Matrix m, Vector q, std::unique_ptr<Set> set, LinearHints hints)
    : m_(std::move(m)), q_(std::move(q)), set_(std::move(set)), hints_(std::move(hints)) {
  if (!set_) throw Error::input("an affine problem needs a set");
  const Layout& layout = set_->layout();
  if (m_.row_layout() == layout && m_.column_layout() == layout && q_.layout() == layout) return;
  throw Error::input(fmt::format(
      "M is {} by {}, q has {} entries and the set has {} variables: they must agree in number and "
      "in their split over ranks",
      m_.row_layout().global_size(), m_.column_layout().global_size(), q_.layout().global_size(),
      layout.global_size()));
}

bool AffineProblem::evaluate(const Vector& x, Vector& f) {
  m_.apply(x, f);
  f.add(1, q_);
  return true;
}

}  // namespace minty

#include "minty/merit/natural_residual.hpp"

#include "minty/merit/kkt_residual.hpp"
#include "minty/sets/bounds.hpp"

namespace minty {

double natural_residual(const Set& set, const Vector& x, const Vector& f, const Vector& y) {
  // A NaN could vanish in a comparison with a bound.
  if (!std::isfinite(x.max_norm() + f.max_norm())) return kInfinity;
  if (set.has_projection()) return set.projection_step(x, f, Vector(x.layout(), 1.0)).max_norm();
  const Constraints& c = *set.constraints();
  if (!(y.layout() == c.row_lower.layout())) {
    throw Error::input("the residual needs one multiplier for each row of the set");
  }
  if (!std::isfinite(y.max_norm())) return kInfinity;
  const KktResidual r = kkt_residual(c, x, f, y, bound_residual);
  return std::max(r.variables.max_norm(), r.rows.max_norm());
}

}  // namespace minty

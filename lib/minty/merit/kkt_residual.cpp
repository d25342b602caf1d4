#include "minty/merit/kkt_residual.hpp"

namespace minty {

KktResidual kkt_residual(const Constraints& c, const Vector& x, const Vector& f, const Vector& y,
                         PairResidual measure) {
  KktResidual r = {Vector(x.layout()), Vector(c.row_lower.layout())};
  if (c.rows) {
    c.rows->apply_transpose(y, r.variables);
    c.rows->apply(x, r.rows);
  }
  for (Index i = 0; i < x.local_size(); ++i) {
    r.variables[i] = measure(x[i], f[i] - r.variables[i], c.lower[i], c.upper[i]);
  }
  for (Index i = 0; i < r.rows.local_size(); ++i) {
    r.rows[i] = measure(r.rows[i], y[i], c.row_lower[i], c.row_upper[i]);
  }
  return r;
}

}  // namespace minty

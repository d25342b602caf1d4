#include "minty/sets/set.hpp"

#include "minty/sets/bounds.hpp"

namespace minty {

Vector Set::projection_step(const Vector& /*x*/, const Vector& /*force*/,
                            const Vector& /*metric*/) const {
  throw Error::input("this set has no closed-form projection");
}

LinearMap Set::projection_derivative(const Vector& /*point*/) const {
  throw Error::input("this set does not offer the derivative of its projection");
}

std::optional<Vector> Set::minimize_linear(const Vector& /*cost*/, const Vector& /*near*/) const {
  throw Error::input("this set has no closed-form linear minimization");
}

std::vector<Index> Set::blocks() const { return std::vector<Index>(layout().local_size()); }

void Set::keep_bounds(Vector& x) const {
  if (const Constraints* c = constraints()) clip(x, c->lower, c->upper);
}

}  // namespace minty

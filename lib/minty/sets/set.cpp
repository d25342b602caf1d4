#include "minty/sets/set.hpp"

namespace minty {

Vector Set::projection_step(const Vector& /*x*/, const Vector& /*force*/,
                            const Vector& /*metric*/) const {
  throw Error::input("this set has no closed-form projection");
}

std::optional<Vector> Set::minimize_linear(const Vector& /*cost*/, const Vector& /*near*/) const {
  throw Error::input("this set has no closed-form linear minimization");
}

}  // namespace minty

#pragma once

// Internal. For the sets that project in the Euclidean norm only.

#include "minty/linalg/vector.hpp"

namespace minty {

/// Collective. The step −force / g that no set hinders. Throws unless every entry of `metric` is g.
inline Vector free_step(Vector force, const Vector& metric) {
  const double g = metric.max_norm();
  bool equal = true;
  for (Index i = 0; i < force.local_size(); ++i) {
    equal = equal && metric[i] == g;
    force[i] /= -g;
  }
  if (!force.comm().all(equal)) {
    throw Error::input("this set projects only in a metric whose entries are equal and positive");
  }
  return force;
}

}  // namespace minty

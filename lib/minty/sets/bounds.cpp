#include "minty/sets/bounds.hpp"

#include <fmt/core.h>

namespace minty {

void clip(Vector& x, const Vector& lower, const Vector& upper) {
  for (Index i = 0; i < x.local_size(); ++i) x[i] = std::clamp(x[i], lower[i], upper[i]);
}

void check_bounds(const Layout& layout, const Vector& lower, const Vector& upper,
                  const std::string& noun) {
  if (!(lower.layout() == layout && upper.layout() == layout)) {
    throw Error::input(fmt::format(
        "the {0} bounds do not match the {1} {0}s in number or in their split over ranks: there "
        "are {2} lower and {3} upper bounds",
        noun, layout.global_size(), lower.layout().global_size(), upper.layout().global_size()));
  }
  layout.comm().together([&] {
    for (Index i = 0; i < layout.local_size(); ++i) {
      const Index number = layout.begin() + i + 1;
      if (std::isnan(lower[i]) || std::isnan(upper[i])) {
        throw Error::input(fmt::format("a bound of {} {} is not a number", noun, number));
      }
      if (lower[i] > upper[i] || lower[i] == kInfinity || upper[i] == -kInfinity) {
        throw Error::infeasible(
            fmt::format("the set is empty: {} {} has lower bound {} and upper bound {}", noun,
                        number, lower[i], upper[i]));
      }
    }
  });
}

}  // namespace minty

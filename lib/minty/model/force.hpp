#pragma once

#include <concepts>
#include <functional>
#include <memory>
#include <type_traits>

#include "minty/model/dual.hpp"

namespace minty {

/// Holds F: any callable `(const X& x, F& f)` that writes F(x) into f, which starts at zero. It
/// returns nothing, or a bool. False, or a value that is not finite, refuses the point.
///
/// A callable that also takes vectors of Dual, as a generic lambda does, is differentiated exactly.
/// Copies share the callable. No call is collective.
template <class X, class F, class DualX, class DualF>
class Force {
 public:
  using Plain = std::function<bool(const X&, F&)>;
  using Differentiated = std::function<bool(const DualX&, DualF&)>;

  Force() = default;
  /// From one function for each scalar. The second may be null.
  Force(Plain plain, Differentiated differentiated)
      : plain_(std::move(plain)), differentiated_(std::move(differentiated)) {}

  // Implicit, so that a lambda can be assigned.
  template <std::invocable<const X&, F&> Callable>
  Force(Callable callable) {
    const auto call = [shared = std::make_shared<Callable>(std::move(callable))](const auto& x,
                                                                                 auto& f) -> bool {
      using Result = decltype((*shared)(x, f));
      static_assert(std::is_void_v<Result> || std::is_same_v<Result, bool>,
                    "F writes its value into f, and returns nothing or a bool");
      if constexpr (std::is_void_v<Result>) {
        (*shared)(x, f);
        return true;
      } else {
        return (*shared)(x, f);
      }
    };
    plain_ = call;
    if constexpr (std::invocable<Callable&, const DualX&, DualF&>) differentiated_ = call;
  }

  const Plain& plain() const { return plain_; }
  /// Null unless F takes Duals.
  const Differentiated& differentiated() const { return differentiated_; }

 private:
  Plain plain_;
  Differentiated differentiated_;
};

}  // namespace minty

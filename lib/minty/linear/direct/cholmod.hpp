#pragma once

// Internal. Ownership for direct calls of CHOLMOD.

#include <cholmod.h>

#include <memory>
#include <new>

#include "minty/linear/direct/whole.hpp"

namespace minty {

/// CHOLMOD's settings and work space. It must outlive the objects made with it.
class Cholmod {
 public:
  template <class Object>
  using Held = std::unique_ptr<Object, std::function<void(Object*)>>;

  Cholmod() {
    cholmod_start(&common_);
    common_.print = 0;
    common_.nmethods = 1;
  }
  Cholmod(const Cholmod&) = delete;
  Cholmod& operator=(const Cholmod&) = delete;
  ~Cholmod() { cholmod_finish(&common_); }

  cholmod_common* get() { return &common_; }
  cholmod_common* operator->() { return &common_; }

  /// Both take over a result, which is null if memory ran out.
  Held<cholmod_factor> hold(cholmod_factor* made) {
    if (made == nullptr) throw std::bad_alloc();
    return {made, [this](cholmod_factor* held) { cholmod_free_factor(&held, &common_); }};
  }
  Held<cholmod_sparse> hold(cholmod_sparse* made) {
    if (made == nullptr) throw std::bad_alloc();
    return {made, [this](cholmod_sparse* held) { cholmod_free_sparse(&held, &common_); }};
  }

 private:
  cholmod_common common_{};
};

/// The pattern's rows as columns, without a copy. `triangle` is 1 for the upper one, −1 for the
/// lower one and 0 for all.
inline cholmod_sparse view_of(const Pattern& pattern, int triangle) {
  cholmod_sparse view{};
  view.nrow = view.ncol = pattern.size();
  view.nzmax = pattern.column.size();
  view.p = const_cast<int*>(pattern.start.data());
  view.i = const_cast<int*>(pattern.column.data());
  view.stype = triangle;
  view.itype = CHOLMOD_INT;
  view.xtype = CHOLMOD_PATTERN;
  view.dtype = CHOLMOD_DOUBLE;
  view.packed = 1;
  return view;
}

}  // namespace minty

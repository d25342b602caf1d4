#pragma once

#include <functional>
#include <optional>

#include "minty/core/petsc.hpp"

namespace minty::hosted {

/// A callback of the program's has failed on some rank.
class CallbackError : public Error {
 public:
  CallbackError(const Error& error, PetscErrorCode code) : Error(error), code_(code) {}
  PetscErrorCode code() const { return code_; }

 private:
  PetscErrorCode code_;
};

/// Runs the program's callbacks for one solve, and none after one has failed.
class Caller {
 public:
  explicit Caller(const Comm& comm) : comm_(comm) {}

  /// Collective. Throws on all ranks if the callback fails on any.
  void call(const char* name, const std::function<PetscErrorCode()>& callback);
  /// Throws that error again, since a solve turns it into a status, and drops its code.
  void require_no_failure() const {
    if (failure_) throw CallbackError(*failure_);
  }

 private:
  Comm comm_;
  std::optional<CallbackError> failure_;
};

}  // namespace minty::hosted

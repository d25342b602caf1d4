#pragma once

// Internal. Error handling and ownership for direct calls of PETSc.

#include <petscsys.h>

#include <string>
#include <utility>

#include "minty/core/error.hpp"

namespace minty {

/// Turns a PETSc error code into an Error that carries PETSc's own message.
inline void check(PetscErrorCode code) {
  if (code == 0) return;
  const char* general = nullptr;
  char* specific = nullptr;
  PetscErrorMessage(code, &general, &specific);
  std::string message = "PETSc failed: ";
  message += general != nullptr ? general : "error " + std::to_string(code);
  if (specific != nullptr && *specific != '\0') message += std::string(" (") + specific + ")";
  throw Error(Error::Kind::internal, message);
}

/// Sole owner of a PETSc object.
template <class Object, PetscErrorCode (*Destroy)(Object*)>
class Owned {
 public:
  Owned() = default;
  Owned(Owned&& other) noexcept : object_(std::exchange(other.object_, nullptr)) {}
  Owned& operator=(Owned&& other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }
  ~Owned() { Destroy(&object_); }

  Object get() const { return object_; }
  /// For PETSc's creating calls. Releases the object held so far.
  Object* out() {
    Destroy(&object_);
    return &object_;
  }

 private:
  Object object_ = nullptr;
};

/// While it lives, PETSc returns its errors instead of printing them.
class QuietPetsc {
 public:
  QuietPetsc() { check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr)); }
  QuietPetsc(const QuietPetsc&) = delete;
  QuietPetsc& operator=(const QuietPetsc&) = delete;
  ~QuietPetsc() { PetscPopErrorHandler(); }
};

}  // namespace minty

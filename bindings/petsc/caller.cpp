#include "caller.hpp"

#include <fmt/core.h>

#include <array>
#include <cstdio>

#include "minty/core/collective.hpp"

namespace minty::hosted {
namespace {

// While it lives, it keeps what PETSc would have printed of an error's origin.
class Witness {
 public:
  Witness() { check(PetscPushErrorHandler(hear, this)); }
  Witness(const Witness&) = delete;
  Witness& operator=(const Witness&) = delete;
  ~Witness() { static_cast<void>(PetscPopErrorHandler()); }

  const char* account() const { return account_.data(); }

 private:
  static PetscErrorCode hear(MPI_Comm /*comm*/, int line, const char* function, const char* file,
                             PetscErrorCode code, PetscErrorType type, const char* text,
                             void* self) {
    auto& account = static_cast<Witness*>(self)->account_;
    if (type == PETSC_ERROR_INITIAL && text != nullptr) {
      std::snprintf(account.data(), account.size(), ": %s, in %s() at %s:%d", text, function, file,
                    line);
    }
    return code;
  }

  std::array<char, 768> account_ = {};
};

}  // namespace

void Caller::call(const char* name, const std::function<PetscErrorCode()>& callback) {
  require_no_failure();
  PetscErrorCode code = kPetscSuccess;
  try {
    comm_.together(
        [&] {
          const Witness witness;
          code = callback();
          if (code == 0) return;
          throw Error(Error::Kind::evaluation,
                      fmt::format("{} returned the error code {} on rank {}{}", name,
                                  static_cast<int>(code), comm_.rank(), witness.account()));
        },
        Error::Kind::evaluation);
  } catch (const Error& error) {
    require_caught_by_all(comm_);
    // A negative code tells petsc4py that this very rank holds an exception, so it is not shared.
    const int shared = static_cast<int>(comm_.max(static_cast<int>(code)));
    if (code == 0) code = shared > 0 ? static_cast<PetscErrorCode>(shared) : PETSC_ERR_USER;
    failure_.emplace(error, code);
    require_no_failure();
  }
}

}  // namespace minty::hosted

#include "types.hpp"

#include "caller.hpp"
#include "minty/core/failure.hpp"
#include "minty/model/petsc_objects.hpp"
#include "minty/petsc_solvers.h"

namespace minty::hosted {

void fit_to(Vec solution, Vec& work) {
  const bool fits = work != nullptr && local_length(work) == local_length(solution);
  if (Comm(PetscObjectComm(as_object(solution))).all(fits)) return;
  check(VecDestroy(&work));
  check(VecDuplicate(solution, &work));
}

PetscErrorCode raise_in_petsc() noexcept {
  const Cause cause = current_cause(Error::Kind::internal);
  PetscErrorCode code = cause.kind == Error::Kind::internal ? PETSC_ERR_LIB : PETSC_ERR_ARG_WRONG;
  try {
    throw;
  } catch (const CallbackError& error) {
    code = error.code();
  } catch (...) {
    // The cause has said all there is.
  }
  // Given a larger communicator, PETSc's default handler would end all ranks but the first.
  return PetscError(PETSC_COMM_SELF, __LINE__, "Minty", __FILE__, code, PETSC_ERROR_INITIAL,
                    "Minty: %s", cause.text);
}

}  // namespace minty::hosted

PetscErrorCode MintyRegister() {
  const PetscErrorCode code = SNESRegister(SNESMINTY, minty::hosted::create_snes);
  return code != 0 ? code : TaoRegister(TAOMINTY, minty::hosted::create_tao);
}

// -dll_append derives this name from the library's.
extern "C" [[gnu::visibility("default")]] PetscErrorCode PetscDLLibraryRegister_minty_petsc() {
  return MintyRegister();
}

#include "minty/core/petsc.hpp"

#include <array>
#include <cstdio>
#include <string_view>

#include "minty/core/failure.hpp"
#include "minty/core/petsc_memory.hpp"

namespace minty {

bool petsc_lacks_memory(PetscErrorCode code) {
  if (code == 0 || code == PETSC_ERR_MEM) return code != 0;
  // The allocator of PETSc 3.18 gives its caller's line for a code, and its bare name for a
  // message.
  char* specific = nullptr;
  PetscErrorMessage(code, nullptr, &specific);
  const std::string_view text = specific != nullptr ? specific : "";
  return !text.empty() && text.find(' ') == std::string_view::npos;
}

void throw_petsc_failure(PetscErrorCode code) {
  const char* general = nullptr;
  char* specific = nullptr;
  PetscErrorMessage(code, &general, &specific);
  if (petsc_lacks_memory(code)) general = kOutOfMemory;
  std::array<char, 32> number = {};
  std::snprintf(number.data(), number.size(), "error %d", static_cast<int>(code));
  const bool detailed = specific != nullptr && *specific != '\0';
  std::array<char, 1024> message = {};
  std::snprintf(message.data(), message.size(), "PETSc failed: %s%s%s%s",
                general != nullptr ? general : number.data(), detailed ? " (" : "",
                detailed ? specific : "", detailed ? ")" : "");
  note_failure(message.data());
  throw Error(Error::Kind::internal, message.data());
}

}  // namespace minty

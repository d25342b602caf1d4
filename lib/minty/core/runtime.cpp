#include "minty/core/runtime.hpp"

#include "minty/core/petsc.hpp"

namespace minty {

Runtime::Runtime(const std::vector<std::string>& petsc_options) {
  PetscBool running = PETSC_FALSE;
  PetscInitialized(&running);
  if (running == PETSC_TRUE) return;
  // Signals belong to the application.
  words_ = {"minty", "-no_signal_handler"};
  words_.insert(words_.end(), petsc_options.begin(), petsc_options.end());
  for (std::string& word : words_) arguments_.push_back(word.data());
  arguments_.push_back(nullptr);
  int count = static_cast<int>(words_.size());
  char** arguments = arguments_.data();
  check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  check(PetscInitialize(&count, &arguments, nullptr, nullptr));
  owns_petsc_ = true;
}

Runtime::~Runtime() {
  if (!owns_petsc_) return;
  // In this order, the handler is freed by the allocator that made it, whatever -malloc_dump set.
  PetscFinalize();
  PetscPopErrorHandler();
}

std::string version() { return MINTY_VERSION; }

}  // namespace minty

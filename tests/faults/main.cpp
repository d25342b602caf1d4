// minty_faults START SCENE WORDS...
//
// A user's program, which catches what goes wrong and returns from main. START says what it starts
// itself: nothing (`runtime`), `mpi`, or `petsc` too. With `outside`, it catches only once its
// Runtime has ended.

#include <petscsys.h>

#include <map>

#include "minty/core/runtime.hpp"
#include "tests/faults/scenes.hpp"

namespace minty::test {
namespace {

void play(const Words& words) {
  const std::map<std::string, void (*)(const Words&)> scenes = {{"allocations", fail_allocations},
                                                                {"bare", fail_bare_allocation},
                                                                {"callback", throw_in_callback},
                                                                {"unbalanced", fail_unbalanced},
                                                                {"early", leave_early},
                                                                {"threads", use_threads}};
  scenes.at(words.at(1))({words.begin() + 2, words.end()});
}

void run(const Words& words) {
  const std::string& start = words.at(0);
  if (start == "mpi" || start == "petsc") MPI_Init(nullptr, nullptr);
  if (start == "petsc" && PetscInitializeNoArguments() != 0) return;
  {
    const Runtime runtime;
    try {
      play(words);
    } catch (const std::exception& error) {
      if (start == "outside") throw;
      say(std::string("main caught ") + error.what());
    }
  }
  if (start == "petsc" && PetscFinalize() != 0) return;
  if (start == "mpi" || start == "petsc") MPI_Finalize();
}

}  // namespace
}  // namespace minty::test

int main(int count, char** arguments) {
  try {
    minty::test::run({arguments + 1, arguments + count});
  } catch (const std::exception& error) {
    std::printf("main caught %s\n", error.what());
  }
}

#include "settings.hpp"

#include <fmt/core.h>

#include <array>
#include <sstream>

#include "minty/core/petsc.hpp"
#include "minty/methods/method.hpp"
#include "minty/methods/parameters.hpp"

namespace minty::hosted {
namespace {

// PETSc's macros need the name PetscOptionsObject.
std::string read_text(OptionItems PetscOptionsObject, const std::string& name, const char* help,
                      const std::string& current) {
  std::array<char, 1024> text = {};
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsString(name.c_str(), help, nullptr, current.c_str(), text.data(), text.size(),
                           &given));
  return given == PETSC_TRUE ? text.data() : current;
}

// The words are in the order of the enumerators.
template <class Enum>
void read_choice(OptionItems PetscOptionsObject, const std::string& name, const char* help,
                 const std::array<const char*, 3>& words, Enum& value) {
  auto chosen = static_cast<PetscInt>(value);
  check(PetscOptionsEList(name.c_str(), help, nullptr, words.data(), words.size(), words[chosen],
                          &chosen, nullptr));
  value = static_cast<Enum>(chosen);
}

}  // namespace

void Settings::read(OptionItems PetscOptionsObject, const std::string& stem) {
  const QuietPetsc quiet;
  const auto name = [&](const char* word) { return "-" + stem + word; };
  options.method =
      read_text(PetscOptionsObject, name("method"), "A method from `minty list`", options.method);
  std::istringstream pairs(
      read_text(PetscOptionsObject, name("set"), "The method's parameters: KEY=VALUE,...", ""));
  for (std::string pair; std::getline(pairs, pair, ',');) {
    const std::size_t sign = pair.find('=');
    if (sign == std::string::npos) {
      throw Error::input(fmt::format("{} takes KEY=VALUE, not '{}'", name("set"), pair));
    }
    options.parameters[pair.substr(0, sign)] = pair.substr(sign + 1);
  }
  const Parameters known(find_method(options.method).info, options.parameters);
  read_choice(PetscOptionsObject, name("inner"), "The solver of linearized problems",
              {"auto", "interior-point", "semismooth"}, options.inner.solver);
  read_choice(PetscOptionsObject, name("linear"), "The solver of linear systems",
              {"auto", "direct", "krylov"}, options.inner.linear);
  PetscBool wanted = coarse ? PETSC_TRUE : PETSC_FALSE;
  check(PetscOptionsBool(name("coarse").c_str(), "Use coarser grids of the DM", nullptr, wanted,
                         &wanted, nullptr));
  coarse = wanted == PETSC_TRUE;
}

}  // namespace minty::hosted

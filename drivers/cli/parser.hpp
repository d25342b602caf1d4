#pragma once

#include <memory>
#include <string>
#include <vector>

#include "drivers/cli/command.hpp"

namespace minty::cli {

/// What a command line asks for: a command to run, a reply to print, or neither, with the reason.
struct Invocation {
  const Command* command = nullptr;
  /// Holds `command` if it is not one of the subcommands.
  std::unique_ptr<Command> own_command;
  /// The help or the version.
  std::string reply;
  std::string usage_error;
  /// The words after "--".
  std::vector<std::string> petsc_options;
};

/// Reads the words after the program's name into the command that they name. Prints nothing.
Invocation parse(const std::vector<std::string>& words,
                 const std::vector<std::unique_ptr<Command>>& commands);

}  // namespace minty::cli

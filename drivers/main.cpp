#include <exception>
#include <new>

#include "drivers/cli/parser.hpp"
#include "drivers/process/address_space.hpp"
#include "drivers/process/launch.hpp"
#include "drivers/process/process.hpp"
#include "drivers/process/streams.hpp"
#include "minty/core/collective.hpp"
#include "minty/core/comm.hpp"
#include "minty/core/runtime.hpp"

namespace minty::cli {
namespace {

std::vector<std::unique_ptr<Command>> all_commands() {
  std::vector<std::unique_ptr<Command>> commands;
  for (const auto make :
       {traffic_command, solve_command, run_command, sweep_command, compare_command, scale_command,
        check_command, list_command, city_command}) {
    commands.push_back(make());
  }
  return commands;
}

ExitCode exit_code(Error::Kind kind) {
  if (kind == Error::Kind::infeasible) return ExitCode::infeasible;
  return kind == Error::Kind::evaluation ? ExitCode::not_solved : ExitCode::bad_input;
}

std::string describe(const std::exception& error) {
  return dynamic_cast<const std::bad_alloc*>(&error) != nullptr ? "out of memory" : error.what();
}

ExitCode obey(const Invocation& invocation, const Console& console) {
  if (!invocation.usage_error.empty()) throw Error::input(invocation.usage_error);
  if (invocation.command != nullptr) return invocation.command->run(console);
  console.print(invocation.reply);
  return ExitCode::success;
}

ExitCode carry_out(const Console& console, const std::function<ExitCode()>& work) {
  try {
    return work();
  } catch (const Error& error) {
    console.error(error.what());
    return exit_code(error.kind());
  }
}

ExitCode carry_out_on_all_ranks(const Invocation& invocation) {
  const OneBlasThread one_thread;
  const Runtime runtime(invocation.petsc_options);
  const Comm world = Comm::world();
  const Console console(world.is_root());
  return carry_out(console, [&] {
    require_tasks_joined(world.size());
    return as_entry_point(world, [&] { return obey(invocation, console); });
  });
}

ExitCode run_program(const std::vector<std::string>& words) {
  const std::vector<std::unique_ptr<Command>> commands = all_commands();
  for (const auto& command : commands) command->command_line = words;
  const Invocation invocation = parse(words, commands);
  leave_lone_step();
  // Under a launcher even the help needs MPI, to find rank 0 and let it finish speaking.
  if (!started_by_launcher()) {
    if (invocation.command == nullptr || !invocation.command->needs_runtime()) {
      const Console console(true);
      return carry_out(console, [&] { return obey(invocation, console); });
    }
    shorten_lone_start();
  } else {
    require_room_for_mpi();
  }
  return carry_out_on_all_ranks(invocation);
}

}  // namespace
}  // namespace minty::cli

int main(int count, char** arguments) {
  using namespace minty::cli;
  try {
    prepare_for_capped_memory(arguments);
    guard_standard_streams();
    const ExitCode code = run_program({arguments + 1, arguments + count});
    require_output_written();
    return static_cast<int>(code);
  } catch (const std::exception& error) {
    Console(true).error(describe(error));
    return static_cast<int>(ExitCode::bad_input);
  }
}

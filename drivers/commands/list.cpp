#include <fmt/core.h>

#include "drivers/cli/command.hpp"
#include "minty/methods/solve.hpp"
#include "problems/catalog.hpp"

namespace minty::cli {
namespace {

std::string setting(const std::string& usage, const std::string& meaning) {
  return fmt::format("      {:<26} {}\n", usage, meaning);
}

std::string settings(const std::string& flag, const std::vector<ParameterInfo>& parameters) {
  std::string text;
  for (const ParameterInfo& parameter : parameters) {
    text += setting(fmt::format("{} {}={}", flag, parameter.name, parameter.default_value),
                    parameter.meaning);
  }
  return text;
}

std::string list_methods() {
  std::string text = "Methods (--method NAME), with their defaults\n";
  for (const MethodInfo& method : methods()) {
    text += fmt::format("\n  {}\n    {}\n", method.name, method.description);
    text += setting(fmt::format("--max-iter {}", method.max_iterations), "the iteration limit");
    text += settings("--set", method.parameters);
  }
  return text;
}

std::string list_entry(const catalog::Entry& entry) {
  std::string text = fmt::format("\n  {}\n    {}\n", entry.name, entry.description);
  if (entry.default_size) {
    text += setting(fmt::format("--size {}", *entry.default_size), entry.size_meaning);
  }
  return text + settings("--param", entry.parameters);
}

std::string list_problems() {
  std::string text = "Built-in problems (minty run NAME), with their defaults\n";
  for (const catalog::Entry& entry : catalog::entries()) text += list_entry(entry);
  return text;
}

class ListCommand final : public Command {
 public:
  std::string name() const override { return "list"; }
  std::string purpose() const override { return "List the methods and the built-in problems"; }
  void declare(Flags& flags) override {
    flags.optional_word("PROBLEM", problem_, "Describe only this plug-in or built-in problem");
  }
  bool needs_runtime() const override { return false; }

  ExitCode run(const Console& console) const override {
    console.print(problem_.empty() ? list_methods() + "\n" + list_problems()
                                   : fmt::format("minty run {}, with its defaults\n{}", problem_,
                                                 list_entry(catalog::entry(problem_))));
    return ExitCode::success;
  }

 private:
  std::string problem_;
};

}  // namespace

std::unique_ptr<Command> list_command() { return std::make_unique<ListCommand>(); }

}  // namespace minty::cli

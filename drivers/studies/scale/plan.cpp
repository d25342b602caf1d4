#include "drivers/studies/scale/plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "drivers/cli/parser.hpp"
#include "drivers/output/outcome.hpp"
#include "drivers/process/shell.hpp"

namespace minty::scale {
namespace {

using Words = std::vector<std::string>;

constexpr std::string_view kRanksField = "{ranks}";

// What is known of the problem's size before any run.
struct Sizing {
  /// Names the problem if it has no size.
  std::string unsized;
  std::optional<std::int64_t> size;
  /// There are (size − margin) ^ dimension unknowns.
  double dimension = 1;
  int margin = 0;
};

// A mistake in the flags ends the study before any run.
void check_words(const Words& words) {
  std::vector<std::unique_ptr<cli::Command>> commands;
  bool known = false;
  for (const auto make : {cli::run_command, cli::solve_command, cli::traffic_command}) {
    commands.push_back(make());
    known = known || (!words.empty() && words[0] == commands.back()->name());
  }
  if (!known) {
    throw Error::input(
        "scale needs the command to study, which is run, solve or traffic, as in: "
        "minty scale run market --ranks 1,2");
  }
  if (std::any_of(words.begin(), std::find(words.begin(), words.end(), "--"),
                  [](const std::string& w) { return w == "--json" || w.starts_with("--json="); })) {
    throw Error::input("--json does not apply: each run's account goes into the folder --out");
  }
  const cli::Invocation invocation = cli::parse(words, commands);
  if (invocation.command == nullptr) throw Error::input(invocation.usage_error);
}

// The first word after `run` that is neither a flag nor a flag's value.
std::string problem_word(const Words& words) {
  const std::unique_ptr<cli::Command> run = cli::run_command();
  cli::Flags flags;
  run->declare(flags);
  std::size_t at = 1;
  while (at + 1 < words.size() && words[at].starts_with("--")) {
    const bool has_value = std::any_of(flags.all().begin(), flags.all().end(), [&](const auto& f) {
      return f.name == words[at] && f.values != cli::Flags::Count::none;
    });
    at += has_value ? 2 : 1;
  }
  return words.at(at);
}

Sizing sizing_of(const Request& request) {
  const Words& words = request.words;
  Sizing sizing;
  if (words[0] != "run") {
    sizing.unsized = "a problem read from files";
  } else {
    const catalog::Entry entry = catalog::entry(problem_word(words));
    if (!entry.default_size) sizing.unsized = entry.name;
    sizing.size = entry.default_size;
    sizing.dimension = entry.dimension;
    sizing.margin = entry.margin;
  }
  if (request.size) sizing.size = request.size;
  if (request.dimension) sizing.dimension = *request.dimension;
  return sizing;
}

std::vector<int> rank_counts(const Request& request, Kind kind) {
  if (!request.ranks.empty()) return {request.ranks.begin(), request.ranks.end()};
  if (kind == Kind::size) return {1};
  if (request.slurm) throw Error::input("--slurm needs --ranks");
  const int most = std::max(2, cli::usable_cores());
  std::vector<int> counts;
  for (int ranks = 1; ranks < most; ranks *= 2) counts.push_back(ranks);
  counts.push_back(most);
  return counts;
}

void check_sizes(const Request& request, Kind kind, const Sizing& sizing) {
  const bool listed = !request.sizes.empty();
  if (!sizing.unsized.empty() && (kind != Kind::strong || request.size || listed)) {
    throw Error::input(fmt::format(
        "{} has no size to set, so only a strong study without --size applies", sizing.unsized));
  }
  if (listed && request.size) throw Error::input("give --size or --sizes, not both");
  if (listed && kind == Kind::strong) {
    throw Error::input("a strong study has one --size, not --sizes");
  }
  if (request.dimension && (kind != Kind::weak || listed)) {
    throw Error::input("--dimension applies only to a weak study without --sizes");
  }
  if (!listed && kind == Kind::size) throw Error::input("a size study needs --sizes");
}

std::int64_t grown_size(const Sizing& sizing, double growth) {
  const double size = sizing.margin + (sizing.size.value() - sizing.margin) *
                                          std::pow(growth, 1 / sizing.dimension);
  if (!(std::abs(size) < 1e18)) throw Error::input("the weak study's sizes grow beyond 1e18");
  return std::llround(size);
}

std::vector<Setting> settings_of(const Request& request, Kind kind) {
  const Sizing sizing = sizing_of(request);
  check_sizes(request, kind, sizing);
  const std::vector<int> counts = rank_counts(request, kind);
  std::vector<Setting> settings;
  if (kind == Kind::size) {
    if (counts.size() > 1) throw Error::input("a size study takes one number as --ranks");
    for (const std::int64_t size : request.sizes) settings.push_back({counts[0], size});
    return settings;
  }
  if (!request.sizes.empty() && request.sizes.size() != counts.size()) {
    throw Error::input("a weak study needs as many --sizes as --ranks");
  }
  for (std::size_t k = 0; k < counts.size(); ++k) {
    Setting& setting = settings.emplace_back(Setting{counts[k], request.size});
    if (kind == Kind::strong) continue;
    const double growth = static_cast<double>(counts[k]) / counts[0];
    setting.size = request.sizes.empty() ? grown_size(sizing, growth) : request.sizes[k];
  }
  return settings;
}

Words launcher_words(const Request& request, int ranks) {
  std::string line = request.launcher;
  if (line.empty()) line = request.slurm ? "srun --ntasks={ranks}" : "mpiexec -n {ranks}";
  if (line.find(kRanksField) == std::string::npos) {
    throw Error::input("--launcher must hold {ranks}, as in 'mpirun -n {ranks}'");
  }
  while (line.find(kRanksField) != std::string::npos) {
    line.replace(line.find(kRanksField), kRanksField.size(), std::to_string(ranks));
  }
  return cli::split_words("--launcher", line);
}

// FNV-1a, which unlike std::hash is the same in every build.
std::uint64_t digest(const std::string& text) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const unsigned char c : text) hash = (hash ^ c) * 0x100000001b3;
  return hash;
}

Launch make_launch(const Request& request, const Plan& plan, const Setting& setting, int repeat) {
  Launch launch = {setting, repeat, launcher_words(request, setting.ranks), ""};
  Words& command = launch.command;
  const auto dashes = std::find(request.words.begin(), request.words.end(), "--");
  command.push_back(plan.program);
  command.insert(command.end(), request.words.begin(), dashes);
  if (setting.size) command.insert(command.end(), {"--size", std::to_string(*setting.size)});
  const auto own_words = std::ssize(command);
  command.insert(command.end(), dashes, request.words.end());

  const std::string identity =
      std::filesystem::current_path().string() + "\n" + cli::shell_line(command);
  const std::string name = fmt::format("ranks{}{}-run{}-{:016x}", setting.ranks,
                                       setting.size ? fmt::format("-size{}", *setting.size) : "",
                                       repeat, digest(identity));
  launch.stem = std::filesystem::absolute(plan.folder) / "runs" / name;
  command.insert(command.begin() + own_words, {"--json", launch.account_path()});
  return launch;
}

}  // namespace

std::string to_string(Kind kind) {
  if (kind == Kind::strong) return "strong";
  return kind == Kind::weak ? "weak" : "size";
}

std::string to_string(const Setting& setting) {
  return cli::counted(setting.ranks, "rank") +
         (setting.size ? fmt::format(", size {}", *setting.size) : "");
}

Plan make_plan(const Request& request) {
  check_words(request.words);
  if (request.repeats < 1) throw Error::input("--repeat must be at least 1");
  Plan plan;
  plan.kind = request.kind.value_or(request.sizes.empty() ? Kind::strong : Kind::size);
  plan.subject = "minty " + cli::shell_line(request.words);
  plan.folder = request.folder;
  plan.program = std::filesystem::read_symlink("/proc/self/exe");
  plan.default_launcher = request.launcher.empty() && !request.slurm;
  plan.settings = settings_of(request, plan.kind);
  for (int repeat = 1; repeat <= request.repeats; ++repeat) {
    for (const Setting& setting : plan.settings) {
      plan.launches.push_back(make_launch(request, plan, setting, repeat));
    }
  }
  return plan;
}

}  // namespace minty::scale

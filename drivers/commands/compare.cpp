#include <fmt/core.h>

#include <algorithm>

#include "drivers/jobs/any_source.hpp"
#include "drivers/process/process.hpp"
#include "drivers/studies/comparison.hpp"

namespace minty::cli {
namespace {

template <class Named>
std::vector<std::string> names_of(const std::vector<Named>& items) {
  std::vector<std::string> names;
  names.reserve(items.size());
  for (const Named& item : items) names.push_back(item.name);
  return names;
}

bool contains(const std::vector<std::string>& names, const std::string& name) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

std::string listed(const std::vector<std::string>& names) {
  std::string text;
  for (const std::string& name : names) text += (text.empty() ? "" : ", ") + name;
  return text.empty() ? "none" : text;
}

// An empty list chooses every method.
std::vector<MethodInfo> chosen_methods(const std::string& list) {
  std::vector<MethodInfo> all = methods();
  if (list.empty()) return all;
  std::vector<MethodInfo> chosen;
  for (std::size_t from = 0; from <= list.size();) {
    const std::string name = list.substr(from, list.find(',', from) - from);
    from += name.size() + 1;
    const auto found = std::find_if(all.begin(), all.end(),
                                    [&](const MethodInfo& method) { return method.name == name; });
    if (found == all.end()) {
      throw Error::input(fmt::format("--methods names '{}', but the methods are: {}", name,
                                     listed(names_of(all))));
    }
    if (contains(names_of(chosen), name)) {
      throw Error::input(fmt::format("--methods names '{}' twice", name));
    }
    chosen.push_back(*found);
  }
  return chosen;
}

// A misspelt setting ends the command before any method has run.
std::vector<Options> contenders(const std::vector<MethodInfo>& chosen, const Options& common,
                                const std::map<std::string, std::string>& settings) {
  const std::vector<std::string> names = names_of(chosen);
  std::vector<Options> all(names.size(), common);
  for (std::size_t k = 0; k < names.size(); ++k) all[k].method = names[k];
  for (const auto& [path, value] : settings) {
    const std::size_t dot = path.find('.');
    const std::size_t k =
        std::find(names.begin(), names.end(), path.substr(0, dot)) - names.begin();
    if (dot == std::string::npos || k == names.size()) {
      throw Error::input(fmt::format(
          "--set must be METHOD.KEY=VALUE for a method being compared, not '{}={}'", path, value));
    }
    const std::string key = path.substr(dot + 1);
    if (const std::vector<std::string> keys = names_of(chosen[k].parameters);
        !contains(keys, key)) {
      throw Error::input(
          fmt::format("{} has no parameter '{}'; it has: {}", names[k], key, listed(keys)));
    }
    all[k].parameters[key] = value;
  }
  return all;
}

bool any_ended(const Comparison& comparison, Status status) {
  return std::any_of(comparison.trials.begin(), comparison.trials.end(),
                     [&](const Trial& trial) { return trial.outcome.summary.status == status; });
}

ExitCode conclude(const Comparison& comparison, const Console& console) {
  if (comparison.interrupted) {
    console.error("the comparison was asked to stop");
    return ExitCode::not_solved;
  }
  if (any_ended(comparison, Status::solved)) return ExitCode::success;
  console.error("no method solved the problem");
  return any_ended(comparison, Status::infeasible) ? ExitCode::infeasible : ExitCode::not_solved;
}

class CompareCommand final : public Command {
 public:
  std::string name() const override { return "compare"; }
  std::string purpose() const override { return "Run several methods on one problem"; }

  void declare(Flags& flags) override {
    flags.text("PROBLEM", "", source_.problem,
               "A name from `minty list`, a plug-in, a folder, an .nl file or a network");
    flags.optional_word("TRIPS", source_.network.trips,
                        "The trip table of a network, for which --tol defaults to 1e-12");
    flags.text("--methods", "A,B,...", methods_, "The methods (default: all)");
    flags.pairs("--set", settings_, "A parameter of one method, as METHOD.KEY=VALUE");
    flags.noting(solver_given_, [&] { solver_.declare_common(flags); });
    flags.noting(source_.files_given, [&] { source_.files.declare_model(flags); });
    source_.declare_models(flags);
  }

  ExitCode run(const Console& console) const override {
    const Comm comm = Comm::world();
    AnySource source = source_;
    const AnySource::Kind kind = source.identify(comm);
    Options options = solver_.options;
    if (kind == AnySource::Kind::network) options = TrafficFlags::with_tolerance(options);
    // Among all the methods, some are sure to be far too slow for the problem.
    if (methods_.empty() && !contains(solver_given_, "--time-limit")) options.time_limit = 10;
    return report(comm, *source.make_job(kind), options, console);
  }

 private:
  ExitCode report(const Comm& comm, Job& job, const Options& common, const Console& console) const {
    const std::vector<Options> all = contenders(chosen_methods(methods_), common, settings_);
    const Console progress = solver_.quiet ? console.quiet() : console;
    catch_stop_signals();
    OutputSet files(comm, {{"--json", solver_.json}}, job.inputs());
    const Comparison comparison = compare(comm, job, all, progress);
    progress.print(format_table(comparison));
    print_warnings(job.warnings(), console);
    files.spare(job.inputs());
    files.write_text("--json", [&] { return format_json(comparison); });
    return conclude(comparison, console);
  }

  AnySource source_;
  std::string methods_;
  std::map<std::string, std::string> settings_;
  SolverFlags solver_;
  std::vector<std::string> solver_given_;
};

}  // namespace

std::unique_ptr<Command> compare_command() { return std::make_unique<CompareCommand>(); }

}  // namespace minty::cli

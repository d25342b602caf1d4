#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <sstream>

#include "drivers/jobs/model_job.hpp"
#include "minty/core/runtime.hpp"
#include "minty/io/line.hpp"
#include "problems/ampl/sol_file.hpp"

namespace minty::cli {
namespace {

class ProtocolJob final : public ModelJob {
 public:
  explicit ProtocolJob(const SolveFlags& flags)
      : ModelJob(flags), path_(ampl::stub_of(flags.input) + ".sol") {}

  std::vector<NamedPath> outputs() const override { return {{kOutput, path_}}; }

  void write(const Solution& solution, OutputSet& files) const override {
    write_sol(solution.summary, answer(solution).gather(), files);
  }
  void write_failure(const Summary& summary, OutputSet& files) const override {
    write_sol(summary, {}, files);
  }

 private:
  static constexpr const char* kOutput = "the .sol file";

  void write_sol(const Summary& summary, const std::vector<double>& columns,
                 OutputSet& files) const {
    files.write_text(kOutput, [&] {
      const std::string message = fmt::format("minty {}: {}", version(), format_verdict(summary));
      return ampl::format_sol(problem().model(), message, summary.status, columns);
    });
  }

  std::string path_;
};

// Each keyword, and the flag that it stands for. The last two are PATH's spellings.
constexpr std::array<std::pair<const char*, const char*>, 10> kKeywords = {{
    {"tol", "--tol"},
    {"rtol", "--rtol"},
    {"max_iter", "--max-iter"},
    {"time_limit", "--time-limit"},
    {"method", "--method"},
    {"inner", "--inner"},
    {"linear", "--linear"},
    {"outlev", "--outlev"},
    {"convergence_tolerance", "--tol"},
    {"major_iteration_limit", "--max-iter"},
}};

void set_keyword(const Flags& flags, const std::string& key, const std::string& value) {
  std::string known;
  for (const auto& [keyword, name] : kKeywords) {
    known += fmt::format("{}{}", known.empty() ? "" : ", ", keyword);
    if (lower_case(key) != keyword) continue;
    const std::string flag_name = name;
    const auto flag = std::find_if(flags.all().begin(), flags.all().end(),
                                   [&](const Flags::Flag& f) { return f.name == flag_name; });
    try {
      return flag->read(value);
    } catch (const Error& error) {
      // The message starts with the flag's name, which the user never wrote.
      throw Error::input("the option " + key + std::string(error.what()).substr(flag_name.size()));
    }
  }
  throw Error::input(fmt::format("'{}' is not an option; the options are {}", key, known));
}

// AMPL allows "key=value" and "key value". A later setting replaces an earlier one.
void read_keywords(const Flags& flags, std::string text) {
  std::replace_if(
      text.begin(), text.end(), [](char c) { return c == '=' || c == '"' || c == '\''; }, ' ');
  std::istringstream words(text);
  for (std::string key; words >> key;) {
    std::string value;
    words >> value;
    set_keyword(flags, key, value);
  }
}

class AmplCommand final : public Command {
 public:
  AmplCommand(std::string stub, std::vector<std::string> settings)
      : stub_(std::move(stub)), settings_(std::move(settings)) {}

  std::string name() const override { return "-AMPL"; }
  std::string purpose() const override { return "Solve STUB.nl and write STUB.sol"; }
  void declare(Flags& /*flags*/) override {}

  ExitCode run(const Console& console) const override {
    SolveFlags model;
    model.input = ampl::stub_of(stub_) + ".nl";
    ProtocolJob job(model);
    run_job(job, read_options(), {}, console);
    // The status is in the .sol file, which the caller reads only after a clean exit.
    return ExitCode::success;
  }

 private:
  SolverFlags read_options() const {
    SolverFlags solver;
    std::int64_t level = 1;
    Flags flags;
    solver.declare_method(flags);
    flags.whole("--outlev", "LEVEL", level, 9, "");

    const char* variable = std::getenv("minty_options");
    std::string text = variable != nullptr ? variable : "";
    // A launcher need not hand the variable to every rank.
    Comm::world().broadcast(text);
    read_keywords(flags, text);
    text.clear();
    for (const std::string& setting : settings_) text += setting + " ";
    read_keywords(flags, text);
    solver.quiet = level == 0;
    return solver;
  }

  std::string stub_;
  std::vector<std::string> settings_;
};

}  // namespace

std::unique_ptr<Command> ampl_command(std::string stub, std::vector<std::string> settings) {
  return std::make_unique<AmplCommand>(std::move(stub), std::move(settings));
}

}  // namespace minty::cli

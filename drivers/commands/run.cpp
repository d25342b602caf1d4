#include <fmt/core.h>

#include <limits>

#include "drivers/sources.hpp"
#include "minty/io/matrix_market.hpp"
#include "problems/catalog.hpp"

namespace minty::cli {
namespace {

class BuiltInJob final : public Job {
 public:
  explicit BuiltInJob(const RunFlags& flags) : flags_(flags) {}

  std::vector<NamedPath> outputs() const override { return {{"--x", flags_.x}, {"--y", flags_.y}}; }

  Problem& load(const Comm& comm, Options& /*options*/) override {
    instance_ = catalog::make(comm, flags_.problem, flags_.request);
    return *instance_.problem;
  }

  std::string title() const override {
    return fmt::format(
        "{} {}: {}", catalog::is_built_in(flags_.problem) ? "Built-in problem" : "Plug-in",
        flags_.problem, counted(instance_.problem->set().layout().global_size(), "unknown"));
  }

  std::vector<Figure> figures(const Solution& solution) const override {
    return instance_.figures(solution.x);
  }

  void write(const Solution& solution, OutputSet& files) const override {
    files.write("--x", [&](OutputFile& file) { write_vector(file, solution.x); });
    files.write("--y", [&](OutputFile& file) { write_vector(file, solution.y); });
  }

  Finding judge(const Comm& comm) override {
    instance_ = catalog::make(comm, flags_.problem, flags_.request);
    const Vector x = read_point(flags_.x, instance_.problem->set().layout(), "unknown");
    Finding finding = judge_point(*instance_.problem, x, flags_.y);
    finding.title = title();
    if (finding.faults.empty()) finding.figures = instance_.figures(x);
    return finding;
  }

 private:
  const RunFlags& flags_;
  catalog::Instance instance_;
};

class RunCommand final : public Command {
 public:
  std::string name() const override { return "run"; }
  std::string purpose() const override { return "Solve a built-in problem or a plug-in"; }

  void declare(Flags& flags) override {
    flags.text("PROBLEM", "", flags_.problem, "A name from `minty list`, or the path of a plug-in");
    flags_.declare_model(flags);
    flags.text("--x", "FILE", flags_.x, "Write the solution");
    flags.text("--y", "FILE", flags_.y, "Write the multipliers of the rows");
    solver_.declare(flags);
  }

  ExitCode run(const Console& console) const override {
    return run_job(*make_job(flags_), solver_, console);
  }

 private:
  RunFlags flags_;
  SolverFlags solver_;
};

}  // namespace

void RunFlags::declare_model(Flags& flags) {
  constexpr std::int64_t kAny = std::numeric_limits<std::int64_t>::max();
  flags.whole("--size", "N", request.size, kAny, "The size, as `minty list` defines it");
  flags.whole("--seed", "S", request.seed, kAny, "For a random problem (default 1)");
  flags.pairs("--param", request.parameters, "A parameter of the problem");
}

std::unique_ptr<Job> make_job(const RunFlags& flags) { return std::make_unique<BuiltInJob>(flags); }

std::unique_ptr<Command> run_command() { return std::make_unique<RunCommand>(); }

}  // namespace minty::cli

#include <optional>

#include "drivers/any_source.hpp"

namespace minty::cli {
namespace {

// An Error that is a verdict on the problem is one on any solution of it, too.
Finding examine(Job& job, const Comm& comm) {
  try {
    return job.judge(comm);
  } catch (const Error& error) {
    if (!verdict_of(error, "")) throw;
    Finding finding;
    finding.faults.emplace_back(error.what());
    return finding;
  }
}

class CheckCommand final : public Command {
 public:
  std::string name() const override { return "check"; }
  std::string purpose() const override { return "Judge a saved solution"; }

  void declare(Flags& flags) override {
    source_.trips_name = "a trip table";
    flags.text("PROBLEM", "", source_.problem,
               "A folder, an .nl file, a name from `minty list` or a TNTP network");
    flags.optional_word("TRIPS", source_.network.trips, "The trip table of a network");
    flags.text("--x", "FILE", x_, "The solution");
    flags.text("--y", "FILE", y_, "The multipliers of the rows");
    flags.noting(source_.network_given, [&] {
      flags.text("--flows", "FILE", source_.network.flows, "The link flows of a network");
      flags.real("--balance-tol", "T", source_.network.balance_tolerance, Range::positive,
                 "The share of all demand that a node may miss (default 1e-11)");
    });
    flags.real("--tol", "T", tolerance_, Range::positive,
               "The residual that counts as solved (default 1e-8; for a network, 1e-12)");
    source_.declare_models(flags);
    flags.text("--json", "FILE", json_, "Write the finding");
    flags.toggle("--quiet", quiet_, "Print only errors and the reason of a failure");
  }

  ExitCode run(const Console& console) const override {
    const Comm comm = Comm::world();
    AnySource source = source_;
    source.built_in.x = source.files.x = x_;
    source.built_in.y = source.files.y = y_;
    const AnySource::Kind kind = source.identify(comm);
    const bool network = kind == AnySource::Kind::network;
    require_solution(network);
    const std::unique_ptr<Job> job = source.make_job(kind);

    std::vector<NamedPath> inputs = job->inputs();
    for (const std::string& path : {x_, y_, source.network.flows}) {
      inputs.push_back({"the solution", path});
    }
    OutputSet files(comm, {{"--json", json_}}, inputs);
    Finding finding = examine(*job, comm);
    finding.tolerance =
        tolerance_.value_or(network ? TrafficFlags::kDefaultTolerance : Options().tolerance);
    files.write_text("--json", [&] { return format_json(finding); });
    return announce(finding, console);
  }

 private:
  void require_solution(bool network) const {
    if (!network && x_.empty()) throw Error::input("give the solution to judge with --x");
    if (network && (source_.network.flows.empty() || !x_.empty() || !y_.empty())) {
      throw Error::input("give the solution of a network with --flows, and without --x or --y");
    }
  }

  ExitCode announce(const Finding& finding, const Console& console) const {
    const Console progress = quiet_ ? console.quiet() : console;
    if (!finding.title.empty()) progress.print(finding.title + "\n");
    if (finding.holds()) {
      progress.print("The solution holds: " + finding.message() +
                     (finding.caveat.empty() ? "" : ", though " + finding.caveat) + "\n");
    } else {
      console.error("The solution does not hold: " + finding.message());
    }
    progress.print(format_summary(finding));
    return finding.holds() ? ExitCode::success : ExitCode::not_solved;
  }

  AnySource source_;
  std::string x_;
  std::string y_;
  std::optional<double> tolerance_;
  std::string json_;
  bool quiet_ = false;
};

}  // namespace

std::unique_ptr<Command> check_command() { return std::make_unique<CheckCommand>(); }

}  // namespace minty::cli

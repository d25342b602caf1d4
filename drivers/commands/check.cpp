#include <optional>

#include "drivers/jobs/any_source.hpp"
#include "drivers/jobs/diagnosis.hpp"
#include "minty/io/matrix_market.hpp"

namespace minty::cli {
namespace {

// An Error that is a verdict on the problem is one on any solution of it, too.
Finding examine(Job& job, const Comm& comm, const Standard& standard) {
  try {
    return job.judge(comm, standard);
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
  std::string purpose() const override {
    return "Judge a saved solution, or a problem's derivatives";
  }

  void declare(Flags& flags) override {
    flags.text("PROBLEM", "", source_.problem,
               "A name from `minty list`, a plug-in, a folder, an .nl file or a network");
    flags.optional_word("TRIPS", source_.network.trips, "The trip table of a network");
    flags.text("--x", "FILE", x_, "The solution");
    flags.text("--y", "FILE", y_, "The multipliers of the rows");
    flags.noting(source_.network_given, [&] {
      flags.text("--flows", "FILE", source_.network.flows, "The link flows of a network");
      flags.real("--balance-tol", "T", source_.network.balance_tolerance, Range::positive,
                 "The share of all demand that a node may miss (default 1e-11)");
    });
    flags.real("--tol", "T", tolerance_, Range::positive,
               "A residual that the solution must meet (for a network, by default 1e-12)");
    flags.real("--rtol", "R", relative_tolerance_, Range::share,
               "The relative residual that it must meet (default 1e-8, or T up to 1e-3)");
    flags.toggle("--derivatives", derivatives_,
                 "Check the Jacobian and monotonicity too, as is done without a solution");
    flags.noting(diagnosis_given_, [&] {
      flags.real("--jacobian-tol", "T", jacobian_tolerance_, Range::positive,
                 "The share by which an entry of the Jacobian may be off (default 1e-5)");
      flags.whole("--max-entries", "K", max_entries_, 1'000'000,
                  "The most wrong entries to name (default 10)");
      flags.text("--wrong-at", "FILE", wrong_at_, "Write the point at which they are wrong");
      flags.text("--point-a", "FILE", point_a_,
                 "If F is not monotone, write one point of the counterexample");
      flags.text("--point-b", "FILE", point_b_, "Write its other point");
    });
    source_.declare_models(flags);
    flags.text("--json", "FILE", json_, "Write the finding");
    flags.toggle("--quiet", quiet_, "Print only errors and the reason of a failure");
  }

  ExitCode run(const Console& console) const override {
    const Comm comm = Comm::world();
    AnySource source = source_;
    source.built_in.x = source.files.x = source.files.start = x_;
    source.built_in.y = source.files.y = y_;
    const AnySource::Kind kind = source.identify(comm);
    const bool network = kind == AnySource::Kind::network;
    require_fitting_flags(network);
    const std::unique_ptr<Job> job = source.make_job(kind);

    std::vector<NamedPath> inputs;
    for (const std::string& path : {x_, y_, source.network.flows}) {
      inputs.push_back({"the solution", path});
    }
    for (const NamedPath& input : job->inputs()) inputs.push_back(input);
    OutputSet files(comm,
                    {{"--json", json_},
                     {"--wrong-at", wrong_at_},
                     {"--point-a", point_a_},
                     {"--point-b", point_b_}},
                    inputs);
    std::optional<Finding> finding;
    if (network || !x_.empty()) {
      finding = examine(*job, comm, standard(network));
      finding->standard = standard(network);
      finding->notes = job->notes();
      if (network) finding->warnings = job->warnings();
      files.spare(job->inputs());
    }
    if (finding && !derivatives_) {
      files.write_text("--json", [&] { return format_json(*finding); });
      return announce(*finding, console);
    }
    const Diagnosis diagnosis =
        diagnose(*job, comm, x_, {.tolerance = jacobian_tolerance_, .max_entries = max_entries_});
    write_points(diagnosis, *job, files);
    files.write_text("--json",
                     [&] { return format_json(diagnosis, finding ? &*finding : nullptr); });
    const bool solved = !finding || announce(*finding, console) == ExitCode::success;
    announce(diagnosis, !finding, console);
    return solved && diagnosis.holds() ? ExitCode::success : ExitCode::not_solved;
  }

 private:
  Standard standard(bool network) const {
    Options options;
    options.tolerance = tolerance_.value_or(options.tolerance);
    options.relative_tolerance = relative_tolerance_;
    return network ? Standard::single(TrafficFlags::with_tolerance(options)) : Standard(options);
  }

  void require_fitting_flags(bool network) const {
    if (network && (source_.network.flows.empty() || !x_.empty() || !y_.empty())) {
      throw Error::input("give the solution of a network with --flows, and without --x or --y");
    }
    if (network && (derivatives_ || !diagnosis_given_.empty())) {
      throw Error::input("the derivatives of a network cannot be checked, only its --flows");
    }
    if (!network && x_.empty() && (!y_.empty() || tolerance_ || relative_tolerance_)) {
      throw Error::input(
          std::string(relative_tolerance_ ? "--rtol applies" : "--y and --tol apply") +
          " to a solution: give it with --x");
    }
    if (!x_.empty() && !derivatives_ && !diagnosis_given_.empty()) {
      throw Error::input(diagnosis_given_.front() + " needs --derivatives beside a solution");
    }
  }

  static void write_points(const Diagnosis& diagnosis, const Job& job, OutputSet& files) {
    const auto write = [&](const std::string& flag, const Vector& x) {
      files.write(flag, [&](OutputFile& file) {
        write_vector(file, job.answer({x, Vector(Layout(x.comm(), 0)), {}}));
      });
    };
    if (diagnosis.jacobian && diagnosis.jacobian->point) {
      write("--wrong-at", *diagnosis.jacobian->point);
    }
    if (!diagnosis.monotonicity || !diagnosis.monotonicity->counterexample) return;
    write("--point-a", diagnosis.monotonicity->counterexample->a);
    write("--point-b", diagnosis.monotonicity->counterexample->b);
  }

  void announce(const Diagnosis& diagnosis, bool with_title, const Console& console) const {
    const Console progress = quiet_ ? console.quiet() : console;
    if (with_title && !diagnosis.title.empty()) progress.print(diagnosis.title + "\n");
    if (diagnosis.holds()) {
      progress.print("The problem passes: " + diagnosis.message() + "\n");
    } else {
      console.error("The problem does not pass: " + diagnosis.message());
    }
    progress.print(format_summary(diagnosis));
  }

  ExitCode announce(const Finding& finding, const Console& console) const {
    const Console progress = quiet_ ? console.quiet() : console;
    if (!finding.title.empty()) progress.print(finding.title + "\n" + format_notes(finding.notes));
    if (finding.holds()) {
      progress.print("The solution holds: " + finding.message() +
                     (finding.caveat.empty() ? "" : ", though " + finding.caveat) + "\n");
    } else {
      console.error("The solution does not hold: " + finding.message());
    }
    progress.print(format_summary(finding));
    print_warnings(finding.warnings, console);
    return finding.holds() ? ExitCode::success : ExitCode::not_solved;
  }

  AnySource source_;
  std::string x_;
  std::string y_;
  std::optional<double> tolerance_;
  std::optional<double> relative_tolerance_;
  bool derivatives_ = false;
  std::vector<std::string> diagnosis_given_;
  double jacobian_tolerance_ = JacobianCheckOptions().tolerance;
  int max_entries_ = JacobianCheckOptions().max_entries;
  std::string wrong_at_;
  std::string point_a_;
  std::string point_b_;
  std::string json_;
  bool quiet_ = false;
};

}  // namespace

std::unique_ptr<Command> check_command() { return std::make_unique<CheckCommand>(); }

}  // namespace minty::cli

#include "drivers/jobs/sources.hpp"
#include "problems/traffic/results.hpp"

namespace minty::cli {
namespace {

class TrafficCommand final : public Command {
 public:
  std::string name() const override { return "traffic"; }
  std::string purpose() const override { return "Find the equilibrium of a road network"; }

  void declare(Flags& flags) override {
    flags.text("NET", "", flags_.network, "The network, a TNTP or CSV file");
    flags.optional_word("TRIPS", flags_.trips, "The trip table, a TNTP, CSV or OMX file");
    flags_.declare_model(flags);
    flags.text("--flows", "FILE", flags_.flows, "Write each link's flow and cost");
    flags.text("--paths", "FILE", flags_.paths, "Write each route in use");
    flags.text("--skims", "FILE", flags_.skims,
               "Write the cost, time and distance between all zones, as CSV or FILE.omx");
    flags.text("--start-paths", "FILE", flags_.start_paths,
               "Start from the routes of an earlier --paths");
    flags.text("--toll-derivatives", "FILE", flags_.toll_derivatives,
               "Write the derivative of total travel time by each link's toll");
    flags.text("--nodes", "FILE", flags_.nodes,
               "The nodes' coordinates, for a map in the --report");
    solver_.declare(flags);
  }

  ExitCode run(const Console& console) const override {
    if (!flags_.nodes.empty() && solver_.report.empty())
      throw Error::input("--nodes has no effect without --report");
    traffic::check_skim_format(Comm::world(), flags_.skims);
    TrafficFlags flags = flags_;
    flags.checkpointed = !solver_.checkpoint.empty();
    SolverFlags solver = solver_;
    solver.options = TrafficFlags::with_tolerance(solver.options);
    return run_job(*make_job(flags), solver, command_line, console);
  }

 private:
  TrafficFlags flags_;
  SolverFlags solver_;
};

}  // namespace

std::unique_ptr<Command> traffic_command() { return std::make_unique<TrafficCommand>(); }

}  // namespace minty::cli

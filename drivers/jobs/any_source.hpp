#pragma once

#include <memory>
#include <string>
#include <vector>

#include "drivers/jobs/sources.hpp"

namespace minty::cli {

/// The flags of a command that takes a problem from any source. Each `given` lists the flags on the
/// command line that apply to one source alone.
struct AnySource {
  enum class Kind { built_in, files, network };

  /// The options that shape a built-in problem or a network.
  void declare_models(Flags& flags);
  /// Collective. Throws if `problem` names nothing, or a flag is for another source.
  Kind identify(const Comm& comm) const;
  /// This must outlive the job.
  std::unique_ptr<Job> make_job(Kind kind);

  std::string problem;
  RunFlags built_in;
  SolveFlags files;
  TrafficFlags network;
  std::vector<std::string> built_in_given;
  std::vector<std::string> files_given;
  std::vector<std::string> network_given;
};

}  // namespace minty::cli

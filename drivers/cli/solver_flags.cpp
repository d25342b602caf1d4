#include "drivers/cli/solver_flags.hpp"

#include <limits>

#include "minty/methods/solve.hpp"

namespace minty::cli {

void SolverFlags::declare(Flags& flags) {
  declare_method(flags);
  flags.text("--report", "FILE", report, "Write an HTML page about the run");
  flags.text("--checkpoint", "DIR", checkpoint,
             "Save the progress there, at intervals and on a signal");
  flags.real("--checkpoint-interval", "SECONDS", checkpoint_interval, Range::nonnegative,
             "Between saves (default: saving takes at most a tenth of the time)");
  flags.toggle("--resume", resume, "Go on from the checkpoint, if there is one");
}

void SolverFlags::declare_method(Flags& flags) {
  declare_options(flags);
  declare_output(flags);
}

void SolverFlags::declare_common(Flags& flags) {
  declare_accuracy(flags);
  declare_output(flags);
}

void SolverFlags::declare_options(Flags& flags) {
  std::vector<std::pair<std::string, std::string>> method_names;
  for (const MethodInfo& method : methods()) method_names.emplace_back(method.name, method.name);
  flags.choice("--method", options.method, method_names, "The method");
  flags.pairs("--set", options.parameters, "A parameter of the method, from `minty list`");
  declare_accuracy(flags);
}

void SolverFlags::declare_accuracy(Flags& flags) {
  flags.choice("--inner", options.inner.solver,
               {{"auto", Inner::automatic},
                {"interior-point", Inner::interior_point},
                {"semismooth", Inner::semismooth}},
               "The solver of linearized problems");
  flags.choice(
      "--linear", options.inner.linear,
      {{"auto", Linear::automatic}, {"direct", Linear::direct}, {"krylov", Linear::krylov}},
      "The solver of linear systems");
  flags.real("--tol", "T", options.tolerance, Range::positive,
             "A residual that `solved` requires (default: aim at 1e-8; for a network, 1e-12)");
  flags.real("--rtol", "R", options.relative_tolerance, Range::share,
             "The relative residual that it requires (default 1e-8, or T up to 1e-3)");
  flags.whole("--max-iter", "K", options.max_iterations, std::numeric_limits<int>::max(),
              "Stop after K iterations (default: the method's own limit)");
  flags.real("--modulus", "MU", options.modulus, Range::positive,
             "F's modulus of strong monotonicity, if you know it");
  flags.real("--time-limit", "SECONDS", options.time_limit, Range::nonnegative,
             "Stop when the solve has run this long");
}

void SolverFlags::declare_output(Flags& flags) {
  flags.text("--json", "FILE", json, "Write an account of the run");
  flags.toggle("--quiet", quiet, "Print only errors and the reason of a failure");
}

}  // namespace minty::cli

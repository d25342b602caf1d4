#include "minty/methods/auto/auto.hpp"

namespace minty {
namespace {

std::unique_ptr<Method> make_auto(Run& run, const Parameters& /*parameters*/) {
  if (const auto* problem = dynamic_cast<const AggregateProblem*>(&run.problem())) {
    return sweeps_then_newton(run, *problem);
  }
  return staged_newton(run);
}

}  // namespace

MethodEntry auto_method() {
  return {{"auto", "Picks and combines steps by the problem's structure and progress", 10000, {}},
          make_auto};
}

}  // namespace minty

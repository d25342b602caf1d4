// Braess's paradox. Six drivers choose among a north route, a south route, and a shortcut that
// takes the first half of one and the second half of the other. Closing it helps everyone.

#include <cstdio>
#include <minty/model/simple.hpp>

namespace {

minty::SimpleModel roads() {
  minty::SimpleModel model;
  model.size = 3;
  // F is each route's travel time.
  model.force = [](const auto& flow, auto& time) {
    const auto first_bridge = 10 * (flow[0] + flow[2]);
    const auto second_bridge = 10 * (flow[1] + flow[2]);
    time[0] = first_bridge + 50 + flow[0];
    time[1] = 50 + flow[1] + second_bridge;
    time[2] = first_bridge + 10 + flow[2] + second_bridge;
  };
  // Where F may depend on x. Minty works out the derivatives.
  model.pattern = Eigen::MatrixXd{{1, 0, 1}, {0, 1, 1}, {1, 1, 1}}.sparseView();

  // The flows are not negative, and add up to the demand.
  model.lower = Eigen::VectorXd::Zero(3);
  model.rows = Eigen::MatrixXd{{1, 1, 1}}.sparseView();
  model.row_lower = model.row_upper = Eigen::VectorXd::Constant(1, 6);
  return model;
}

bool report(const char* title, const minty::SimpleSolution& solution) {
  if (!solution.summary.solved()) {
    std::printf("%s: %s\n", title, solution.summary.message.c_str());
    return false;
  }
  // The demand's multiplier is the time of every route in use.
  std::printf("%s: flows %.4f %.4f %.4f, time %.4f\n", title, solution.x[0], solution.x[1],
              solution.x[2], solution.y[0]);
  return true;
}

}  // namespace

int main() try {
  const minty::Runtime runtime;
  minty::SimpleModel model = roads();
  if (!report("Shortcut open", minty::solve(model))) return 1;
  model.upper = Eigen::Vector3d(minty::kInfinity, minty::kInfinity, 0);
  return report("Shortcut closed", minty::solve(model)) ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}

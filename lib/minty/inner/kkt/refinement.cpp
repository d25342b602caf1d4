#include "minty/inner/kkt/refinement.hpp"

#include <algorithm>
#include <utility>
#include <vector>

namespace minty {

double refine(const NearlySolved& system, Vector& w, Vector residual, double accuracy,
              int patience) {
  constexpr std::size_t kMostPasses = 7;
  const double size = system.b.max_norm();
  double error = residual.max_norm() / size;
  Vector trial = w;
  // Each direction, and its image. The images are orthonormal.
  std::vector<std::pair<Vector, Vector>> earlier;
  for (int idle = 0; earlier.size() < kMostPasses && error > accuracy && idle < patience;) {
    Vector direction = system.solve(residual, std::min(0.1, 0.3 * accuracy / error));
    Vector image = system.multiply(direction);
    for (const auto& [other, its_image] : earlier) {
      const double overlap = image.dot(its_image);
      direction.add(-overlap, other);
      image.add(-overlap, its_image);
    }
    const double norm = image.norm();
    if (!(norm > 0 && norm < kInfinity)) break;
    direction.scale(1 / norm);
    image.scale(1 / norm);
    trial.add(residual.dot(image), direction);
    residual = system.b - system.multiply(trial);
    earlier.emplace_back(std::move(direction), std::move(image));
    // On a singular system, a slight gain may come with a huge step.
    const double reached = residual.max_norm() / size;
    idle = reached < error / 2 ? 0 : idle + 1;
    if (idle > 0) continue;
    w = trial;
    error = reached;
  }
  return error;
}

}  // namespace minty

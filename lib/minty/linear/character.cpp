#include "minty/linear/character.hpp"

#include <cmath>

#include "minty/core/scramble.hpp"

namespace minty {
namespace {

bool is_elliptic(const Vector& row_sums, const Vector& diagonal) {
  std::int64_t cancelling = 0;
  for (Index i = 0; i < diagonal.local_size(); ++i) {
    cancelling += std::abs(row_sums[i]) < 0.05 * diagonal[i] ? 1 : 0;
  }
  return 2 * diagonal.comm().total(cancelling) > diagonal.layout().global_size();
}

}  // namespace

std::optional<Character> characterize(const Matrix& j) {
  const Layout& layout = j.row_layout();
  const Vector diagonal = j.diagonal();
  bool positive = true;
  for (const double entry : diagonal.local()) positive = positive && entry > 0;
  if (!layout.comm().all(positive)) return std::nullopt;
  Vector probe(layout, 1.0);
  Vector image(layout);
  j.apply(probe, image);
  const bool elliptic = is_elliptic(image, diagonal);
  for (Index i = 0; i < probe.local_size(); ++i) {
    probe[i] = (2 * uniform_hash(layout.begin() + i) - 1) / std::sqrt(diagonal[i]);
  }
  Vector mirrored(layout);
  j.apply(probe, image);
  j.apply_transpose(probe, mirrored);
  for (Index i = 0; i < probe.local_size(); ++i) {
    const double root = std::sqrt(diagonal[i]);
    mirrored[i] = (mirrored[i] - image[i]) / root;
    image[i] /= root;
  }
  return Character{elliptic, mirrored.max_norm() < 1e-12, image.max_norm() < 100};
}

}  // namespace minty

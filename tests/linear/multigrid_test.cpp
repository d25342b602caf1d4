#include "minty/linear/multigrid/hierarchy.hpp"
#include "minty/linear/multigrid/smoother.hpp"
#include "tests/support/planted.hpp"

namespace minty {
namespace {

// Row i has `width` entries, which wrap around from the column at its own share of the way.
Matrix banded(const Layout& rows, const Layout& columns, Index width) {
  SparseRows local;
  const Index ratio = rows.global_size() / columns.global_size();
  for (Index i = rows.begin(); i < rows.begin() + rows.local_size(); ++i) {
    for (Index k = 0; k < width; ++k) {
      local.add((i / ratio + k) % columns.global_size(), k == 0 ? 2 : -1.0 / (k + i % 3));
    }
    local.end_row();
  }
  return {rows, columns, local};
}

Vector uniform_on(const Layout& layout) {
  Vector x(layout);
  for (Index i = 0; i < x.local_size(); ++i) x[i] = test::uniform(layout.begin() + i);
  return x;
}

TEST(Multigrid, TheSmootherGivesTheResidualOfItsWholeMatrix) {
  const Layout layout(Comm::world(), 12);
  const Matrix a = banded(layout, layout, 6);
  const Matrix springs = banded(layout, layout, 3);
  const Vector x = uniform_on(layout);
  Smoother smoother(a);
  smoother.set_shift(Vector(layout, 0.5), &springs);
  Vector b(layout);
  a.plus(1, springs).apply(x, b);
  for (Index i = 0; i < b.local_size(); ++i) b[i] += 0.5 * x[i];
  Vector work(layout);
  smoother.subtract_product(x, b, work);
  EXPECT_LT(b.max_norm(), 1e-6);
}

// With so many entries, several ranks sum it over bands.
TEST(Multigrid, ALargeGalerkinProductActsAsItsThreeFactors) {
  const Layout fine(Comm::world(), 60000);
  const Layout coarse(Comm::world(), 600);
  const Matrix a = banded(fine, fine, 2);
  const Matrix p = banded(fine, coarse, 17);
  const Vector x = uniform_on(coarse);
  Vector up(fine);
  Vector image(fine);
  Vector wanted(coarse);
  Vector found(coarse);
  p.apply(x, up);
  a.apply(up, image);
  p.apply_transpose(image, wanted);
  galerkin_product(a, p).apply(x, found);
  for (Index i = 0; i < x.local_size(); ++i) EXPECT_NEAR(found[i], wanted[i], 1e-9);
}

}  // namespace
}  // namespace minty

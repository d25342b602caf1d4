#include "problems/classic/classic.hpp"

#include <algorithm>

namespace minty::classic {

ClassicProblem::ClassicProblem(const Comm& comm, Model model)
    : model_(std::move(model)),
      set_(Layout::even(comm, static_cast<Index>(model_.start.size())), 0, kInfinity) {}

bool ClassicProblem::evaluate(const Vector& x, Vector& f) {
  const std::optional<Point> whole = model_.map(x.gather());
  if (whole) f = slice(*whole);
  return whole.has_value();
}

Jacobian ClassicProblem::jacobian(const Vector& x) {
  const Layout& layout = set_.layout();
  SparseRows whole;
  for (const Point& row : model_.jacobian(x.gather())) {
    for (Index j = 0; j < layout.global_size(); ++j) whole.add(j, row[j]);
    whole.end_row();
  }
  return Matrix::from_whole(layout, layout, whole);
}

std::vector<Vector> ClassicProblem::solutions() const {
  std::vector<Vector> slices;
  slices.reserve(model_.solutions.size());
  for (const Point& solution : model_.solutions) slices.push_back(slice(solution));
  return slices;
}

double ClassicProblem::distance(const Vector& x) const {
  double least = kInfinity;
  for (const Vector& solution : solutions()) least = std::min(least, (x - solution).norm());
  return least;
}

Vector ClassicProblem::slice(const Point& whole) const {
  const Layout& layout = set_.layout();
  return {layout, Point(whole.begin() + layout.begin(), whole.begin() + layout.end())};
}

}  // namespace minty::classic

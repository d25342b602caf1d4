#include "tests/support/planted.hpp"

#include <array>
#include <cmath>

#include "minty/core/scramble.hpp"
#include "minty/merit/natural_residual.hpp"
#include "minty/sets/box.hpp"
#include "minty/sets/polyhedron.hpp"
#include "minty/sets/simplices.hpp"

namespace minty::test {
namespace {

constexpr Index kAggregates = 10;
constexpr Index kRows = 8;
// Ranks own whole blocks, whatever the set.
constexpr Index kBlocks = 6;
constexpr std::array<Index, kBlocks + 1> kBlockStarts = {0, 4, 5, 11, 14, 19, 24};

Layout planted_layout() {
  const Comm world = Comm::world();
  const int idle = world.size() >= 3 ? 1 : 0;
  const auto start = [&](int rank) {
    return kBlockStarts[kBlocks * std::max(rank - idle, 0) / (world.size() - idle)];
  };
  return {world, start(world.rank() + 1) - start(world.rank())};
}

// The room below and above a planted value, and the sign of the force on it.
struct Placement {
  double below;
  double above;
  double sign;
};

constexpr std::array<Placement, 8> kPlacements = {{{0, kInfinity, 1},
                                                   {kInfinity, kInfinity, 0},
                                                   {2, 0, -1},
                                                   {1, 2, 0},
                                                   {0, 0, -1},
                                                   {kInfinity, 1, 0},
                                                   {0, 3, 1},
                                                   {0.5, kInfinity, 0}}};

}  // namespace

double uniform(std::uint64_t key) { return uniform_hash(scramble(key)); }

std::string to_string(Shape shape) {
  return std::array{"box", "simplices", "polyhedron"}[static_cast<int>(shape)];
}

std::string to_string(Form form) {
  return std::array{"assembled", "matrix_free", "factored"}[static_cast<int>(form)];
}

Planted::Planted(const Planting& planting)
    : planting_(planting),
      solution_(planted_layout()),
      solution_force_(solution_),
      multipliers_(Layout::even(Comm::world(), planting.shape == Shape::polyhedron ? kRows : 0)) {
  plant_maps();
  planting.shape == Shape::simplices ? plant_simplices() : plant_box();
  if (planting.shape == Shape::polyhedron) plant_rows();
}

double Planted::draw(int stream, Index i) const {
  return uniform((planting_.seed * 100 + stream) * 1000 + i);
}

void Planted::plant_maps() {
  for (Index j = solution_.layout().begin(); j < solution_.layout().end(); ++j) {
    columns_->add(j % kAggregates, 0.5 + draw(0, j));
    columns_->add((j + 1 + j / 3) % kAggregates, draw(1, j) - 0.5);
    columns_->end_row();
  }
  std::vector<Entry> entries;
  for (Index a = 0; a < kAggregates; ++a) {
    const Index b = (a + 3) % kAggregates;
    const double skew = planting_.skew * (0.5 + draw(2, a));
    entries.push_back({a, a, planting_.diagonal * (0.2 + draw(3, a))});
    entries.push_back({a, b, skew});
    entries.push_back({b, a, -skew});
  }
  coupling_ = SparseRows::from_entries(kAggregates, entries);
}

void Planted::plant_simplices() {
  const Layout& layout = solution_.layout();
  std::vector<Index> starts = {0};
  std::vector<double> totals;
  for (Index b = 0; b < kBlocks; ++b) {
    if (!layout.owns(kBlockStarts[b])) continue;
    totals.push_back(0);
    for (Index j = kBlockStarts[b]; j < kBlockStarts[b + 1]; ++j) {
      const Index i = j - layout.begin();
      const bool used = j % 3 != 0;
      solution_[i] = used ? 0.5 + 2 * draw(4, j) : 0;
      solution_force_[i] = 4 * draw(5, b) - 1 + (used ? 0 : 0.5 + draw(6, j));
      totals.back() += solution_[i];
    }
    starts.push_back(kBlockStarts[b + 1] - layout.begin());
  }
  set_ = std::make_unique<Simplices>(layout.comm(), starts, totals);
}

void Planted::plant_box() {
  Vector lower = solution_;
  Vector upper = solution_;
  for (Index i = 0; i < solution_.local_size(); ++i) {
    const Index j = solution_.layout().begin() + i;
    const Placement& place = kPlacements[j % kPlacements.size()];
    solution_[i] = 4 * draw(4, j) - 2;
    solution_force_[i] = place.sign * (0.5 + draw(6, j));
    lower[i] = solution_[i] - place.below;
    upper[i] = solution_[i] + place.above;
  }
  set_ = std::make_unique<Box>(lower, upper);
}

void Planted::plant_rows() {
  const Layout& rows = multipliers_.layout();
  SparseRows local;
  for (Index r = rows.begin(); r < rows.end(); ++r) {
    for (Index k = 0; k < 5; ++k) {
      local.add((3 * r + 5 * k) % kBlockStarts.back(), (k % 2 ? -1 : 1) * (0.5 + draw(7 + k, r)));
    }
    local.end_row();
  }
  const Matrix a(rows, solution_.layout(), local);
  Vector lower(rows);
  a.apply(solution_, lower);
  Vector upper = lower;
  for (Index i = 0; i < rows.local_size(); ++i) {
    const Placement& place = kPlacements[rows.begin() + i];
    multipliers_[i] = place.sign * (0.5 + draw(12, rows.begin() + i));
    lower[i] -= place.below;
    upper[i] += place.above;
  }
  Vector pull(solution_.layout());
  a.apply_transpose(multipliers_, pull);
  solution_force_.add(1, pull);
  const Constraints box = *set_->constraints();
  set_ = std::make_unique<Polyhedron>(box.lower, box.upper, a, lower, upper);
}

std::vector<double> Planted::offsets(const Vector& x) const {
  std::vector<double> t(kAggregates);
  for (Index i = 0; i < x.local_size(); ++i) columns_->scatter(i, x[i] - solution_[i], t);
  x.comm().sum(t);
  return t;
}

Vector Planted::force(const Vector& x) const {
  const std::vector<double> t = offsets(x);
  std::vector<double> cost(kAggregates);
  for (Index a = 0; a < kAggregates; ++a) {
    cost[a] = coupling_.dot(a, t) + planting_.bend * (std::atan(t[a] + 0.5) - std::atan(0.5));
  }
  Vector f = moved(solution_force_, planting_.modulus, x - solution_);
  for (Index i = 0; i < f.local_size(); ++i) f[i] += columns_->dot(i, cost);
  return f;
}

bool Planted::evaluate(const Vector& x, Vector& f) {
  f = force(x);
  return !after_evaluation || after_evaluation(x, f);
}

Jacobian Planted::jacobian(const Vector& x) {
  const std::vector<double> t = offsets(x);
  Factored factors = {Vector(x.layout(), planting_.modulus), columns_, coupling_};
  SparseRows& k = factors.coupling;
  for (Index a = 0; a < kAggregates; ++a) {
    for (std::size_t e = k.start[a]; e < k.start[a + 1]; ++e) {
      if (k.column[e] == a) k.value[e] += planting_.bend / (1 + std::pow(t[a] + 0.5, 2));
    }
  }
  std::optional<Matrix> j;
  if (planting_.form != Form::factored) j = factors.assemble();
  if (before_jacobian) before_jacobian(x);
  if (!j) return factors;
  if (planting_.form == Form::assembled) return *j;
  return MatrixFree{x.layout(), [j](const Vector& v, Vector& result) { j->apply(v, result); },
                    [j](const Vector& v, Vector& result) { j->apply_transpose(v, result); },
                    std::nullopt};
}

Vector Planted::around_solution(double reach, std::uint64_t key) const {
  Vector x = solution_;
  for (Index i = 0; i < x.local_size(); ++i) {
    x[i] += reach * (2 * draw(20 + static_cast<int>(key), x.layout().begin() + i) - 1);
  }
  return x;
}

double Planted::residual(const Solution& found) const {
  return natural_residual(*set_, found.x, force(found.x), found.y);
}

testing::AssertionResult is_solved(const Planted& problem, const Solution& found,
                                   double tolerance) {
  const Summary& summary = found.summary;
  const double residual = problem.residual(found);
  if (summary.solved() && residual <= tolerance) return testing::AssertionSuccess();
  return testing::AssertionFailure()
         << to_string(summary.status) << " after " << summary.iterations
         << " iterations at a residual of " << residual << ": " << summary.message;
}

}  // namespace minty::test

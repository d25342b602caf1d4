#include <algorithm>
#include <cmath>

#include "minty/methods/method.hpp"
#include "minty/sets/polyhedron.hpp"

namespace minty {
namespace {

// z ≤ ⟨F(x), x − y⟩ at one point x. Both vectors are whole, and on the last rank only.
struct Cut {
  std::vector<double> x;
  std::vector<double> f;
  // Masters in a row in which it has not been binding.
  int idle = 0;
};

// Constraint generation on [SIP] of Larsson and Patriksson, which maximizes the concave dual gap.
// The master is a linear program in (y, z) over the cuts so far, and its z bounds the gap's maximum
// of zero from above. As in Nguyen and Dupuis's method, the next cut is at the point between x and
// the master's y where ⟨F, y − x⟩ vanishes. That point cuts y off, and is the next iterate.
class CuttingPlane final : public Method {
 public:
  CuttingPlane(Run& run, const Parameters& parameters)
      : run_(run), patience_(parameters.count("patience", 1)), solver_(run.context()) {}

  void forget() override { cuts_.clear(); }

  Step step(Point& at) override {
    if (run_.set().constraints() == nullptr) {
      throw Stall(
          "cutting-plane assumes a polyhedron, so that its master is a linear program; try "
          "gap-descent or auto");
    }
    // The first master is the primal gap's subproblem, which says if the set is unbounded.
    if (cuts_.empty()) run_.projector().minimize_linear(run_.set(), at.x, at.f);
    add_cut(at);
    const auto [d, bound] = solve_master(at);
    const double slope = at.f.dot(d);
    if (bound > 0 && slope < 0) return {"cut", balance(at, d, slope), bound};
    throw Stall(
        "the cuts leave no point with a dual gap of zero: either rounding is the limit, or F is "
        "not strictly monotone, as cutting-plane assumes; try newton-proximal or auto");
  }

  std::string suspicion() const override {
    return "F is not strictly monotone, as cutting-plane assumes; try newton-proximal or auto";
  }

 private:
  bool holds_cuts() const {
    const Comm& comm = run_.context().comm;
    return comm.rank() == comm.size() - 1;
  }

  void add_cut(const Point& at) {
    Cut cut = {at.x.gather(), at.f.gather()};
    cuts_.push_back(holds_cuts() ? std::move(cut) : Cut());
  }

  static Vector extended(const Vector& v, const Layout& layout, double filler) {
    Vector result(layout, filler);
    std::copy(v.local().begin(), v.local().end(), result.local().begin());
    return result;
  }

  // The set with z as its last variable and the cuts as its last rows.
  Polyhedron master_set(const Layout& own) const {
    const Constraints& c = *run_.set().constraints();
    const Index n = own.global_size();
    const Layout variables(own.comm(), own.local_size() + (holds_cuts() ? 1 : 0));
    SparseRows rows = c.rows ? c.rows->local_rows() : SparseRows();
    std::vector<double> upper(c.row_upper.local().begin(), c.row_upper.local().end());
    for (std::size_t k = 0; holds_cuts() && k < cuts_.size(); ++k) {
      upper.push_back(0);
      for (Index j = 0; j < n; ++j) {
        rows.add(j, cuts_[k].f[j]);
        upper.back() += cuts_[k].f[j] * cuts_[k].x[j];
      }
      rows.add(n, 1);
      rows.end_row();
    }
    const Layout all_rows(own.comm(), rows.rows());
    return {extended(c.lower, variables, -kInfinity), extended(c.upper, variables, kInfinity),
            Matrix(all_rows, variables, rows), extended(c.row_lower, all_rows, -kInfinity),
            Vector(all_rows, upper)};
  }

  // Returns y − x and z, and gives `at` the multipliers of the set's own rows.
  std::pair<Vector, double> solve_master(Point& at) {
    const Polyhedron set = master_set(at.x.layout());
    const Vector x = extended(at.x, set.layout(), 0);
    const Vector cost = extended(Vector(at.x.layout()), set.layout(), -1);
    const auto zero = std::make_shared<const Jacobian>(Matrix::from_diagonal(Vector(x.layout())));
    ++run_.context().work.projections;
    const InnerSolution master = solver_.solve({set, zero, x, cost, no_multipliers(set)},
                                               std::max(1e-3 * last_bound_, 1e-13));
    if (!(master.residual <= 1e-6 * (1 + at.f.max_norm()))) {
      throw Stall(
          "the master problem has no solution: cutting-plane assumes a bounded set; try "
          "gap-descent or auto");
    }
    std::copy_n(master.y.local().begin(), at.y.local_size(), at.y.local().begin());
    drop_idle_cuts(master.y);
    Vector d(at.x.layout());
    std::copy_n(master.step.local().begin(), d.local_size(), d.local().begin());
    const double bound = -cost.dot(master.step);
    last_bound_ = std::min(bound, kFirstBound);
    return {std::move(d), bound};
  }

  // The cuts' multipliers sum to −1. Dropping those that bear nothing keeps the master's value.
  void drop_idle_cuts(const Vector& y) {
    std::vector<double> weight(cuts_.size());
    if (holds_cuts()) std::copy(y.local().end() - weight.size(), y.local().end(), weight.begin());
    y.comm().sum(weight);
    for (std::size_t k = 0; k < cuts_.size(); ++k) {
      cuts_[k].idle = std::abs(weight[k]) > 1e-4 / weight.size() ? 0 : cuts_[k].idle + 1;
    }
    std::erase_if(cuts_, [&](const Cut& cut) { return cut.idle >= patience_; });
  }

  // Moves along d to where ⟨F, d⟩, which starts at `slope` < 0, is about zero. Returns the length.
  double balance(Point& at, const Vector& d, double slope) {
    double low = 0;
    double high = 1;
    double at_low = slope;
    double at_high = kInfinity;
    double length = 1;
    for (int k = 0; k < 60; ++k) {
      std::optional<Point> trial = run_.move(at, length, d);
      const double there = trial ? trial->f.dot(d) : kInfinity;
      if (there <= -0.01 * slope && (length == 1 || there >= 0.01 * slope)) {
        at = std::move(*trial);
        return length;
      }
      (there < 0 ? low : high) = length;
      (there < 0 ? at_low : at_high) = there;
      // Secant steps, with every other one a bisection in case they creep.
      const double share = k % 2 == 0 && at_high < kInfinity ? at_low / (at_low - at_high) : 0.5;
      length = low + share * (high - low);
    }
    throw Stall(
        "F is undefined or not continuous along the way to the master's solution; try auto");
  }

  static constexpr double kFirstBound = 1e-5;

  Run& run_;
  int patience_;
  InnerSolver solver_;
  std::vector<Cut> cuts_;
  double last_bound_ = kFirstBound;
};

}  // namespace

MethodEntry cutting_plane_method() {
  return {
      {"cutting-plane",
       "Cutting planes on the dual gap, for a small bounded polyhedron (Larsson and Patriksson)",
       5000,
       {{"patience", "50", "a cut is dropped after this many masters in which it is slack"}}},
      construct<CuttingPlane>};
}

}  // namespace minty

#include "minty/inner/aggregate/faces.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "minty/linear/aggregate/unknowns.hpp"

namespace minty {
namespace {

std::vector<double> diagonal_slopes(const SparseRows& k) {
  std::vector<double> slopes(k.rows());
  for (Index i = 0; i < k.rows(); ++i) {
    for (std::size_t e = k.start[i]; e < k.start[i + 1]; ++e) {
      if (k.column[e] == i) slopes[i] = std::max(0.0, k.value[e]);
    }
  }
  return slopes;
}

// The entries that may move: those in use, and those cheaper than their block's largest.
Vector movable(const Simplices& set, const Vector& x, const Vector& f) {
  Vector weight = x;
  const auto first = x.local().begin();
  for (Index b = 0; b < set.local_blocks(); ++b) {
    const Index begin = set.starts()[b];
    const Index end = set.starts()[b + 1];
    const auto largest = static_cast<Index>(std::max_element(first + begin, first + end) - first);
    for (Index j = begin; j < end; ++j) {
      if (x[j] == 0 && f[j] < f[largest]) weight[j] = x[largest] / 2;
    }
  }
  return weight;
}

// Nonlinear conjugate gradients (Polak and Ribière), with every step cut back into the bounds. A
// cut is small beside the step, so the directions stay nearly conjugate and need no restart.
class FaceNewton {
 public:
  explicit FaceNewton(const FaceProblem& problem);

  // Takes one step, unless no way leads down.
  bool iterate();

  // These two describe the point of least value so far.
  double excess() const { return excess_; }
  Vector step(const Layout& layout) const;

 private:
  double curvature();
  void move(double length);
  void turn();

  Comm comm_;
  AggregateDirections directions_;

  // One entry per merged aggregate: K, Eᵀy, and work space.
  std::vector<double> slope_;
  std::vector<double> change_;
  std::vector<double> work_;
  // Eᵀ search, and then a sum that travels with it.
  std::vector<double> search_change_;

  // One entry per direction.
  std::vector<double> first_gradient_, shift_, inverse_diagonal_, lower_, upper_;
  std::vector<double> y_, best_, gradient_, force_, downhill_, search_;

  // ⟨gradient, downhill⟩ and ⟨gradient, search⟩, negated.
  double steepness_ = 0;
  double descent_ = 0;
  double excess_ = 0;
  double least_value_ = 0;
};

FaceNewton::FaceNewton(const FaceProblem& problem)
    : comm_(problem.x.comm()),
      directions_(problem.jacobian, &problem.set, movable(problem.set, problem.x, problem.f)) {
  const auto& [jacobian, set, x, f, shift] = problem;
  const AggregateUnknowns unknowns(comm_, jacobian.coupling, directions_);
  slope_ = diagonal_slopes(unknowns.restate(jacobian.coupling));
  change_.resize(slope_.size());
  work_.resize(slope_.size());
  search_change_.resize(slope_.size() + 1);
  Index r = 0;
  for (const AggregateDirections::Group& group : directions_.groups()) {
    const double spare = x[group.pivot] / (group.end - r);
    for (; r < group.end; ++r) {
      const Index j = directions_.variable(r);
      first_gradient_.push_back(f[j] - f[group.pivot]);
      shift_.push_back(shift[j] + shift[group.pivot]);
      double diagonal = shift_.back();
      for (const Index i : directions_.rows().columns_of(r)) diagonal += slope_[i];
      inverse_diagonal_.push_back(1 / diagonal);
      lower_.push_back(-x[j]);
      upper_.push_back(spare);
    }
  }
  for (auto* v : {&y_, &best_, &gradient_, &force_, &downhill_, &search_}) v->resize(r);
  turn();
}

bool FaceNewton::iterate() {
  const double length = descent_ / curvature();
  if (!(length > 0 && length < kInfinity)) return false;
  move(length);
  turn();
  return true;
}

double FaceNewton::curvature() {
  directions_.spread(search_, std::span(search_change_).first(slope_.size()));
  double own = 0;
  for (std::size_t r = 0; r < y_.size(); ++r) own += shift_[r] * search_[r] * search_[r];
  search_change_.back() = own;
  comm_.sum(search_change_);
  double sum = search_change_.back();
  for (std::size_t i = 0; i < slope_.size(); ++i) {
    sum += slope_[i] * search_change_[i] * search_change_[i];
  }
  return sum;
}

// Few entries meet a bound, so their cuts are spread one by one.
void FaceNewton::move(double length) {
  std::fill(work_.begin(), work_.end(), 0);
  for (std::size_t r = 0; r < y_.size(); ++r) {
    const double wanted = y_[r] + length * search_[r];
    y_[r] = std::min(std::max(wanted, lower_[r]), upper_[r]);
    if (y_[r] == wanted) continue;
    directions_.rows().scatter(static_cast<Index>(r), y_[r] - wanted, work_);
    search_[r] = 0;
  }
  comm_.sum(work_);
  for (std::size_t i = 0; i < slope_.size(); ++i) {
    change_[i] += length * search_change_[i] + work_[i];
    work_[i] = slope_[i] * change_[i];
  }
  directions_.along(work_, force_);
}

// Measures the point reached, and finds the next direction.
void FaceNewton::turn() {
  std::array<double, 5> own = {};
  auto& [steepness, overlap, drift, excess, value] = own;
  for (std::size_t r = 0; r < y_.size(); ++r) {
    const double g = first_gradient_[r] + force_[r] + shift_[r] * y_[r];
    // What the entry would gain at this force on its way to a bound: zero if one holds it.
    const double gain = std::max(g * (y_[r] - lower_[r]), g * (y_[r] - upper_[r]));
    const double downhill = -g * inverse_diagonal_[r] * static_cast<double>(gain > 0);
    steepness -= downhill * g;
    overlap -= downhill * gradient_[r];
    drift += search_[r] * g;
    excess += gain;
    value += y_[r] * (first_gradient_[r] + g) / 2;
    gradient_[r] = g;
    downhill_[r] = downhill;
  }
  // A copy, so that the loop above can keep its sums in registers.
  std::array sums = own;
  comm_.sum(sums);
  own = sums;
  if (value <= least_value_) {
    least_value_ = value;
    excess_ = excess;
    best_ = y_;
  }
  double keep = steepness_ > 0 ? std::max(0.0, steepness - overlap) / steepness_ : 0;
  if (keep * drift >= steepness) keep = 0;
  for (std::size_t r = 0; r < y_.size(); ++r) search_[r] = keep * search_[r] + downhill_[r];
  steepness_ = steepness;
  descent_ = steepness - keep * drift;
}

Vector FaceNewton::step(const Layout& layout) const {
  Vector d(layout);
  Index r = 0;
  for (const AggregateDirections::Group& group : directions_.groups()) {
    for (; r < group.end; ++r) {
      d[directions_.variable(r)] = best_[r];
      d[group.pivot] -= best_[r];
    }
  }
  return d;
}

}  // namespace

Vector face_newton(const FaceProblem& problem, double reduction, int most_iterations,
                   InnerContext& context) {
  const ScopedTimer timer(context.work.inner_seconds);
  ++context.work.newton_steps;
  FaceNewton method(problem);
  const double goal = reduction * method.excess();
  for (int k = 0; k < most_iterations && method.excess() > goal && method.iterate(); ++k) {
    ++context.work.linear_iterations;
    if (k % 16 == 15 && context.out_of_time()) break;
  }
  return method.step(problem.x.layout());
}

}  // namespace minty

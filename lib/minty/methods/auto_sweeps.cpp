#include <algorithm>

#include "minty/methods/auto.hpp"
#include "minty/methods/block_sweeps.hpp"

namespace minty {
namespace {

constexpr int kMostSweeps = 20;
constexpr int kMostInnerIterations = 14;
constexpr int kEasyInnerIterations = 7;

// A Newton step follows whenever a round of sweeps fails to cut the excess tenfold. Progress is
// judged per sweep rather than per second, so that a run can be repeated exactly.
class SweepsThenNewton final : public Method {
 public:
  SweepsThenNewton(Run& run, const AggregateProblem& problem) : run_(run), problem_(problem) {}

  Step step(Point& at) override {
    if (sweep_blocks(run_, problem_, at, kMostSweeps) <= 0.1) return {"sweep"};
    const double length = newton(at);
    if (length == 0) return {"sweep"};
    // A few sweeps clear the error that the linearization leaves in steep costs.
    sweep_blocks(run_, problem_, at, 3);
    return {"newton", length};
  }

 private:
  // A proximal step, since x need not be unique: moving a block's whole total takes a force of
  // `stiffness_` times the mean excess force. Returns the length taken.
  double newton(Point& at) {
    const Simplices& set = problem_.set();
    const Vector excess = set.reduced(at.f);
    const double mean = excess.dot(at.x) / at.x.dot(Vector(at.x.layout(), 1.0));
    if (!(mean > 0)) return 0;
    Vector shift(at.x.layout());
    for (Index b = 0; b < set.local_blocks(); ++b) {
      const double total = set.totals()[b] > 0 ? set.totals()[b] : 1;
      for (Index j = set.starts()[b]; j < set.starts()[b + 1]; ++j) {
        shift[j] = stiffness_ * mean / total;
      }
    }
    const std::int64_t before = run_.context().work.inner_iterations;
    const double tolerance = 0.05 * run_.residual(at);
    const InnerSolution newton =
        run_.newton_step(at, run_.jacobian(at.x), &shift, tolerance, kMostInnerIterations);
    const std::int64_t spent = run_.context().work.inner_iterations - before;
    const double length = search(at, newton.step, excess.dot(newton.step));
    if (newton.residual > tolerance || length < 0.3) {
      stiffness_ *= 4;
    } else if (spent <= kEasyInnerIterations) {
      stiffness_ /= 4;
    }
    return length;
  }

  // Moves along d until ⟨F, d⟩, which starts at `slope`, has about risen to zero.
  double search(Point& at, const Vector& d, double slope) {
    double length = 1;
    for (int k = 0; k < 10 && slope < 0; ++k) {
      std::optional<Point> trial = run_.move(at, length, d);
      const double there = trial ? problem_.set().reduced(trial->f).dot(d) : kInfinity;
      if (there <= -slope / 2) {
        at = std::move(*trial);
        return length;
      }
      length *= std::max(0.2, slope / (slope - there));
    }
    return 0;
  }

  Run& run_;
  const AggregateProblem& problem_;
  double stiffness_ = 10;
};

}  // namespace

std::unique_ptr<Method> sweeps_then_newton(Run& run, const AggregateProblem& problem) {
  return std::make_unique<SweepsThenNewton>(run, problem);
}

}  // namespace minty

#include <algorithm>

#include "minty/methods/method.hpp"
#include "minty/methods/papers/block_sweeps.hpp"
#include "minty/methods/papers/gap_search.hpp"
#include "minty/sets/blocks.hpp"

namespace minty {
namespace {

// All are read at once, so that a bad value is refused even where the problem has no use for it.
struct DescentSettings {
  int sweeps;
  int groups;
  std::optional<double> metric;
  double alpha;
  double beta;
};

class AggregateDescent final : public Method {
 public:
  AggregateDescent(Run& run, const AggregateProblem& problem, int sweeps)
      : run_(run), problem_(problem), sweeps_(sweeps) {}

  Step step(Point& at) override {
    sweep_blocks(run_, problem_, at, sweeps_);
    return {"sweep"};
  }

 private:
  Run& run_;
  const AggregateProblem& problem_;
  int sweeps_;
};

// Cyclic decomposition (Larsson and Patriksson, section 6) for any F on a Cartesian product. A move
// costs an evaluation of F, so the blocks are dealt into a few groups, the same on any number of
// ranks. Each group in turn descends on the regularized gap with the others fixed. If a whole cycle
// gains too little, all blocks move at once, which descends whenever F is strongly monotone.
class BlockDescent final : public Method {
 public:
  BlockDescent(Run& run, const DescentSettings& settings)
      : run_(run),
        groups_(settings.groups),
        metric_(settings.metric),
        alpha_(settings.alpha),
        beta_(settings.beta) {
    const Set& set = run.set();
    if (block_count(set.layout().comm(), set.blocks()) == 1 && set.layout().global_size() > 1) {
      throw Error::input(
          "block-descent needs a set that is a Cartesian product, such as a box or "
          "simplices, and this one is a single block; try auto");
    }
  }

  Step step(Point& at) override {
    const std::vector<Index> blocks = run_.set().blocks();
    if (!metric_) metric_ = typical_curvature(at);
    const RegularizerPtr& own = run_.options().regularizer;
    const GeneralizedGap gap(run_.set(), run_.projector(),
                             own ? own : quadratic_regularizer(*metric_));
    const Index groups = std::min<Index>(groups_, block_count(at.x.comm(), blocks));
    Gap here = gap.evaluate(at.x, at.f);
    const double before = here.value;
    const double enough = alpha_ * *metric_ * here.step.dot(here.step);
    for (Index group = 0; group < groups; ++group) {
      Vector d(at.x.layout());
      for (Index j = 0; j < d.local_size(); ++j) {
        if (blocks[j] % groups == group) d[j] = here.step[j];
      }
      descend(gap, at, here, d, 0.1);
    }
    if (before - here.value >= enough) return {"sweep", 1, here.value};
    const double length = descend(gap, at, here, Vector(here.step), 0);
    if (here.value < before) return {"descent", length, here.value};
    throw Stall(
        "no block's direction lowers the regularized gap: either rounding is the limit, or "
        "F is not strongly monotone, as block-descent assumes; try auto");
  }

 private:
  // Armijo's rule (3.5), given up below the length `shortest`. Returns the length taken.
  double descend(const GeneralizedGap& gap, Point& at, Gap& here, const Vector& d,
                 double shortest) {
    const double wanted = alpha_ * *metric_ * d.dot(d);
    if (wanted == 0) return 0;
    std::optional<Trial> trial =
        backtrack(run_, gap, at, d, beta_, [&](double t, const Gap& there) {
          return t < shortest || there.value <= here.value - t * wanted;
        });
    if (!trial || trial->length < shortest) return 0;
    at = std::move(trial->point);
    here = std::move(trial->gap);
    return trial->length;
  }

  // The largest diagonal entry of J, which makes a unit step about a Gauss-Seidel step.
  double typical_curvature(const Point& at) {
    const std::optional<Vector> diagonal = run_.jacobian(at.x)->diagonal();
    const double largest = diagonal ? diagonal->max_norm() : 0;
    return largest > 0 ? largest : 1;
  }

  Run& run_;
  int groups_;
  std::optional<double> metric_;
  double alpha_;
  double beta_;
};

std::unique_ptr<Method> make_block_descent(Run& run, const Parameters& parameters) {
  const DescentSettings settings = {parameters.count("sweeps", 1), parameters.count("groups", 1),
                                    parameters.number_or_auto("metric"),
                                    parameters.number("alpha", 0, 1),
                                    parameters.number("beta", 0, 1)};
  if (const auto* problem = dynamic_cast<const AggregateProblem*>(&run.problem())) {
    if (run.options().regularizer) {
      throw Error::input("block-descent takes no regularizer for costs of aggregates");
    }
    return std::make_unique<AggregateDescent>(run, *problem, settings.sweeps);
  }
  return std::make_unique<BlockDescent>(run, settings);
}

}  // namespace

MethodEntry block_descent_method() {
  return {{"block-descent",
           "Cyclic decomposition over the blocks of a Cartesian product (Larsson and Patriksson)",
           100000,
           {{"sweeps", "30", "most sweeps per iteration, for costs of aggregates as in traffic"},
            {"groups", "8", "groups of blocks that move in turn, for any other F"},
            {"metric", "auto", "g in G = g I"},
            {"alpha", "1e-6", "fall of the gap that the line search asks, per unit of g |d|^2"},
            {"beta", "0.5", "factor by which the step is cut"}}},
          make_block_descent};
}

}  // namespace minty

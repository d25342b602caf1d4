// The planted sets: each picks a point, the constraints active there and the forces on them.

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <numeric>

#include "minty/sets/ball.hpp"
#include "minty/sets/box.hpp"
#include "minty/sets/polyhedron.hpp"
#include "minty/sets/simplices.hpp"
#include "problems/planted/streams.hpp"

namespace minty::planted {
namespace {

// The variables of one simplex, or those that one row of a polyhedron starts from.
constexpr Index kBlock = 4;

void require_range(const char* name, double value, double least, double most) {
  if (value >= least && value <= most) return;
  throw Error::input(fmt::format("the planted problem's {} must be from {} to {}, not {}", name,
                                 least, most, value));
}

void validate(const PlantedOptions& options) {
  // The Jacobian's entries, at most 14 to a row, must be countable by an Index.
  constexpr std::int64_t kLargestSize = std::numeric_limits<Index>::max() / 14;
  constexpr double kLargestFactor = 1e16;
  if (options.size < 1 || options.size > kLargestSize) {
    throw Error::input(fmt::format("the planted problem's size must be from 1 to {}, not {}",
                                   kLargestSize, options.size));
  }
  require_range("asymmetry", options.asymmetry, 0, kLargestFactor);
  require_range("modulus", options.modulus, 0, kLargestFactor);
  require_range("condition", options.condition, 1, kLargestFactor);
  require_range("degeneracy", options.degeneracy, 0, 1);
  require_range("nonlinearity", options.nonlinearity, 0, kLargestFactor);
  if (!options.bounded && (options.set == Shape::simplices || options.set == Shape::ball)) {
    throw Error::input("only a planted box or polyhedron can be unbounded");
  }
}

class Planter {
 public:
  Planter(const Comm& comm, const PlantedOptions& options)
      : comm_(comm), options_(options), size_(static_cast<Index>(options.size)) {}

  Plant box() const {
    Plant plant = blank(Layout::even(comm_, size_));
    auto [lower, upper] = place_bounds(plant, false);
    plant.set = std::make_unique<Box>(std::move(lower), std::move(upper));
    return plant;
  }

  // The rows take turns: at the lower bound, at the upper, an equation, and slack.
  Plant polyhedron() const {
    Plant plant = blank(Layout::even(comm_, size_));
    auto [lower, upper] = place_bounds(plant, true);
    Matrix a = rows(plant.solution.layout());
    const Layout layout = a.row_layout();
    Vector row_lower(layout);
    a.apply(plant.solution, row_lower);
    Vector row_upper = row_lower;
    plant.multipliers = Vector(layout);
    for (Index i = 0; i < layout.local_size(); ++i) {
      const Index row = layout.begin() + i;
      const Index turn = row % 4;
      if (turn == 1 || turn == 3) row_lower[i] -= slack(2);
      if (turn == 0 || turn == 3) row_upper[i] += slack(2);
      if (turn < 2) plant.multipliers[i] = (turn == 0 ? 1 : -1) * load(kRowForce, kIdleRow, row);
      if (turn == 2) plant.multipliers[i] = equation_force(row);
    }
    Vector row_forces(plant.solution.layout());
    a.apply_transpose(plant.multipliers, row_forces);
    plant.force.add(1, row_forces);
    plant.set = std::make_unique<Polyhedron>(std::move(lower), std::move(upper), std::move(a),
                                             std::move(row_lower), std::move(row_upper));
    return plant;
  }

  Plant simplices() const {
    const Layout blocks = block_layout();
    std::vector<Index> starts = {0};
    for (Index block = blocks.begin(); block < blocks.end(); ++block) {
      starts.push_back(starts.back() + std::min(kBlock, size_ - kBlock * block));
    }
    Plant plant = blank(Layout(comm_, starts.back()));
    for (Index i = 0; i < starts.back(); ++i) {
      const Index j = plant.solution.layout().begin() + i;
      const bool unused = j % kBlock > 0 && draws(kState).chance(j, 0.5);
      plant.solution[i] = unused ? 0 : draws(kPoint).between(j, 0.5, 1.5);
      plant.force[i] = equation_force(j / kBlock) + (unused ? load(kBoundForce, kIdleBound, j) : 0);
    }
    std::vector<double> totals;
    for (Index b = 0; b < blocks.local_size(); ++b) {
      const auto shares = plant.solution.local().subspan(starts[b], starts[b + 1] - starts[b]);
      totals.push_back(std::accumulate(shares.begin(), shares.end(), 0.0));
      // The farthest vertex.
      const auto least = std::min_element(shares.begin(), shares.end()) - shares.begin();
      plant.start[starts[b] + static_cast<Index>(least)] = totals.back();
    }
    plant.set = std::make_unique<Simplices>(comm_, std::move(starts), std::move(totals));
    return plant;
  }

  Plant ball() const {
    Plant plant = blank(Layout::even(comm_, size_));
    Vector inward(plant.solution.layout());
    for (Index i = 0; i < inward.local_size(); ++i) {
      const Index j = inward.layout().begin() + i;
      plant.solution[i] = draws(kPoint).between(j, -1, 1);
      inward[i] = draws(kNormal).either_sign(j, 0.5, 1.5);
    }
    if (options_.degeneracy == 0) plant.force.add(unit(options_), inward);
    plant.start = moved(plant.solution, 2, inward);
    plant.set = std::make_unique<Ball>(moved(plant.solution, 1, inward), inward.norm());
    return plant;
  }

 private:
  Draws draws(Stream stream) const { return {options_.seed, stream}; }
  Layout block_layout() const { return Layout::even(comm_, (size_ + kBlock - 1) / kBlock); }

  Plant blank(const Layout& layout) const {
    return {nullptr, Vector(layout), Vector(layout), Vector(Layout::even(comm_, 0)),
            Vector(layout)};
  }

  // The distance to a bound that is not active.
  double slack(double room) const {
    if (options_.bounded) return room;
    return kInfinity;
  }

  // The force on an active inequality.
  double load(Stream force, Stream idle, Index index) const {
    if (draws(idle).chance(index, options_.degeneracy)) return 0;
    return unit(options_) * draws(force).between(index, 0.5, 2);
  }

  double equation_force(Index row) const {
    return unit(options_) * draws(kRowForce).either_sign(row, 0.5, 2);
  }

  // A third of the variables rest on each bound, and the start is the farthest corner. Leaving the
  // first of each block free keeps the active constraints of a polyhedron independent.
  std::pair<Vector, Vector> place_bounds(Plant& plant, bool free_pivots) const {
    enum State { kFree, kAtLower, kAtUpper };
    const Layout& layout = plant.solution.layout();
    Vector lower(layout);
    Vector upper(layout);
    for (Index i = 0; i < layout.local_size(); ++i) {
      const Index j = layout.begin() + i;
      const auto state =
          free_pivots && j % kBlock == 0 ? kFree : static_cast<State>(draws(kState).bits(j) % 3);
      const double x = plant.solution[i] = draws(kPoint).between(j, -1, 1);
      const double below = state == kAtLower ? 0 : draws(kRoomBelow).between(j, 1, 3);
      const double above = state == kAtUpper ? 0 : draws(kRoomAbove).between(j, 1, 3);
      lower[i] = state == kAtLower ? x : x - slack(below);
      upper[i] = state == kAtUpper ? x : x + slack(above);
      plant.start[i] = below > above ? x - below : x + above;
      if (state == kFree) continue;
      plant.force[i] = (state == kAtLower ? 1 : -1) * load(kBoundForce, kIdleBound, j);
    }
    return {std::move(lower), std::move(upper)};
  }

  // A row covers its own block, and the second variable of the next.
  Matrix rows(const Layout& variables) const {
    const Layout layout = block_layout();
    SparseRows local;
    for (Index row = layout.begin(); row < layout.end(); ++row) {
      for (const Index offset : {0, 1, 2, 3, 5}) {
        const Index j = kBlock * row + offset;
        if (j < size_) local.add(j, draws(kRowEntry).either_sign(j + row * kBlock, 0.5, 1));
      }
      local.end_row();
    }
    return {layout, variables, local};
  }

  Comm comm_;
  PlantedOptions options_;
  Index size_;
};

}  // namespace

Plant make_plant(const Comm& comm, const PlantedOptions& options) {
  validate(options);
  const Planter planter(comm, options);
  if (options.set == Shape::simplices) return planter.simplices();
  if (options.set == Shape::polyhedron) return planter.polyhedron();
  return options.set == Shape::ball ? planter.ball() : planter.box();
}

}  // namespace minty::planted

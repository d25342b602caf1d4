#include "minty/problem/partitioned_problem.hpp"

#include <algorithm>
#include <numeric>
#include <unordered_map>

#include "minty/core/collective.hpp"
#include "minty/linalg/pair_layout.hpp"
#include "minty/linalg/partition.hpp"
#include "minty/problem/checked_hints.hpp"
#include "minty/problem/evaluation.hpp"
#include "minty/sets/box.hpp"
#include "minty/sets/polyhedron.hpp"

namespace minty {
namespace {

Vector to_new(const Matrix& permutation, const Vector& v) {
  Vector result(permutation.column_layout());
  permutation.apply_transpose(v, result);
  return result;
}

Vector to_old(const Matrix& permutation, const Vector& v) {
  Vector result(permutation.row_layout());
  permutation.apply(v, result);
  return result;
}

Vector old_places(const Matrix& permutation) {
  Vector places(permutation.row_layout());
  std::iota(places.local().begin(), places.local().end(), places.layout().begin());
  return to_new(permutation, places);
}

// The pattern of [J, 0; A, 0].
SparseRows couplings(const PairLayout& pairs, const Matrix& jacobian,
                     const std::optional<Matrix>& rows) {
  SparseRows pattern = jacobian.local_rows();
  pattern.value = {};
  if (rows) {
    const SparseRows a = rows->local_rows();
    for (Index i = 0; i < a.rows(); ++i) {
      pattern.column.insert(pattern.column.end(), a.columns_of(i).begin(), a.columns_of(i).end());
      pattern.end_row();
    }
  }
  for (Index& j : pattern.column) j = pairs.place_of_head(j);
  return pattern;
}

// Nothing if it is not to be had. The solve then meets the same failure, and reports it.
std::optional<Matrix> jacobian_at_start(Problem& problem) {
  const Layout& layout = problem.set().layout();
  try {
    std::optional<Vector> x;
    layout.comm().together([&] { x = problem.start(); });
    if (!(x->layout() == layout)) return std::nullopt;
    problem.set().keep_bounds(*x);
    const Jacobian jacobian = checked_jacobian(problem, *x);
    if (jacobian.assembled() != nullptr) return *jacobian.assembled();
  } catch (const Error&) {
    require_caught_by_all(layout.comm());
    return std::nullopt;
  }
  return std::nullopt;
}

// Likewise.
std::optional<LinearHints> hints_if_sound(const Problem& problem) {
  try {
    return checked_hints(problem);
  } catch (const Error&) {
    require_caught_by_all(problem.set().layout().comm());
    return std::nullopt;
  }
}

// Gives all variables of a node the new rank of its first. Node k is settled on rank k mod size.
void keep_nodes_whole(const Comm& comm, std::span<const Index> nodes, std::span<Index> ranks) {
  struct Wish {
    Index node;
    Index rank;
  };
  std::vector<std::vector<Wish>> wishes(comm.size());
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    wishes[nodes[i] % comm.size()].push_back({nodes[i], ranks[i]});
  }
  wishes = comm.exchange(std::move(wishes));
  std::unordered_map<Index, Index> settled;
  for (std::vector<Wish>& from_one : wishes) {
    for (Wish& wish : from_one) wish.rank = settled.try_emplace(wish.node, wish.rank).first->second;
  }
  wishes = comm.exchange(std::move(wishes));
  std::vector<std::size_t> next(comm.size());
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    const Index home = nodes[i] % comm.size();
    ranks[i] = wishes[home][next[home]++].rank;
  }
}

// For a problem that meets a placement found for an earlier one, which had no preconditioner.
class PlacedPreconditioner final : public Preconditioner {
 public:
  PlacedPreconditioner(std::shared_ptr<Preconditioner> given, Matrix permutation)
      : given_(std::move(given)), permutation_(std::move(permutation)) {}

  void set_up(const Jacobian& jacobian, const Vector& shift) override {
    jacobian_ = permutation_.times(jacobian.assembled()->times(permutation_.transposed()));
    shift_ = to_old(permutation_, shift);
    given_->set_up(*jacobian_, *shift_);
  }

  void apply(const Vector& r, Vector& z) override {
    Vector result(permutation_.row_layout());
    given_->apply(to_old(permutation_, r), result);
    permutation_.apply_transpose(result, z);
  }

 private:
  std::shared_ptr<Preconditioner> given_;
  Matrix permutation_;
  std::optional<Jacobian> jacobian_;
  std::optional<Vector> shift_;
};

}  // namespace

bool can_move(const Set& set) {
  return dynamic_cast<const Box*>(&set) != nullptr ||
         dynamic_cast<const Polyhedron*>(&set) != nullptr;
}

std::optional<Placement> better_placement(Problem& original) {
  // On a smaller problem, messages cost their latency however few entries they carry.
  constexpr Index kSmallest = 20000;
  const Set& set = original.set();
  if (set.layout().comm().size() == 1 || original.column_generation() != nullptr ||
      !can_move(set)) {
    return std::nullopt;
  }
  const Constraints& c = *set.constraints();
  const PairLayout pairs(set.layout(), c.row_lower.layout());
  if (pairs.layout().global_size() < kSmallest) return std::nullopt;
  const std::optional<Matrix> jacobian = jacobian_at_start(original);
  if (!jacobian) return std::nullopt;
  const std::optional<LinearHints> hints = hints_if_sound(original);
  if (!hints || hints->preconditioner) return std::nullopt;
  std::optional<std::vector<Index>> ranks =
      partition(pairs.layout(), couplings(pairs, *jacobian, c.rows));
  if (!ranks) return std::nullopt;
  const Index variables = set.layout().local_size();
  keep_nodes_whole(set.layout().comm(), hints->nodes, *ranks);
  Matrix of_variables = permutation_to(set.layout(), std::span(*ranks).first(variables));
  Matrix of_rows = permutation_to(pairs.tail_layout(), std::span(*ranks).subspan(variables));
  return Placement{std::move(of_variables), std::move(of_rows)};
}

PartitionedProblem::PartitionedProblem(Problem& original, const Placement& placement)
    : original_(original),
      variables_(placement.variables),
      rows_(placement.rows),
      jacobians_(variables_),
      variable_places_(old_places(variables_)),
      row_places_(old_places(rows_)) {
  const Constraints& c = *original.set().constraints();
  Vector lower = to_new(variables_, c.lower);
  Vector upper = to_new(variables_, c.upper);
  if (!c.rows) {
    set_ = std::make_unique<Box>(std::move(lower), std::move(upper));
    return;
  }
  Matrix a = rows_.transposed().times(c.rows->times(variables_));
  Vector row_lower = to_new(rows_, c.row_lower);
  set_ = std::make_unique<Polyhedron>(std::move(lower), std::move(upper), std::move(a),
                                      std::move(row_lower), to_new(rows_, c.row_upper));
}

void PartitionedProblem::renumber(Vector& x, Vector* y) const {
  x = to_new(variables_, x);
  // Multipliers that do not fit are left for the solve to refuse.
  if (y != nullptr && y->layout() == rows_.row_layout()) *y = to_new(rows_, *y);
}

void PartitionedProblem::restore(Vector& x, Vector& y) const {
  x = to_old(variables_, x);
  y = to_old(rows_, y);
}

bool PartitionedProblem::evaluate(const Vector& x, Vector& f) {
  const std::optional<Vector> force = checked_force(original_, to_old(variables_, x));
  if (force) f = to_new(variables_, *force);
  return force.has_value();
}

std::string PartitionedProblem::refusal_at(const Vector& x) {
  return force_fault(original_, to_old(variables_, x));
}

Jacobian PartitionedProblem::jacobian(const Vector& x) {
  const Jacobian jacobian = checked_jacobian(original_, to_old(variables_, x));
  if (jacobian.assembled() == nullptr) {
    throw Error::input("a partitioned problem's Jacobian must always be assembled");
  }
  // One that is asked for only once is not worth a plan.
  if (original_.traits().affine) return permuted(*jacobian.assembled(), variables_);
  return jacobians_.move(*jacobian.assembled());
}

Vector PartitionedProblem::start() const {
  std::optional<Vector> x;
  set_->layout().comm().together([&] { x = original_.start(); }, Error::Kind::evaluation);
  return to_new(variables_, *x);
}

LinearHints PartitionedProblem::linear_hints() const {
  LinearHints hints = checked_hints(original_);
  if (set_->layout().comm().any(!hints.nodes.empty())) {
    Vector nodes(variables_.row_layout());
    std::copy(hints.nodes.begin(), hints.nodes.end(), nodes.local().begin());
    nodes = to_new(variables_, nodes);
    hints.nodes.assign(nodes.local().begin(), nodes.local().end());
  }
  for (Vector& mode : hints.modes) mode = to_new(variables_, mode);
  if (hints.preconditioner) {
    hints.preconditioner = std::make_shared<PlacedPreconditioner>(hints.preconditioner, variables_);
  }
  return hints;
}

std::string PartitionedProblem::variable_name(Index global) const {
  const auto place = static_cast<Index>(variable_places_[global - set_->layout().begin()]);
  const std::string name = original_.variable_name(place);
  return name.empty() ? std::to_string(place + 1) : name;
}

std::string PartitionedProblem::row_name(Index global) const {
  const auto place = static_cast<Index>(row_places_[global - row_places_.layout().begin()]);
  const std::string name = original_.row_name(place);
  return name.empty() ? std::to_string(place + 1) : name;
}

}  // namespace minty

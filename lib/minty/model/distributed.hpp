#pragma once

// The distributed way to state a problem: name what each row reads, and Minty fetches it.

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "minty/methods/solve.hpp"
#include "minty/model/force.hpp"

namespace minty {

namespace detail {

class Ghosts;
/// Where another rank's entry is kept. Throws if it was not named, or if `ghosts` is null.
Index ghost_slot(const Ghosts* ghosts, Index global);

}  // namespace detail

/// This rank's view of a vector, by global index. Of x it holds the rank's own entries and those
/// that its rows name, and of f its own rows. Any other index throws an Error of kind `input`.
/// Valid only during the call that receives it. No call is collective.
template <class Scalar>
class Entries {
 public:
  /// For Minty's use.
  Entries(Scalar* values, const Layout& layout, const detail::Ghosts* ghosts)
      : values_(values), begin_(layout.begin()), end_(layout.end()), ghosts_(ghosts) {}

  Scalar& operator[](Index global) const {
    const bool own = begin_ <= global && global < end_;
    return values_[own ? global - begin_ : detail::ghost_slot(ghosts_, global)];
  }

 private:
  Scalar* values_;
  Index begin_;
  Index end_;
  const detail::Ghosts* ghosts_;
};

/// This rank's part of a problem. Its functions must not communicate, since ranks call them
/// different numbers of times. An exception from one reaches all ranks.
struct DistributedModel {
  /// X. Its layout names the communicator, and the rows of F that this rank owns.
  std::shared_ptr<const Set> set = nullptr;
  /// For each of this rank's rows in turn, the global indices of the entries of x that it reads, in
  /// any order. Row i may always read x[i]. Values are ignored.
  SparseRows reads = {};
  /// Writes f[i] for each of this rank's rows i.
  Force<Entries<const double>, Entries<double>, Entries<const Dual>, Entries<Dual>> force = {};

  /// Optional. Appends this rank's rows of the Jacobian, with global columns. Give it on all ranks
  /// or none. Without it, Minty computes the entries that `reads` names.
  std::function<void(const Entries<const double>& x, SparseRows& rows)> jacobian = nullptr;
  /// Computes only the Jacobian's products, which suits rows that read very many entries.
  bool matrix_free = false;

  /// Zero by default. Minty moves it into X.
  std::optional<Vector> start = std::nullopt;
  Traits traits = {};
  /// Optional, as in Problem.
  std::function<std::string(Index global)> variable_name = nullptr;
  std::function<std::string(Index global)> row_name = nullptr;
  /// Optional. What helps to solve the Newton systems of a large problem.
  LinearHints linear_hints = {};
};

/// Collective. The model as a Problem, for `solve` and the checks. A model that does not fit its
/// set throws an Error of kind `input`.
std::unique_ptr<Problem> make_problem(DistributedModel model);

}  // namespace minty

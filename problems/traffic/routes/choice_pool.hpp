#pragma once

#include "problems/traffic/routes/choices.hpp"

namespace minty::traffic {

/// All ranks' choices, with each distinct one held by one owner, picked by its hash. The solver
/// then has as many unknowns on many ranks as on one, and no two ranks move the same choice.
class ChoicePool {
 public:
  /// Empty.
  explicit ChoicePool(const Comm& comm) : comm_(comm) {}
  /// Collective. Adds up the demands and flows of equal choices.
  ChoicePool(const Comm& comm, const Choices& local, Index links);

  /// This rank's part.
  const Choices& owned() const { return owned_; }

  /// Collective. Takes the flows on the owned options, and gives the choices in `local`, from
  /// which the pool was made, the same proportions.
  void set_flows(std::span<const double> flows, Choices& local);

 private:
  Comm comm_;
  Choices owned_;
  /// For each rank: the local choices sent to it, and the owned choices that it sent.
  std::vector<std::vector<Index>> sent_;
  std::vector<std::vector<Index>> received_;
};

}  // namespace minty::traffic

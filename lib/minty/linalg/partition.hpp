#pragma once

// Internal. Calls are collective.

#include <optional>
#include <span>
#include <vector>

#include "minty/linalg/matrix.hpp"

namespace minty {

/// Whether PETSc has a PT-Scotch or a ParMETIS that works. Not collective.
bool has_partitioner();

/// A new rank for each of this rank's rows of a square matrix, so that few entries join different
/// ranks. Nothing if the rows are well placed already, or PETSc has no graph partitioner.
std::optional<std::vector<Index>> partition(const Layout& layout, SparseRows rows);

/// The permutation that takes each entry to its new rank, keeping their order within a rank: the
/// matrix Q with old vector = Q · new vector.
Matrix permutation_to(const Layout& layout, std::span<const Index> ranks);

/// Collective. For a coarse level: where the ranks have few entries each, the first of every few
/// takes over its group's. Spread thinly, each rank would exchange messages with ever more others.
Layout on_fewer_ranks(const Layout& layout);

}  // namespace minty

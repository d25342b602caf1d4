#include "grids.hpp"

#include <petscdmda.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "minty/model/petsc_objects.hpp"

namespace minty::hosted {
namespace {

// One direction of a structured grid. DMCoarsen would serve only sizes that halve evenly, and would
// run the program's hooks on grids that it has never seen.
struct Axis {
  /// Of each node, as its index on the finest grid.
  std::vector<Index> places = {0};
  /// The first node of each process along the axis, and then the number of nodes.
  std::vector<Index> starts = {0, 1};
  /// Zero unless the axis is periodic.
  Index period = 0;

  Index size() const { return starts.back(); }
  int processes() const { return static_cast<int>(starts.size()) - 1; }
  Index width(int process) const { return starts[process + 1] - starts[process]; }
};

// Every second node, and the end. Each stays with its process.
Axis halved(const Axis& fine) {
  if (fine.size() <= 3) return fine;
  Axis coarse = {{}, {0}, fine.period};
  for (int process = 0; process < fine.processes(); ++process) {
    for (Index i = fine.starts[process]; i < fine.starts[process + 1]; ++i) {
      if (i % 2 == 0 || (i == fine.size() - 1 && fine.period == 0)) {
        coarse.places.push_back(fine.places[i]);
      }
    }
    coarse.starts.push_back(static_cast<Index>(coarse.places.size()));
  }
  return coarse;
}

// A coarse node's part in a fine one.
struct Share {
  int process;
  /// Among that process's nodes.
  Index offset;
  double weight;
};

std::vector<Share> shares_at(const Axis& coarse, Index place) {
  const auto share = [&](Index node, double weight) {
    const auto after = std::ranges::upper_bound(coarse.starts, node);
    const int process = static_cast<int>(after - coarse.starts.begin()) - 1;
    return Share{process, node - coarse.starts[process], weight};
  };
  const auto right =
      static_cast<Index>(std::ranges::upper_bound(coarse.places, place) - coarse.places.begin());
  const Index from = coarse.places[right - 1];
  if (from == place) return {share(right - 1, 1)};
  const Index to = right < coarse.size() ? coarse.places[right] : coarse.period;
  const double t = static_cast<double>(place - from) / static_cast<double>(to - from);
  return {share(right - 1, 1 - t), share(right % coarse.size(), t)};
}

// In a DMDA's order, x runs fastest, both among the processes and within each.
struct Grid {
  std::array<Axis, 3> axes;
  Index fields = 1;

  std::array<int, 3> process_of(int rank) const {
    const int m = axes[0].processes();
    const int n = axes[1].processes();
    return {rank % m, rank / m % n, rank / (m * n)};
  }

  Layout layout(const Comm& comm) const {
    const auto [p, q, r] = process_of(comm.rank());
    return {comm, fields * axes[0].width(p) * axes[1].width(q) * axes[2].width(r)};
  }

  Index first_unknown(const Layout& split, const Share& x, const Share& y, const Share& z) const {
    const int rank =
        x.process + axes[0].processes() * (y.process + axes[1].processes() * z.process);
    const Index line = y.offset + axes[1].width(y.process) * z.offset;
    return split.begin_of(rank) + fields * (x.offset + axes[0].width(x.process) * line);
  }
};

Grid grid_of(DM da) {
  Grid grid;
  Index dimensions = 0;
  std::array<Index, 3> sizes = {};
  std::array<Index, 3> processes = {};
  std::array<DMBoundaryType, 3> ends = {};
  std::array<const Index*, 3> widths = {};
  check(DMDAGetInfo(da, &dimensions, &sizes[0], &sizes[1], &sizes[2], &processes[0], &processes[1],
                    &processes[2], &grid.fields, nullptr, &ends[0], &ends[1], &ends[2], nullptr));
  check(DMDAGetOwnershipRanges(da, &widths[0], &widths[1], &widths[2]));
  for (Index d = 0; d < dimensions; ++d) {
    Axis& axis = grid.axes[d];
    axis.places.resize(sizes[d]);
    std::iota(axis.places.begin(), axis.places.end(), 0);
    axis.starts.resize(processes[d] + 1);
    std::partial_sum(widths[d], widths[d] + processes[d], axis.starts.begin() + 1);
    axis.period = ends[d] == DM_BOUNDARY_PERIODIC ? sizes[d] : 0;
  }
  return grid;
}

Matrix multilinear(const Grid& fine, const Layout& rows, const Grid& coarse,
                   const Layout& columns) {
  std::array<std::vector<std::vector<Share>>, 3> own;
  const std::array<int, 3> process = fine.process_of(rows.comm().rank());
  for (int d = 0; d < 3; ++d) {
    const Axis& axis = fine.axes[d];
    for (Index i = axis.starts[process[d]]; i < axis.starts[process[d] + 1]; ++i) {
      own[d].push_back(shares_at(coarse.axes[d], axis.places[i]));
    }
  }
  SparseRows entries;
  const auto add_node = [&](const auto& xs, const auto& ys, const auto& zs) {
    for (Index field = 0; field < fine.fields; ++field) {
      for (const Share& z : zs) {
        for (const Share& y : ys) {
          for (const Share& x : xs) {
            entries.add(coarse.first_unknown(columns, x, y, z) + field,
                        x.weight * y.weight * z.weight);
          }
        }
      }
      entries.end_row();
    }
  };
  for (const auto& zs : own[2]) {
    for (const auto& ys : own[1]) {
      for (const auto& xs : own[0]) add_node(xs, ys, zs);
    }
  }
  return {rows, columns, entries};
}

std::vector<Matrix> structured_interpolations(DM da, Layout layout) {
  // So few unknowns are factored at once.
  constexpr Index kSmallestGrid = 200;
  std::vector<Matrix> found;
  Grid grid = grid_of(da);
  if (!(grid.layout(layout.comm()) == layout)) return found;
  while (layout.global_size() > kSmallestGrid) {
    Grid coarse = {{halved(grid.axes[0]), halved(grid.axes[1]), halved(grid.axes[2])}, grid.fields};
    const Layout columns = coarse.layout(layout.comm());
    if (columns == layout) break;
    found.push_back(multilinear(grid, layout, coarse, columns));
    grid = std::move(coarse);
    layout = columns;
  }
  return found;
}

std::vector<Matrix> given_interpolations(DM dm, Layout layout) {
  std::vector<Matrix> found;
  const Comm comm = layout.comm();
  for (DM coarse = nullptr;; dm = coarse) {
    check(DMGetCoarseDM(dm, &coarse));
    if (comm.any(coarse == nullptr)) return found;
    Owned<Mat, MatDestroy> p;
    // Multigrid is an extra, so a DM may decline.
    if (comm.any(DMCreateInterpolation(coarse, dm, p.out(), nullptr) != 0)) return found;
    Index local_rows = 0;
    Index local_columns = 0;
    check(MatGetLocalSize(p.get(), &local_rows, &local_columns));
    const Layout columns(comm, local_columns);
    if (comm.any(local_rows != layout.local_size()) || !has_entries(p.get()) ||
        columns.global_size() >= layout.global_size()) {
      return found;
    }
    found.push_back(as_aij(p.get(), layout, columns));
    layout = columns;
  }
}

}  // namespace

std::vector<Matrix> interpolations_of(DM dm, const Layout& layout) {
  if (dm == nullptr) return {};
  PetscBool structured = PETSC_FALSE;
  check(PetscObjectTypeCompare(as_object(dm), DMDA, &structured));
  return structured == PETSC_TRUE ? structured_interpolations(dm, layout)
                                  : given_interpolations(dm, layout);
}

}  // namespace minty::hosted

#include "minty/linear/multigrid/aggregation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "minty/linalg/entries.hpp"
#include "minty/linalg/magnitudes.hpp"
#include "minty/linalg/partition.hpp"

namespace minty {
namespace {

constexpr Index kNone = -1;

// Row g lists the items with label g.
SparseRows members_by(const std::vector<Index>& labels) {
  const Index groups = labels.empty() ? 0 : *std::ranges::max_element(labels) + 1;
  SparseRows members;
  members.start.assign(groups + 1, 0);
  for (const Index label : labels) {
    if (label != kNone) ++members.start[label + 1];
  }
  std::partial_sum(members.start.begin(), members.start.end(), members.start.begin());
  members.column.resize(members.start.back());
  std::vector<std::size_t> next = members.start;
  for (Index i = 0; i < std::ssize(labels); ++i) {
    if (labels[i] != kNone) members.column[next[labels[i]]++] = i;
  }
  return members;
}

// Each node's strong neighbours on this rank, by the squares of the scaled entries between them.
SparseRows strong_couplings(const Matrix& a, const Vector& diagonal,
                            const std::vector<Index>& nodes) {
  constexpr double kStrong = 0.02;
  const OwnBlock own(a);
  const SparseRows members = members_by(nodes);
  const Vector inverse = inverted(diagonal);
  std::vector<double> weight(members.rows());
  std::vector<Index> met;
  SparseRows graph;
  for (Index node = 0; node < members.rows(); ++node) {
    for (const Index i : members.columns_of(node)) {
      for (Index k = own.start[i]; k < own.start[i + 1]; ++k) {
        const Index other = nodes[own.column[k]];
        const double square = own.value[k] * inverse[i] * own.value[k] * inverse[own.column[k]];
        if (other == node || !(square > 0)) continue;
        if (weight[other] == 0) met.push_back(other);
        weight[other] += square;
      }
    }
    double largest = 0;
    for (const Index other : met) largest = std::max(largest, weight[other]);
    for (const Index other : met) {
      if (weight[other] >= kStrong * largest) graph.add(other, weight[other]);
      weight[other] = 0;
    }
    met.clear();
    graph.end_row();
  }
  return graph;
}

// Breadth first, which packs aggregates closely however the nodes are numbered.
std::vector<Index> visiting_order(const SparseRows& graph) {
  std::vector<Index> order;
  std::vector<char> seen(graph.rows());
  const auto visit = [&](Index node) {
    if (std::exchange(seen[node], 1) == 0) order.push_back(node);
  };
  for (std::size_t first = 0, next = 0; first < seen.size(); ++first) {
    for (visit(static_cast<Index>(first)); next < order.size(); ++next) {
      for (const Index other : graph.columns_of(order[next])) visit(other);
    }
  }
  return order;
}

// A node whose neighbours are all free founds an aggregate with them. Each node left over joins its
// most strongly coupled one.
std::vector<Index> find_aggregates(const SparseRows& graph, const std::vector<char>& coupled) {
  std::vector<Index> founded(graph.rows(), kNone);
  Index count = 0;
  for (const Index node : visiting_order(graph)) {
    const std::span<const Index> around = graph.columns_of(node);
    const auto is_free = [&](Index other) { return founded[other] == kNone; };
    if (coupled[node] == 0 || !is_free(node) || !std::ranges::all_of(around, is_free)) continue;
    for (const Index other : around) founded[other] = count;
    founded[node] = count++;
  }
  std::vector<Index> joined = founded;
  for (Index node = 0; node < graph.rows(); ++node) {
    double strongest = 0;
    for (std::size_t k = graph.start[node]; founded[node] == kNone && k < graph.start[node + 1];
         ++k) {
      if (founded[graph.column[k]] == kNone || graph.value[k] <= strongest) continue;
      strongest = graph.value[k];
      joined[node] = founded[graph.column[k]];
    }
  }
  return joined;
}

// The aggregate of each unknown. One that is coupled to nothing needs none.
std::vector<Index> aggregates_of_unknowns(const Matrix& a, const Vector& diagonal,
                                          const std::vector<Index>& nodes) {
  const SparseRows graph = strong_couplings(a, diagonal, nodes);
  std::vector<char> coupled(graph.rows());
  for_each_row(a, [&](Index i, std::span<const Index> /*columns*/, std::span<const double> values) {
    if (std::ssize(values) - std::ranges::count(values, 0) > 1) coupled[nodes[i]] = 1;
  });
  const std::vector<Index> of_node = find_aggregates(graph, coupled);
  std::vector<Index> labels = nodes;
  for (Index& label : labels) label = of_node[label];
  return labels;
}

// The modes on one aggregate, as Q R with Qᵀ diag(A) Q = I. Dependent ones give no column.
struct LocalBasis {
  LocalBasis(std::span<const Index> members, const Vector& diagonal,
             const std::vector<Vector>& modes) {
    const auto dot = [&](const std::vector<double>& u, const std::vector<double>& v) {
      double sum = 0;
      for (std::size_t i = 0; i < u.size(); ++i) sum += u[i] * diagonal[members[i]] * v[i];
      return sum;
    };
    for (std::size_t m = 0; m < modes.size(); ++m) {
      std::vector<double> v;
      for (const Index i : members) v.push_back(modes[m][i]);
      const double before = dot(v, v);
      for (std::size_t pass = 0; pass < 2 * q.size(); ++pass) {
        const std::size_t c = pass % q.size();
        const double along = dot(q[c], v);
        for (std::size_t i = 0; i < v.size(); ++i) v[i] -= along * q[c][i];
        r[c][m] += along;
      }
      const double after = dot(v, v);
      if (!(after > 1e-18 * before)) continue;
      for (double& entry : v) entry /= std::sqrt(after);
      q.push_back(std::move(v));
      r.emplace_back(modes.size())[m] = std::sqrt(after);
    }
  }

  /// Q by columns, and R by rows.
  std::vector<std::vector<double>> q;
  std::vector<std::vector<double>> r;
};

std::vector<Index> numbered_from_zero(std::vector<Index> nodes) {
  std::vector<Index> names = nodes;
  std::ranges::sort(names);
  names.erase(std::unique(names.begin(), names.end()), names.end());
  for (Index& node : nodes) node = std::ranges::lower_bound(names, node) - names.begin();
  return nodes;
}

Matrix tentative_interpolation(const std::vector<Index>& labels, const Vector& diagonal,
                               Smoothness& smoothness) {
  const SparseRows members = members_by(labels);
  std::vector<Entry> entries;
  // Each coarse unknown's node, named by its first unknown.
  std::vector<double> nodes;
  std::vector<std::vector<double>> modes(smoothness.modes.size());
  for (Index g = 0; g < members.rows(); ++g) {
    const std::span<const Index> own = members.columns_of(g);
    const LocalBasis basis(own, diagonal, smoothness.modes);
    const auto node = static_cast<double>(nodes.size());
    for (std::size_t c = 0; c < basis.q.size(); ++c) {
      for (std::size_t i = 0; i < own.size(); ++i) {
        // Rounding leaves traces where a translation moves nothing.
        if (basis.q[c][i] * basis.q[c][i] * diagonal[own[i]] < 1e-26) continue;
        entries.push_back({own[i], static_cast<Index>(nodes.size()), basis.q[c][i]});
      }
      for (std::size_t m = 0; m < modes.size(); ++m) modes[m].push_back(basis.r[c][m]);
      nodes.push_back(node);
    }
  }
  const Layout found(diagonal.comm(), static_cast<Index>(nodes.size()));
  for (Entry& entry : entries) entry.column += found.begin();
  for (double& node : nodes) node += found.begin();
  // Aggregates stay within a rank, so on all ranks they would soon stop growing.
  const Layout coarse = on_fewer_ranks(found);
  const Vector names = Vector(found, std::move(nodes)).redistributed(coarse);
  smoothness.nodes = numbered_from_zero({names.local().begin(), names.local().end()});
  for (std::size_t m = 0; m < modes.size(); ++m)
    smoothness.modes[m] = Vector(found, std::move(modes[m])).redistributed(coarse);
  return {diagonal.layout(), coarse, SparseRows::from_entries(diagonal.local_size(), entries)};
}

// Of diag(A)⁻¹A, by the power method, which stays somewhat below it.
double largest_eigenvalue(const Matrix& a, const Vector& diagonal) {
  constexpr int kSteps = 10;
  Vector scale = diagonal;
  for (double& entry : scale.local()) entry = 1 / std::sqrt(entry);
  Vector v = random_signs(a.row_layout(), 0);
  Vector image(a.row_layout());
  double length = v.norm();
  for (int k = 0; k < kSteps; ++k) {
    v.scale(1 / length);
    a.apply(times(std::move(v), scale), image);
    v = times(image, scale);
    length = v.norm();
  }
  return 1.05 * length;
}

}  // namespace

Smoothness smoothness_from(const Layout& layout, const std::vector<Index>& nodes,
                           std::vector<Vector> modes) {
  Smoothness result = {numbered_from_zero(nodes), std::move(modes)};
  if (nodes.empty()) {
    result.nodes.resize(layout.local_size());
    std::iota(result.nodes.begin(), result.nodes.end(), 0);
  }
  if (!result.modes.empty()) return result;
  constexpr double kMostModes = 12;
  std::vector<int> filled(layout.local_size());
  std::vector<int> place;
  for (const Index node : result.nodes) place.push_back(filled[node]++);
  const double largest = layout.comm().max(filled.empty() ? 1 : *std::ranges::max_element(filled));
  result.modes.assign(static_cast<std::size_t>(std::min(largest, kMostModes)), Vector(layout));
  for (Index i = 0; i < layout.local_size(); ++i)
    result.modes[place[i] % result.modes.size()][i] = 1;
  return result;
}

// P = (I − ω diag(A)⁻¹A) T, with ω = 4 / 3λ.
Matrix aggregate(const Matrix& a, Smoothness& smoothness) {
  const Vector diagonal = magnitudes(a.diagonal());
  const Matrix tentative = tentative_interpolation(
      aggregates_of_unknowns(a, diagonal, smoothness.nodes), diagonal, smoothness);
  Vector weight = inverted(diagonal);
  weight.scale(-4 / (3 * largest_eigenvalue(a, diagonal)));
  Matrix p = a.times(tentative);
  check(MatProductClear(p.petsc()));
  check(MatDiagonalScale(p.petsc(), weight.petsc(), nullptr));
  check(MatAXPY(p.petsc(), 1, tentative.petsc(), SUBSET_NONZERO_PATTERN));
  return p;
}

}  // namespace minty

// A customizable contraction hierarchy (Dibbelt, Strasser and Wagner), searched from a batch of
// origins at once. Every shortest route has a form that first climbs the elimination order and then
// descends it, along edges that stand for routes through lower vertices. The climb visits only the
// origins' ancestors. Each phase is one pass in a fixed order, so it serves all lanes together in
// vector registers.

#include <algorithm>
#include <utility>

#include "minty/linalg/vector.hpp"
#include "problems/traffic/shortest/shortcuts.hpp"
#include "problems/traffic/shortest/shortest_paths.hpp"

// Compiles a function twice, and picks the version when the program starts.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define MINTY_VECTOR_CLONES __attribute__((target_clones("avx2", "default")))
#else
#define MINTY_VECTOR_CLONES
#endif

namespace minty::traffic {
namespace {

// The edges by which routes descend to each vertex, highest vertex first.
struct Descent {
  std::vector<int> start;
  std::vector<int> from;
  std::vector<double> cost;
};

constexpr Lanes unreached() {
  Lanes lanes = {};
  for (double& distance : lanes.distance) distance = kInfinity;
  return lanes;
}

using Half = double __attribute__((vector_size(sizeof(Lanes) / 2), may_alias));

// `vertices` are in increasing order.
MINTY_VECTOR_CLONES void climb(const Elimination& graph, const Shortcuts& shortcuts,
                               std::span<const int> vertices, Lanes* labels) {
  auto* halves = reinterpret_cast<Half*>(labels);
  for (const int v : vertices) {
    const Half first = halves[2 * v];
    const Half second = halves[2 * v + 1];
    const int end = graph.start[v + 1];
    for (int e = graph.start[v]; e < end; ++e) {
      Half* label = halves + 2 * graph.higher[e];
      const double cost = shortcuts.cost(Shortcuts::up(e));
      const Half first_by = first + cost;
      const Half second_by = second + cost;
      label[0] = first_by < label[0] ? first_by : label[0];
      label[1] = second_by < label[1] ? second_by : label[1];
    }
  }
}

// Only the labels of the vertices that were `climbed` are read before they are written.
MINTY_VECTOR_CLONES void descend(const Descent& descent, const char* climbed, Lanes* labels) {
  static constexpr Lanes kUnreached = unreached();
  auto* halves = reinterpret_cast<Half*>(labels);
  const int vertices = static_cast<int>(descent.start.size()) - 1;
  for (int i = 0; i < vertices; ++i) {
    const int v = vertices - 1 - i;
    const auto* own = reinterpret_cast<const Half*>(climbed[v] != 0 ? labels + v : &kUnreached);
    Half first = own[0];
    Half second = own[1];
    for (int k = descent.start[i]; k < descent.start[i + 1]; ++k) {
      const Half first_by = halves[2 * descent.from[k]] + descent.cost[k];
      const Half second_by = halves[2 * descent.from[k] + 1] + descent.cost[k];
      first = first_by < first ? first_by : first;
      second = second_by < second ? second_by : second;
    }
    halves[2 * v] = first;
    halves[2 * v + 1] = second;
  }
}

class Hierarchy final : public ShortestPaths {
 public:
  Hierarchy(const Network& network, Elimination graph)
      : ShortestPaths(network, graph.place),
        graph_(std::move(graph)),
        shortcuts_(network, graph_),
        is_ancestor_(graph_.vertices()) {}

 private:
  void customize(std::span<const double> costs) override {
    shortcuts_.set_costs(costs);
    descent_.start = {0};
    descent_.from.clear();
    descent_.cost.clear();
    for (int v = graph_.vertices() - 1; v >= 0; --v) {
      for (int e = graph_.start[v]; e < graph_.start[v + 1]; ++e) {
        const double cost = shortcuts_.cost(Shortcuts::down(e));
        if (cost == kInfinity) continue;
        descent_.from.push_back(graph_.higher[e]);
        descent_.cost.push_back(cost);
      }
      descent_.start.push_back(static_cast<int>(descent_.from.size()));
    }
  }

  void label(std::span<const int> origins, std::span<Lanes> labels) override {
    ancestors_.clear();
    for (std::size_t lane = 0; lane < origins.size(); ++lane) {
      for (int v = origins[lane]; v >= 0 && is_ancestor_[v] == 0; v = graph_.parent(v)) {
        is_ancestor_[v] = 1;
        ancestors_.push_back(v);
        labels[v] = unreached();
      }
      labels[origins[lane]].distance[lane] = 0;
    }
    std::sort(ancestors_.begin(), ancestors_.end());
    climb(graph_, shortcuts_, ancestors_, labels.data());
    descend(descent_, is_ancestor_.data(), labels.data());
    for (const int v : ancestors_) is_ancestor_[v] = 0;
  }

  Elimination graph_;
  Shortcuts shortcuts_;
  Descent descent_;

  /// Of the origins, within a search.
  std::vector<int> ancestors_;
  std::vector<char> is_ancestor_;
};

}  // namespace

std::unique_ptr<ShortestPaths> hierarchy_paths(const Network& network, double budget) {
  std::optional<Elimination> graph = eliminate(network, budget);
  if (!graph) return nullptr;
  return std::make_unique<Hierarchy>(network, std::move(*graph));
}

}  // namespace minty::traffic

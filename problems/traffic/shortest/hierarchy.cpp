// A customizable contraction hierarchy (Dibbelt, Strasser and Wagner), searched from a batch of
// origins at once. Every shortest route has a form that first climbs the elimination order and then
// descends it, along edges that stand for routes through lower vertices. The climb visits only the
// origins' ancestors. Each phase is one pass in a fixed order, so it serves all lanes together in
// vector registers.

#include <algorithm>
#include <array>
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

struct alignas(64) Lanes {
  std::array<double, kBatch> distance;
};

// The edges by which routes descend to each vertex that a destination needs, highest vertex first.
struct Descent {
  std::vector<int> vertex;
  std::vector<int> start;
  std::vector<int> from;
  std::vector<double> cost;
};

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

MINTY_VECTOR_CLONES void descend(const Descent& descent, const Lanes* climbed, Lanes* labels) {
  auto* halves = reinterpret_cast<Half*>(labels);
  for (std::size_t i = 0; i < descent.vertex.size(); ++i) {
    const int v = descent.vertex[i];
    Half first = reinterpret_cast<const Half*>(climbed)[2 * v];
    Half second = reinterpret_cast<const Half*>(climbed)[2 * v + 1];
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

// The shortest routes from one origin that have been spelled out in links so far. A new route
// starts with the known one to its last known vertex. That saves most of the work, and cuts the
// loops that links of zero cost allow.
class KnownRoutes {
 public:
  explicit KnownRoutes(int vertices) : to_(vertices) {}

  void restart(int origin) {
    ++era_;
    links_.clear();
    to_[origin] = {era_, 0, 0};
  }

  bool reaches(int v) const { return to_[v].era == era_; }

  // Adds the route to `from`, continued by one link to v.
  void extend(int from, Index link, int v) {
    Known route = to_[from];
    if (route.begin + route.length != links_.size()) {
      const std::size_t end = links_.size();
      links_.resize(end + route.length);
      std::copy_n(links_.data() + route.begin, route.length, links_.data() + end);
      route.begin = end;
    }
    links_.push_back(link);
    ++route.length;
    to_[v] = route;
  }

  std::span<const Index> route(int v) const {
    return {links_.data() + to_[v].begin, to_[v].length};
  }

 private:
  struct Known {
    std::uint64_t era = 0;
    std::size_t begin = 0;
    std::size_t length = 0;
  };

  std::uint64_t era_ = 0;
  std::vector<Known> to_;
  std::vector<Index> links_;
};

class Hierarchy final : public ShortestPaths {
 public:
  Hierarchy(const Network& network, std::span<const OriginDemand> demand, Elimination graph)
      : network_(network),
        graph_(std::move(graph)),
        shortcuts_(network, graph_),
        climbed_(graph_.vertices(), unreached()),
        labels_(graph_.vertices()),
        is_ancestor_(graph_.vertices()),
        known_(graph_.vertices()) {
    std::vector<bool> needed(graph_.vertices());
    for (const OriginDemand& trips : demand) {
      for (const Index node : trips.destinations) {
        for (int v = arrival(node); v >= 0 && !needed[v]; v = graph_.parent(v)) needed[v] = true;
      }
    }
    for (int v = graph_.vertices() - 1; v >= 0; --v) {
      if (needed[v]) descent_.vertex.push_back(v);
    }
  }

  void set_costs(std::span<const double> costs) override {
    shortcuts_.set_costs(costs);
    descent_.start = {0};
    descent_.from.clear();
    descent_.cost.clear();
    for (const int v : descent_.vertex) {
      for (int e = graph_.start[v]; e < graph_.start[v + 1]; ++e) {
        const double cost = shortcuts_.cost(Shortcuts::down(e));
        if (cost == kInfinity) continue;
        descent_.from.push_back(graph_.higher[e]);
        descent_.cost.push_back(cost);
      }
      descent_.start.push_back(static_cast<int>(descent_.from.size()));
    }
  }

  void search(std::span<const Index> origins) override {
    for (const int v : ancestors_) {
      climbed_[v] = unreached();
      is_ancestor_[v] = false;
    }
    ancestors_.clear();
    for (std::size_t lane = 0; lane < origins.size(); ++lane) {
      origins_[lane] = graph_.place[origins[lane]];
      climbed_[origins_[lane]].distance[lane] = 0;
      for (int v = origins_[lane]; v >= 0 && !is_ancestor_[v]; v = graph_.parent(v)) {
        is_ancestor_[v] = true;
        ancestors_.push_back(v);
      }
    }
    std::sort(ancestors_.begin(), ancestors_.end());
    climb(graph_, shortcuts_, ancestors_, climbed_.data());
    descend(descent_, climbed_.data(), labels_.data());
    known_lane_ = -1;
  }

  double distance(int lane, Index destination) const override {
    return labels_[arrival(destination)].distance[lane];
  }

  void route(int lane, Index destination, std::vector<Index>& links) override {
    if (std::exchange(known_lane_, lane) != lane) known_.restart(origins_[lane]);
    trace(lane, arrival(destination));
    unpack();
    const std::span<const Index> found = known_.route(arrival(destination));
    links.assign(found.begin(), found.end());
  }

 private:
  static Lanes unreached() {
    Lanes lanes = {};
    lanes.distance.fill(kInfinity);
    return lanes;
  }

  int arrival(Index node) const { return graph_.place[arrival_vertex(network_, node)]; }

  // Stacks the arcs that lead to v from a known vertex, last first. Repeating a sum gives the same
  // bits, so equality finds the arc used.
  void trace(int lane, int v) {
    const auto leads = [&](const std::vector<Lanes>& labels, int from, int arc) {
      return labels[from].distance[lane] + shortcuts_.cost(arc) == labels[v].distance[lane];
    };
    while (!known_.reaches(v) && labels_[v].distance[lane] < climbed_[v].distance[lane]) {
      int e = graph_.start[v];
      while (!leads(labels_, graph_.higher[e], Shortcuts::down(e))) ++e;
      pending_.push_back(Shortcuts::down(e));
      v = graph_.higher[e];
    }
    while (!known_.reaches(v)) {
      auto e = graph_.edges_below(v).rbegin();
      while (!leads(climbed_, graph_.lower[*e], Shortcuts::up(*e))) ++e;
      pending_.push_back(Shortcuts::up(*e));
      v = graph_.lower[*e];
    }
  }

  // Turns the stacked arcs into known routes.
  void unpack() {
    while (!pending_.empty()) {
      const int arc = pending_.back();
      pending_.pop_back();
      if (known_.reaches(shortcuts_.head(arc))) continue;
      const Shortcuts::Parts parts = shortcuts_.parts(arc);
      if (parts.second < 0) {
        known_.extend(shortcuts_.tail(arc), parts.first, shortcuts_.head(arc));
      } else {
        pending_.push_back(parts.second);
        pending_.push_back(parts.first);
      }
    }
  }

  const Network& network_;
  Elimination graph_;
  Shortcuts shortcuts_;
  Descent descent_;

  std::array<int, kBatch> origins_ = {};
  /// The distances after the climb, which are infinite off `ancestors_`, and after the descent.
  std::vector<Lanes> climbed_;
  std::vector<Lanes> labels_;
  std::vector<int> ancestors_;
  std::vector<bool> is_ancestor_;

  KnownRoutes known_;
  int known_lane_ = -1;
  std::vector<int> pending_;
};

}  // namespace

std::unique_ptr<ShortestPaths> hierarchy_paths(const Network& network,
                                               std::span<const OriginDemand> demand,
                                               double budget) {
  std::optional<Elimination> graph = eliminate(network, budget);
  if (!graph) return nullptr;
  return std::make_unique<Hierarchy>(network, demand, std::move(*graph));
}

}  // namespace minty::traffic

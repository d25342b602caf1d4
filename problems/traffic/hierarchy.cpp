// A customizable contraction hierarchy (Dibbelt, Strasser and Wagner), searched from a batch of
// origins at once. Every shortest route has a form that first climbs the elimination order and then
// descends it, along edges that stand for routes through lower vertices. The climb visits only the
// origin's ancestors. The descent is one pass in a fixed order, so it serves all lanes together in
// vector registers.

#include <algorithm>
#include <array>

#include "minty/linalg/vector.hpp"
#include "problems/traffic/elimination.hpp"
#include "problems/traffic/shortest_paths.hpp"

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

MINTY_VECTOR_CLONES void descend(const Descent& descent, Lanes* labels) {
  using Half = double __attribute__((vector_size(sizeof(Lanes) / 2), may_alias));
  auto* halves = reinterpret_cast<Half*>(labels);
  for (std::size_t i = 0; i < descent.vertex.size(); ++i) {
    Half* label = halves + 2 * descent.vertex[i];
    Half first = label[0];
    Half second = label[1];
    for (int k = descent.start[i]; k < descent.start[i + 1]; ++k) {
      const Half first_by = halves[2 * descent.from[k]] + descent.cost[k];
      const Half second_by = halves[2 * descent.from[k] + 1] + descent.cost[k];
      first = first_by < first ? first_by : first;
      second = second_by < second ? second_by : second;
    }
    label[0] = first;
    label[1] = second;
  }
}

// An edge in one direction is an arc.
int up(int edge) { return 2 * edge; }
int down(int edge) { return 2 * edge + 1; }

class Hierarchy final : public ShortestPaths {
 public:
  Hierarchy(const Network& network, std::span<const OriginDemand> demand, Elimination graph)
      : network_(network),
        graph_(std::move(graph)),
        cost_(2 * graph_.higher.size()),
        parts_(cost_.size()),
        labels_(graph_.vertices()),
        climbed_(graph_.vertices()),
        position_(graph_.vertices(), -1) {
    for (const Link& link : network.links) {
      const int tail = graph_.place[link.tail];
      const int head = arrival(link.head);
      int arc = -1;
      if (tail != head)
        arc = tail < head ? up(graph_.edge(tail, head)) : down(graph_.edge(head, tail));
      link_arc_.push_back(arc);
      link_head_.push_back(head);
    }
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
    std::fill(cost_.begin(), cost_.end(), kInfinity);
    for (std::size_t a = 0; a < costs.size(); ++a) {
      if (link_arc_[a] >= 0) improve(link_arc_[a], costs[a], {static_cast<int>(a), -1});
    }
    for (int v = 0; v < graph_.vertices(); ++v) bypass(v);
    descent_.start = {0};
    descent_.from.clear();
    descent_.cost.clear();
    for (const int v : descent_.vertex) {
      for (int e = graph_.start[v]; e < graph_.start[v + 1]; ++e) {
        if (cost_[down(e)] == kInfinity) continue;
        descent_.from.push_back(graph_.higher[e]);
        descent_.cost.push_back(cost_[down(e)]);
      }
      descent_.start.push_back(static_cast<int>(descent_.from.size()));
    }
  }

  void search(std::span<const Index> origins) override {
    Lanes unreached = {};
    unreached.distance.fill(kInfinity);
    for (const int v : descent_.vertex) labels_[v] = unreached;
    for (std::size_t lane = 0; lane < origins.size(); ++lane) {
      origins_[lane] = graph_.place[origins[lane]];
      for (int v = origins_[lane]; v >= 0; v = graph_.parent(v)) label(lane, v) = kInfinity;
      climb(lane);
    }
    descend(descent_, labels_.data());
  }

  double distance(int lane, Index destination) const override {
    return labels_[arrival(destination)].distance[lane];
  }

  void route(int lane, Index destination, std::vector<Index>& links) override {
    // The arcs, last first. Repeating a sum gives the same bits, so equality finds the arc used.
    pending_.clear();
    int v = arrival(destination);
    for (int e = graph_.start[v]; e < graph_.start[v + 1] && v != origins_[lane];) {
      if (label(lane, graph_.higher[e]) + cost_[down(e)] == label(lane, v)) {
        pending_.push_back(down(e));
        v = graph_.higher[e];
        e = graph_.start[v];
      } else {
        ++e;
      }
    }
    for (; v != origins_[lane]; v = climbed_[v][lane].from) {
      pending_.push_back(up(climbed_[v][lane].edge));
    }
    unpack(origins_[lane], links);
  }

 private:
  // What an arc stands for: two lower arcs, or the link `first` where `second` is negative.
  struct Parts {
    int first;
    int second;
  };
  struct Climb {
    int from;
    int edge;
  };

  int arrival(Index node) const { return graph_.place[arrival_vertex(network_, node)]; }
  double& label(std::size_t lane, int v) { return labels_[v].distance[lane]; }

  void improve(int arc, double cost, Parts parts) {
    if (cost >= cost_[arc]) return;
    cost_[arc] = cost;
    parts_[arc] = parts;
  }

  // Offers each two higher neighbours of v the way through v.
  void bypass(int v) {
    for (int low = graph_.start[v]; low < graph_.start[v + 1]; ++low) {
      int across = graph_.start[graph_.higher[low]];
      for (int high = low + 1; high < graph_.start[v + 1]; ++high) {
        while (graph_.higher[across] != graph_.higher[high]) ++across;
        improve(up(across), cost_[down(low)] + cost_[up(high)], {down(low), up(high)});
        improve(down(across), cost_[down(high)] + cost_[up(low)], {down(high), up(low)});
      }
    }
  }

  void climb(std::size_t lane) {
    label(lane, origins_[lane]) = 0;
    for (int v = origins_[lane]; v >= 0; v = graph_.parent(v)) {
      const double reached = label(lane, v);
      for (int e = graph_.start[v]; e < graph_.start[v + 1]; ++e) {
        const int u = graph_.higher[e];
        if (reached + cost_[up(e)] >= label(lane, u)) continue;
        label(lane, u) = reached + cost_[up(e)];
        climbed_[u][lane] = {v, e};
      }
    }
  }

  // Turns the pending arcs into links, and cuts the loops that links of zero cost allow.
  void unpack(int origin, std::vector<Index>& links) {
    links.clear();
    position_[origin] = 0;
    while (!pending_.empty()) {
      Parts parts = parts_[pending_.back()];
      pending_.pop_back();
      for (; parts.second >= 0; parts = parts_[parts.first]) pending_.push_back(parts.second);
      int& seen = position_[link_head_[parts.first]];
      if (seen < 0) {
        links.push_back(parts.first);
        seen = static_cast<int>(links.size());
      }
      for (; static_cast<int>(links.size()) > seen; links.pop_back()) {
        position_[link_head_[links.back()]] = -1;
      }
    }
    position_[origin] = -1;
    for (const Index a : links) position_[link_head_[a]] = -1;
  }

  const Network& network_;
  Elimination graph_;
  std::vector<int> link_arc_;
  std::vector<int> link_head_;

  std::vector<double> cost_;
  std::vector<Parts> parts_;
  Descent descent_;

  std::array<int, kBatch> origins_ = {};
  std::vector<Lanes> labels_;
  std::vector<std::array<Climb, kBatch>> climbed_;

  std::vector<int> pending_;
  /// How many links of the route being unpacked lead to each vertex, or −1.
  std::vector<int> position_;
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

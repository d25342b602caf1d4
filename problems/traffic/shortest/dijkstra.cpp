#include <numeric>
#include <queue>

#include "minty/linalg/vector.hpp"
#include "problems/traffic/shortest/shortest_paths.hpp"

namespace minty::traffic {
namespace {

std::vector<int> own_places(const Network& network) {
  std::vector<int> place(count_vertices(network));
  std::iota(place.begin(), place.end(), 0);
  return place;
}

class Dijkstra final : public ShortestPaths {
 public:
  explicit Dijkstra(const Network& network)
      : ShortestPaths(network, own_places(network)), leaving_(leaving_links(network)) {
    for (const Link& link : network.links) heads_.push_back(arrival_vertex(network, link.head));
  }

 private:
  void customize(std::span<const double> costs) override { costs_ = costs; }

  void label(std::span<const int> origins, std::span<Lanes> labels) override {
    for (std::size_t lane = 0; lane < origins.size(); ++lane) {
      grow(origins[lane]);
      for (std::size_t v = 0; v < labels.size(); ++v) labels[v].distance[lane] = distances_[v];
    }
  }

  void grow(Index origin) {
    using Item = std::pair<double, Index>;
    std::priority_queue<Item, std::vector<Item>, std::greater<>> queue;
    distances_.assign(leaving_.rows(), kInfinity);
    distances_[origin] = 0;
    queue.emplace(0, origin);
    while (!queue.empty()) {
      const auto [reached, vertex] = queue.top();
      queue.pop();
      if (reached > distances_[vertex]) continue;
      for (const Index a : leaving_.columns_of(vertex)) {
        if (reached + costs_[a] >= distances_[heads_[a]]) continue;
        distances_[heads_[a]] = reached + costs_[a];
        queue.emplace(reached + costs_[a], heads_[a]);
      }
    }
  }

  SparseRows leaving_;
  std::vector<Index> heads_;
  std::span<const double> costs_;
  std::vector<double> distances_;
};

}  // namespace

std::unique_ptr<ShortestPaths> dijkstra_paths(const Network& network) {
  return std::make_unique<Dijkstra>(network);
}

}  // namespace minty::traffic

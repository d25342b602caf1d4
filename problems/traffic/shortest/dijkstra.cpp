#include <algorithm>
#include <array>
#include <queue>

#include "minty/linalg/vector.hpp"
#include "problems/traffic/shortest/shortest_paths.hpp"

namespace minty::traffic {
namespace {

class Dijkstra final : public ShortestPaths {
 public:
  explicit Dijkstra(const Network& network) : network_(network), leaving_(leaving_links(network)) {}

  void set_costs(std::span<const double> costs) override { costs_ = costs; }

  void search(std::span<const Index> origins) override {
    for (std::size_t lane = 0; lane < origins.size(); ++lane) grow(origins[lane], trees_[lane]);
  }

  double distance(int lane, Index destination) const override {
    return trees_[lane][arrival_vertex(network_, destination)].distance;
  }

  void route(int lane, Index destination, std::vector<Index>& links) override {
    links.clear();
    const std::vector<Label>& tree = trees_[lane];
    for (Index a = tree[arrival_vertex(network_, destination)].link; a >= 0;
         a = tree[network_.links[a].tail].link) {
      links.push_back(a);
    }
    std::reverse(links.begin(), links.end());
  }

 private:
  struct Label {
    double distance = kInfinity;
    Index link = -1;
  };

  void grow(Index origin, std::vector<Label>& tree) const {
    using Item = std::pair<double, Index>;
    std::priority_queue<Item, std::vector<Item>, std::greater<>> queue;
    tree.assign(leaving_.rows(), {});
    tree[origin].distance = 0;
    queue.emplace(0, origin);
    while (!queue.empty()) {
      const auto [reached, vertex] = queue.top();
      queue.pop();
      if (reached > tree[vertex].distance) continue;
      for (const Index a : leaving_.columns_of(vertex)) {
        const Index head = arrival_vertex(network_, network_.links[a].head);
        if (reached + costs_[a] >= tree[head].distance) continue;
        tree[head] = {reached + costs_[a], a};
        queue.emplace(tree[head].distance, head);
      }
    }
  }

  const Network& network_;
  SparseRows leaving_;
  std::span<const double> costs_;
  std::array<std::vector<Label>, kBatch> trees_;
};

}  // namespace

SparseRows leaving_links(const Network& network) {
  std::vector<Entry> entries;
  for (const Link& link : network.links) {
    entries.push_back({link.tail, static_cast<Index>(entries.size()), 1});
  }
  return SparseRows::from_entries(count_vertices(network), entries);
}

std::unique_ptr<ShortestPaths> dijkstra_paths(const Network& network) {
  return std::make_unique<Dijkstra>(network);
}

}  // namespace minty::traffic

#include "problems/traffic/files/route_checkpoint.hpp"

#include <algorithm>

#include "minty/io/big_endian.hpp"

// A block holds one class's routes from one origin, which nearly form a tree. So each node
// remembers the link by which a route last reached it, and a route lists only the links that differ
// from those.

namespace minty::traffic {
namespace {

// Seven bits to a byte, lowest first. The top bit says that more follow.
void append_count(std::string& bytes, std::uint64_t count) {
  for (; count >= 0x80; count >>= 7) bytes += static_cast<char>(count | 0x80);
  bytes += static_cast<char>(count);
}

std::int64_t key_of(const Network& network, int vehicle_class, Index origin) {
  return std::int64_t{vehicle_class} * network.nodes() + origin;
}

std::vector<KeyedBlock> encode_routes(const TrafficProblem& problem, int part) {
  const Network& network = problem.network();
  std::vector<KeyedBlock> blocks;
  std::vector<Index> reached_by;
  std::vector<Index> changes;
  problem.for_each_route(part, [&](const Route& route) {
    if (route.links.empty()) return;
    const std::int64_t key = key_of(network, route.vehicle_class, route.origin);
    if (blocks.empty() || blocks.back().key != key) {
      blocks.push_back({key, {}});
      reached_by.assign(network.nodes(), -1);
    }
    changes.clear();
    for (auto a = route.links.rbegin(); a != route.links.rend(); ++a) {
      if (std::exchange(reached_by[network.links[*a].head], *a) != *a) changes.push_back(*a);
    }
    std::string& bytes = blocks.back().bytes;
    append_count(bytes, route.destination);
    append_number(bytes, route.flow);
    append_count(bytes, changes.size());
    for (const Index a : changes) append_count(bytes, a);
  });
  return blocks;
}

class RouteDecoder {
 public:
  RouteDecoder(const CheckpointReader& file, const Network& network, std::int64_t key,
               std::string_view bytes)
      : file_(file),
        network_(network),
        origin_(static_cast<Index>(key % network.nodes())),
        class_(static_cast<int>(key / network.nodes())),
        rest_(bytes),
        reached_by_(network.nodes(), -1) {}

  bool at_end() const { return rest_.empty(); }

  // Its links last until the next call.
  Route next() {
    const Index destination = below(network_.nodes());
    const auto flow = from_big_endian<double>(take(sizeof(double)));
    for (Index left = below(std::ssize(network_.links) + 1); left > 0; --left) {
      const Index a = below(std::ssize(network_.links));
      reached_by_[network_.links[a].head] = a;
    }
    links_.clear();
    for (Index node = destination; node != origin_; node = network_.links[links_.back()].tail) {
      require(reached_by_[node] >= 0 && std::ssize(links_) < network_.nodes());
      links_.push_back(reached_by_[node]);
    }
    std::reverse(links_.begin(), links_.end());
    return {origin_, destination, flow, 0, links_, class_};
  }

 private:
  void require(bool holds) const {
    if (!holds) throw file_.damaged("a route does not fit the network");
  }

  const char* take(std::size_t count) {
    require(rest_.size() >= count);
    return std::exchange(rest_, rest_.substr(count)).data();
  }

  Index below(std::int64_t limit) {
    std::int64_t count = 0;
    for (int shift = 0;; shift += 7) {
      const auto byte = static_cast<unsigned char>(*take(1));
      require(shift < 63);
      count |= static_cast<std::int64_t>(byte & 0x7F) << shift;
      require(count < limit);
      if (byte < 0x80) return static_cast<Index>(count);
    }
  }

  const CheckpointReader& file_;
  const Network& network_;
  Index origin_;
  int class_;
  std::string_view rest_;
  std::vector<Index> reached_by_;
  std::vector<Index> links_;
};

// A line is: origin, destination, flow, how many links begin the line before it too, the others.
void read_route_lines(const TextCheckpoint& file, const Network& network,
                      const RouteVisitor& visit) {
  std::vector<Index> links;
  file.read([&](Line& line) {
    const auto below = [&](std::int64_t limit, const char* what) {
      const std::int64_t value = line.integer(what);
      if (value < 0 || value >= limit) throw line.error(std::string(what) + " is out of range");
      return static_cast<Index>(value);
    };
    Route route;
    route.origin = below(network.nodes(), "the origin");
    route.destination = below(network.nodes(), "the destination");
    route.flow = line.real("the flow");
    links.resize(below(std::ssize(links) + 1, "the count of shared links"));
    while (!line.at_end()) links.push_back(below(std::ssize(network.links), "a link"));
    route.links = links;
    visit(route);
  });
}

}  // namespace

void save_routes(CheckpointWriter& file, const TrafficProblem& problem) {
  for (int part = 0; part < problem.route_parts(); ++part) {
    file.write([&] { return encode_routes(problem, part); });
  }
}

void restore_routes(const CheckpointReader& file, TrafficProblem& problem) {
  const Network& network = problem.network();
  problem.start_from([&](const RouteVisitor& visit) {
    if (file.text() != nullptr) return read_route_lines(*file.text(), network, visit);
    std::vector<std::int64_t> keys;
    for (int k = 0; k < problem.count_classes(); ++k) {
      for (const Index origin : problem.origins(k)) keys.push_back(key_of(network, k, origin));
    }
    file.read(keys, [&](std::int64_t key, std::string_view bytes) {
      RouteDecoder routes(file, network, key, bytes);
      while (!routes.at_end()) visit(routes.next());
    });
  });
}

}  // namespace minty::traffic

#include <fmt/core.h>

#include <algorithm>

#include "minty/io/read_lines.hpp"
#include "problems/traffic/results.hpp"
#include "problems/traffic/shortest/shortest_paths.hpp"

namespace minty::traffic {
namespace {

// Reads the rows of a route file for a network whose links may have changed since.
class PathsReader {
 public:
  explicit PathsReader(const Network& network)
      : network_(network), leaving_(leaving_links(network)) {}

  void read(Line& line, const RouteVisitor& visit) {
    if (++lines_ == 1) return read_version(line);
    if (lines_ == 2 && line.skip("origin")) return;
    if (!line.closed()) throw line.error("the file is cut off within this line");
    const std::int64_t origin = line.integer("the origin");
    const std::int64_t destination = line.integer("the destination");
    const double flow = line.real("the flow");
    if (flow < 0 || flow == kInfinity) throw line.error("the flow must be finite and not negative");
    line.real("the cost");
    numbers_.clear();
    while (!line.at_end()) numbers_.push_back(line.integer("a node or a link"));
    const std::size_t length = numbers_.size() / 2;
    if (numbers_.size() % 2 == 0 || numbers_[0] != origin || numbers_[length] != destination) {
      throw line.error(
          "a route needs its nodes, from the origin to the destination, and then one link fewer");
    }
    if (find_links(length)) visit({from_, network_.links[links_.back()].head, flow, 0, links_});
  }

 private:
  static void read_version(Line& line) {
    if (!line.skip("# minty route flows, version")) {
      throw line.error("this is not a file of routes, as --paths writes them");
    }
    if (const std::int64_t version = line.integer("the version"); version != 1) {
      throw line.error(fmt::format("this Minty cannot read routes of version {}", version));
    }
  }

  // The nodes decide. A link's number only tells parallel links apart.
  bool find_links(std::size_t length) {
    const std::vector<std::int64_t>& nodes = network_.node_numbers;
    const auto found = std::lower_bound(nodes.begin(), nodes.end(), numbers_[0]);
    if (length == 0 || found == nodes.end() || *found != numbers_[0]) return false;
    Index node = from_ = static_cast<Index>(found - nodes.begin());
    links_.clear();
    for (std::size_t k = 1; k <= length; ++k) {
      Index taken = -1;
      for (const Index a : leaving_.columns_of(node)) {
        if (nodes[network_.links[a].head] != numbers_[k]) continue;
        if (taken < 0 || a + 1 == numbers_[length + k]) taken = a;
      }
      if (taken < 0) return false;
      links_.push_back(taken);
      node = network_.links[taken].head;
    }
    return true;
  }

  const Network& network_;
  SparseRows leaving_;
  std::int64_t lines_ = 0;
  std::vector<std::int64_t> numbers_;
  Index from_ = 0;
  std::vector<Index> links_;
};

}  // namespace

std::int64_t read_paths(const std::string& path, TrafficProblem& problem) {
  const Comm comm = problem.set().layout().comm();
  PathsReader reader(problem.network());
  return problem.start_from([&](const RouteVisitor& visit) {
    read_lines(comm, path, [&](Line& line) { reader.read(line, visit); });
  });
}

}  // namespace minty::traffic

#include <fmt/core.h>

#include "minty/io/read_lines.hpp"
#include "problems/traffic/files/names.hpp"
#include "problems/traffic/results.hpp"

namespace minty::traffic {
namespace {

// Reads the rows of a route file for a network whose links may have changed since.
class PathsReader {
 public:
  explicit PathsReader(const TrafficProblem& problem)
      : problem_(problem), finder_(problem.network()) {}

  void read(Line& line, const RouteVisitor& visit) {
    if (++lines_ == 1) return read_version(line);
    if (lines_ == 2 && line.skip(has_classes_ ? "class\torigin" : "origin")) return;
    if (!line.closed()) throw line.error("the file is cut off within this line");
    const std::string_view name = has_classes_ ? take_class(line) : "";
    const std::string origin = take_node_name(line, "the origin");
    const std::string destination = take_node_name(line, "the destination");
    const double flow = line.real("the flow");
    if (flow < 0 || flow == kInfinity) throw line.error("the flow must be finite and not negative");
    line.real("the cost");
    words_.read(line);
    const std::size_t length = words_.size() / 2;
    if (words_.size() % 2 == 0 || words_.text(0) != origin || words_.text(length) != destination) {
      throw line.error(
          "a route needs its nodes, from the origin to the destination, and then one link fewer");
    }
    places_.clear();
    for (std::size_t k = length + 1; k < words_.size(); ++k) {
      const std::int64_t place = words_.number(k);
      places_.push_back(place >= 0 ? place : line.part(words_.text(k)).integer("a link"));
    }
    const std::span<const Index> links = finder_.find(words_, places_);
    if (links.empty()) return;
    const std::vector<Link>& all = problem_.network().links;
    // Routes of no class serve every class, and traffic with no classes takes every route.
    for (int k = 0; k < problem_.count_classes(); ++k) {
      if (has_classes_ && problem_.has_classes() && problem_.vehicle_class(k).name != name)
        continue;
      visit({all[links.front()].tail, all[links.back()].head, flow, 0, links, k});
    }
  }

 private:
  static std::string_view take_class(Line& line) {
    const std::string_view name = line.rest().substr(0, line.rest().find('\t'));
    if (name.size() == line.rest().size()) throw line.error("a tab must follow the route's class");
    line.advance(name.size());
    return name;
  }

  void read_version(Line& line) {
    if (!line.skip("# minty route flows, version")) {
      throw line.error("this is not a file of routes, as --paths writes them");
    }
    const std::int64_t version = line.integer("the version");
    has_classes_ = version == 2;
    if (version != 1 && version != 2) {
      throw line.error(fmt::format("this Minty cannot read routes of version {}", version));
    }
  }

  const TrafficProblem& problem_;
  RouteFinder finder_;
  std::int64_t lines_ = 0;
  bool has_classes_ = false;
  RouteWords words_;
  std::vector<std::int64_t> places_;
};

}  // namespace

std::int64_t read_paths(const std::string& path, TrafficProblem& problem) {
  const Comm comm = problem.set().layout().comm();
  PathsReader reader(problem);
  return problem.start_from([&](const RouteVisitor& visit) {
    read_lines(comm, path, [&](Line& line) { reader.read(line, visit); });
  });
}

}  // namespace minty::traffic

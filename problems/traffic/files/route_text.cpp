#include "problems/traffic/files/route_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

namespace minty::traffic {

// A line is: origin, destination, flow, how many links begin the line before it too, the others.
void save_routes(CheckpointWriter& file, const TrafficProblem& problem) {
  for (int part = 0; part < problem.route_parts(); ++part) {
    file.write([&](std::string& text) {
      std::vector<Index> last;
      problem.for_each_route(part, [&](const Route& route) {
        const std::span<const Index> links = route.links;
        const auto shared =
            std::mismatch(links.begin(), links.end(), last.begin(), last.end()).first -
            links.begin();
        fmt::format_to(std::back_inserter(text), "{} {} {} {}", route.origin, route.destination,
                       route.flow, shared);
        for (const Index a : links.subspan(shared)) {
          (text += ' ') += fmt::format_int(a).c_str();
        }
        text += '\n';
        last.assign(links.begin(), links.end());
      });
    });
  }
}

void restore_routes(const CheckpointReader& file, TrafficProblem& problem) {
  const Network& network = problem.network();
  std::vector<Index> links;
  problem.start_from([&](const RouteVisitor& visit) {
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
  });
}

}  // namespace minty::traffic

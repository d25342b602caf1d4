#include "problems/traffic/shortest/route_tracer.hpp"

#include <algorithm>

#include "minty/linalg/vector.hpp"

namespace minty::traffic {

RouteTracer::RouteTracer(const Network& network, std::span<const int> place)
    : vertices_(place.size() + 1), arcs_(network.links.size()) {
  const auto head = [&](const Link& link) -> Vertex& {
    return vertices_[place[arrival_vertex(network, link.head)]];
  };
  for (const Link& link : network.links) ++head(link).first_arc;
  for (std::size_t v = 0; v < place.size(); ++v) {
    vertices_[v + 1].first_arc += vertices_[v].first_arc;
  }
  for (int a = static_cast<int>(arcs_.size()) - 1; a >= 0; --a) {
    const Link& link = network.links[a];
    arcs_[--head(link).first_arc] = {place[link.tail], a, 0};
  }
}

void RouteTracer::set_costs(std::span<const double> costs) {
  for (Arc& arc : arcs_) arc.cost = costs[arc.link];
}

void RouteTracer::restart(int origin, const Lanes* labels, int lane) {
  labels_ = labels;
  lane_ = lane;
  known_ = ++walk_;
  vertices_[origin].mark = known_;
  vertices_[origin].last_arc = -1;
}

// The best arc into v. Links of no cost can make that close a loop. Then it is another that is as
// good but for the share `slack`, or −1.
inline int RouteTracer::arc_to(int v, double slack) const {
  const int first = vertices_[v].first_arc;
  const int end = vertices_[v + 1].first_arc;
  int best = first;
  double least = kInfinity;
  for (int arc = first; arc < end; ++arc) {
    const double length = length_by(arc);
    best += (arc - best) & -static_cast<int>(length < least);
    least = std::min(least, length);
  }
  const auto is_new = [&](int arc) { return vertices_[arcs_[arc].from].mark != walk_; };
  if (is_new(best)) return best;
  for (int arc = first; arc < end; ++arc) {
    if (is_new(arc) && length_by(arc) - least <= slack * least) return arc;
  }
  return -1;
}

// Depth first. False if every way ends in a loop.
bool RouteTracer::walk_back(int destination, double slack) {
  ++walk_;
  walked_.clear();
  int v = destination;
  while (vertices_[v].mark != known_) {
    vertices_[v].mark = walk_;
    const int arc = arc_to(v, slack);
    if (arc < 0) {
      if (walked_.empty()) return false;
      v = walked_.back();
      walked_.pop_back();
      continue;
    }
    walked_.push_back(v);
    // Mostly it is the arc of the origin before. On that guess, the processor runs ahead.
    Vertex& vertex = vertices_[v];
    if (arc != vertex.last_arc) [[unlikely]] {
      vertex.last_arc = arc;
      vertex.previous = arcs_[arc].from;
    }
    v = vertex.previous;
  }
  walked_.push_back(v);
  return true;
}

Index RouteTracer::extend(int destination, std::vector<Index>& links) {
  // The distances were summed in another order, so a tie may be off by rounding.
  for (double slack = 1e-15; !walk_back(destination, slack); slack *= 16) {
    if (slack > 1) throw Error(Error::Kind::internal, "a distance stands for no route");
  }
  links.resize(walked_.size() - 1);
  for (std::size_t k = 0; k < links.size(); ++k) {
    Vertex& vertex = vertices_[walked_[k]];
    vertex.mark = known_;
    links[links.size() - 1 - k] = arcs_[vertex.last_arc].link;
  }
  const int before = vertices_[walked_.back()].last_arc;
  return before < 0 ? -1 : arcs_[before].link;
}

void RouteTracer::route(int destination, std::vector<Index>& links) {
  extend(destination, links);
  links.clear();
  for (int v = destination; vertices_[v].last_arc >= 0; v = vertices_[v].previous) {
    links.push_back(arcs_[vertices_[v].last_arc].link);
  }
  std::reverse(links.begin(), links.end());
}

}  // namespace minty::traffic

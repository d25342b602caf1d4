#pragma once

// Internal. Routes and flows in the terms of the user's files, which have no made-up links.

#include <span>
#include <string>
#include <vector>

#include "problems/traffic/files/ids.hpp"

namespace minty::traffic {

/// A route as `--paths` lists it. A name with a blank, colon or semicolon is in quotes.
struct RouteNames {
  std::string origin;
  std::string destination;
  std::string nodes;
  std::string links;
};
RouteNames name_route(const Network& network, std::span<const Index> links);

/// Takes a name as `name_route` writes it.
std::string take_node_name(Line& line, std::string_view what);

/// The same, but a plain number has no text, which spares a file of routes its strings.
Id take_node_id(Line& line, std::string_view what);

/// Takes the two ends of `link` if they come next.
bool skip_link_ends(Line& line, const ListedLink& link);

/// Finds the links of listed routes, in a network that may have changed since.
class RouteFinder {
 public:
  /// Keeps a reference.
  explicit RouteFinder(const Network& network);

  /// The nodes decide, and `places`, from 1, only tell parallel links apart. Empty if there is no
  /// such route.
  std::span<const Index> find(std::span<const Id> nodes, std::span<const std::int64_t> places);

 private:
  std::optional<Index> find_next(Index node, const Id& next) const;

  const Network& network_;
  NodeFinder finder_;
  std::vector<std::vector<Index>> leaving_;
  /// By node: the made-up link from its zone, or -1. The one back comes next.
  std::vector<Index> from_zone_;
  std::vector<Index> links_;
};

/// Gives the made-up links the flows that best reconcile those on the others with `demand`.
void fill_made_up_links(const Network& network, const Demand& demand, std::span<double> flows);

}  // namespace minty::traffic

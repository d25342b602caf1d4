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

/// Takes the two ends of `link` if they come next.
bool skip_link_ends(Line& line, const ListedLink& link);

/// The nodes of a route, and then the places of its links, as `name_route` writes them.
class RouteWords {
 public:
  /// Takes the rest of the line.
  void read(Line& line);

  std::size_t size() const { return words_.size(); }
  /// Negative unless the word is a plain number.
  std::int64_t number(std::size_t k) const { return words_[k]; }
  std::string text(std::size_t k) const;

 private:
  /// Numbers, which need no string, or the complements of places in `texts_`.
  std::vector<std::int64_t> words_;
  std::vector<std::string> texts_;
};

/// Finds the links of listed routes, in a network that may have changed since.
class RouteFinder {
 public:
  /// Keeps a reference.
  explicit RouteFinder(const Network& network);

  /// The nodes decide, and `places`, from 1, only tell parallel links apart. Empty if there is no
  /// such route.
  std::span<const Index> find(const RouteWords& nodes, std::span<const std::int64_t> places);

 private:
  /// From `node` to the k-th of `nodes`, or -1.
  Index find_link(Index node, const RouteWords& nodes, std::size_t k, std::int64_t place) const;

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

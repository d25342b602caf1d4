// Which nodes routes keep out of.

#include <fmt/core.h>

#include <algorithm>

#include "problems/traffic/files/zoning.hpp"

namespace minty::traffic {
namespace {

// Centroids hang on the side of a network. If more pairs of zones than this have no route but
// through a third, the zones' nodes are its junctions.
constexpr double kShareOfJunctions = 0.1;

class CentroidFinder {
 public:
  CentroidFinder(const NetworkFile& file, const Zoning& zoning, const CentroidSigns& signs,
                 std::span<const TripTable> trips, Remarks& remarks)
      : file_(file),
        network_(file.network),
        zoning_(zoning),
        signs_(signs),
        trips_(trips),
        remarks_(remarks),
        closed_(network_.nodes()) {}

  std::vector<bool> find(const InputOptions& options) {
    const std::optional<std::int64_t> first =
        options.first_thru_node ? options.first_thru_node : file_.first_thru_node;
    for (Index v = 0; first && v < network_.nodes(); ++v) {
      closed_[v] = node_number(network_, v).value_or(*first) < *first;
    }
    if (options.through_zones) {
      const bool forbid = !*options.through_zones;
      for (Index v = 0; v < network_.nodes(); ++v)
        closed_[v] = forbid && (closed_[v] || signs_.marked[v]);
      for (const Zoning::Area& zone : zoning_.zones) {
        for (const Index node : zone.nodes) closed_[node] = forbid;
      }
    } else if (options.first_thru_node) {
      return closed_;
    } else if (std::find(signs_.marked.begin(), signs_.marked.end(), true) != signs_.marked.end()) {
      close_marked();
    } else if (!first && zoning_.from_table) {
      close_unmarked();
    } else if (!first && file_.is_table && !trips_.empty()) {
      remark_on_open_zones();
    }
    return closed_;
  }

 private:
  std::vector<bool> mask_of(const std::vector<Index>& nodes) const {
    std::vector<bool> mask(network_.nodes());
    for (const Index node : nodes) mask[node] = true;
    return mask;
  }

  bool covers_network(const std::vector<bool>& closed) const {
    for (std::size_t v = 0; v < closed.size(); ++v) {
      if (signs_.linked[v] && !closed[v]) return false;
    }
    return true;
  }

  // Whether a cheapest route could pass through one of these nodes. It would not through its own
  // ends, nor through a node with one neighbour.
  bool offers_a_way_through(const std::vector<bool>& nodes) const {
    const auto count = std::count(nodes.begin(), nodes.end(), true);
    const auto is_one = [&](const Zoning::Area& zone) { return nodes[zone.nodes.front()]; };
    if (zoning_.zones.size() == 2 && std::ranges::count_if(zoning_.zones, is_one) == count)
      return false;
    constexpr Index kNone = -1;
    std::vector<Index> entered_from(network_.nodes(), kNone);
    for (const Link& a : network_.links) {
      Index& from = entered_from[a.head];
      from = from == kNone || from == a.tail ? a.tail : network_.nodes();
    }
    return std::ranges::any_of(network_.links, [&](const Link& a) {
      return nodes[a.tail] && entered_from[a.tail] != kNone && entered_from[a.tail] != a.head;
    });
  }

  // Closing renumbers the nodes, which would part a model from the checkpoints of release 1.0.0.
  // So it is done only where it matters, or where a zone's centroids must become one node.
  void close(const std::vector<bool>& nodes) {
    const auto has_several = [](const Zoning::Area& zone) { return zone.nodes.size() > 1; };
    if (!offers_a_way_through(nodes) && std::ranges::none_of(zoning_.zones, has_several)) return;
    for (Index v = 0; v < network_.nodes(); ++v) closed_[v] = closed_[v] || nodes[v];
  }

  // Such as external stations, which have a node_type of their own.
  void warn_of_unmarked_zones() {
    std::vector<Index> nodes;
    std::vector<std::string> names;
    for (const Zoning::Area& zone : zoning_.zones) {
      const Index node = zone.nodes.front();
      if (zone.nodes.size() > 1 || signs_.marked[node] || closed_[node] || !signs_.linked[node])
        continue;
      nodes.push_back(node);
      names.push_back(zone.id.key());
    }
    if (!offers_a_way_through(mask_of(nodes))) return;
    remarks_.warnings.push_back(
        fmt::format("{}: it marks no centroid for {} ({}), so routes may pass there, unless you "
                    "give --through-zones forbid",
                    signs_.table, how_many(std::ssize(names), "zone"), some_of(names)));
  }

  void close_marked() {
    if (covers_network(signs_.marked)) {
      remarks_.warnings.push_back(signs_.table +
                                  ": it calls every node a centroid, so routes may pass through "
                                  "them, unless you give --through-zones forbid");
      return;
    }
    close(signs_.marked);
    remarks_.notes.push_back(fmt::format(
        "{} gives {}, and no route passes through its {}", signs_.table,
        how_many(std::ssize(zoning_.zones), "zone"),
        how_many(std::count(signs_.marked.begin(), signs_.marked.end(), true), "centroid")));
    warn_of_unmarked_zones();
    if (const std::int64_t lost = Detours(file_, zoning_).trips_cut_off(closed_, trips_)) {
      remarks_.warnings.push_back(
          fmt::format("{} with trips can only be joined through a centroid: --through-zones allow "
                      "lets routes pass",
                      how_many(lost, "pair")));
    }
  }

  std::int64_t links_between(const std::vector<bool>& nodes) const {
    return std::ranges::count_if(network_.links,
                                 [&](const Link& a) { return nodes[a.tail] && nodes[a.head]; });
  }

  void close_unmarked() {
    const std::vector<bool> points = mask_of(signs_.points);
    const Detours detours(file_, zoning_);
    const std::string start = fmt::format("{} gives {}, whose nodes are taken as", signs_.table,
                                          how_many(std::ssize(zoning_.zones), "zone"));
    const bool are_junctions = signs_.points.empty() || covers_network(points) ||
                               detours.share_cut_off(points) > kShareOfJunctions;
    if (are_junctions || detours.trips_cut_off(points, trips_) > 0) {
      (are_junctions ? remarks_.notes : remarks_.warnings)
          .push_back(fmt::format("{} junctions{}: routes may pass through them, unless you give "
                                 "--through-zones forbid",
                                 start,
                                 are_junctions ? "" : ", since some trips have no other way"));
      return;
    }
    close(points);
    // Links that join centroids are rare.
    const bool doubtful =
        offers_a_way_through(points) && 4 * links_between(points) > std::ssize(signs_.points);
    (doubtful ? remarks_.warnings : remarks_.notes)
        .push_back(fmt::format("{} centroids{}: no route passes through them, unless you give "
                               "--through-zones allow",
                               start, doubtful ? ", though links join them" : ""));
  }

  // Where zones have the lowest numbers, the nodes among them are likely zones without trips.
  std::string way_to_close() const {
    const Index last = signs_.points.back();
    const bool come_first = network_.node_names.empty() &&
                            2 * std::ssize(signs_.points) > last + 1 && last + 1 < network_.nodes();
    if (!come_first) return "--through-zones forbid";
    return fmt::format(
        "--through-zones forbid, or --first-thru-node {} for those without trips too",
        network_.node_numbers[last] + 1);
  }

  // Nothing says that these are centroids, but they may have the shape.
  void remark_on_open_zones() {
    const std::vector<bool> points = mask_of(signs_.points);
    if (!offers_a_way_through(points)) return;
    const bool like_centroids = !covers_network(points) &&
                                Detours(file_, zoning_).share_cut_off(points) <= kShareOfJunctions;
    (like_centroids ? remarks_.warnings : remarks_.notes)
        .push_back(fmt::format(
            "no node table gives the zones, so routes may pass through their nodes: if these "
            "are centroids, give {}",
            like_centroids ? way_to_close() : "--through-zones forbid"));
  }

  const NetworkFile& file_;
  const Network& network_;
  const Zoning& zoning_;
  const CentroidSigns& signs_;
  std::span<const TripTable> trips_;
  Remarks& remarks_;
  std::vector<bool> closed_;
};

}  // namespace

std::vector<bool> find_closed_nodes(const NetworkFile& file, const Zoning& zoning,
                                    const CentroidSigns& signs, std::span<const TripTable> trips,
                                    const InputOptions& options, Remarks& remarks) {
  return CentroidFinder(file, zoning, signs, trips, remarks).find(options);
}

}  // namespace minty::traffic

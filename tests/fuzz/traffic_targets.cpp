#include <algorithm>
#include <cmath>

#include "problems/traffic/files/link_table.hpp"
#include "problems/traffic/flow_check.hpp"
#include "problems/traffic/tntp.hpp"
#include "tests/fuzz/target.hpp"

namespace minty::fuzz {
namespace {

traffic::Network ring() {
  return {{1, 2, 3, 9'000'000'000}, {{0, 1, 9, 1, 2, 0.15, 4}, {1, 2}, {2, 3}, {3, 0}}, 1};
}

template <class Number>
bool increases(const std::vector<Number>& values) {
  return std::adjacent_find(values.begin(), values.end(), std::greater_equal()) == values.end();
}

void try_network(const std::string& path) {
  const traffic::Network network = traffic::read_network(Comm::self(), path);
  require(increases(network.node_numbers), "node numbers increase");
  require(network.first_thru <= network.nodes(), "the closed nodes exist");
  for (const traffic::Link& a : network.links) {
    require(std::max(a.tail, a.head) < network.nodes(), "links join nodes");
    for (const double value :
         {a.capacity, a.length, a.free_flow_time, a.b, a.power, std::abs(a.toll)}) {
      require(std::isfinite(value) && value >= 0, "a link's values are finite and not negative");
    }
    require(a.capacity > 0 || a.b == 0, "costs are defined");
  }
}

void try_trips(const std::string& path) {
  const traffic::Network network = ring();
  Index previous = -1;
  for (const traffic::OriginDemand& from : traffic::read_trips(Comm::self(), path, network)) {
    require(previous < from.origin && from.origin < network.nodes(), "origins increase");
    previous = from.origin;
    require(increases(from.destinations), "destinations increase");
    for (std::size_t k = 0; k < from.destinations.size(); ++k) {
      require(from.destinations[k] != from.origin && from.destinations[k] < network.nodes(),
              "trips go to other nodes");
      require(std::isfinite(from.amounts[k]) && from.amounts[k] > 0, "trips are positive");
    }
  }
}

void try_coordinates(const std::string& path) {
  for (const auto& node : traffic::read_coordinates(Comm::self(), path, ring())) {
    require(!node || (std::isfinite(node->x) && std::isfinite(node->y)), "coordinates are finite");
  }
}

void try_zones(const std::string& path) {
  require(!traffic::read_zones(Comm::self(), path).empty(), "there are zones");
}

void try_flows(const std::string& path) {
  const std::vector<double> flows = traffic::read_flows(Comm::self(), path, ring());
  require(flows.size() == ring().links.size(), "each link has a flow");
  for (const double flow : flows) require(std::isfinite(flow), "flows are finite");
}

}  // namespace

Target tntp_network() {
  return {"tntp_network",
          {try_network},
          {traffic::format_network(ring(), 2), "70 +50 9 2 3 .15 4 ~ c\n50.0 70 9 2 3 0 4"},
          {"<NUMBER OF ZONES>", "<NUMBER OF NODES>", "<NUMBER OF LINKS>", "<FIRST THRU NODE>",
           "Origin", "\tlanes", "\tcritical_speed"}};
}

Target tntp_trips() {
  const traffic::Demand demand = {{0, {1, 3}, {2.5, 100}}, {2, {0}, {7}}};
  return {"tntp_trips",
          {try_trips},
          {traffic::format_trips(ring(), demand, 4), "ORIGIN 2 3:3 1:1\norigin 1\n3:+7.5 ~ c"},
          {"<NUMBER OF ZONES>", "<NUMBER OF LINKS>", "<TOTAL OD FLOW>", "Origin ", " : ", "e+006"}};
}

Target csv_tables() {
  const std::string gmns =
      "name,from_node_id,to_node_id,directed,lanes,capacity,length,free_speed,allowed_uses\n"
      "\"A, \"\"B\"\"\nC\",1,2,false,2,\"1,800\",0.5,50,auto\n";
  Target target = {
      "csv_tables",
      {try_network, try_trips, try_coordinates, try_zones},
      {"sep=;\nRoads\n<FIRST THRU NODE>;2\nfrom;to;capacity;fftt;b;power;\n1;2;1.800;2,5;0,15;4;\n",
       gmns, "o_zone_id\td_zone_id\tvolume\n1\t2\t1.234\n2\t1\t0.5\n",
       "decimal=,\norigin;destination;trips\n1;3;1,234\n;;\n",
       "node_id,zone_id,x_coord,y_coord,node_type\n1,7,0.5,-3,centroid\n2,7,1,1,\n3,,,,\n"},
      {"sep=", "decimal=", "\"\"", ",000", ".000", "\xC2\xA0", "\xE2\x80\x99", "(per lane)",
       "is_centroid", "<TOTAL OD FLOW>", "<NUMBER OF ZONES>"}};
  for (const TableColumn& column : traffic::link_columns()) {
    target.words.emplace_back(Line("", 0, column.names, true).word());
  }
  return target;
}

Target flows_and_nodes() {
  return {"flows_and_nodes",
          {try_flows, try_coordinates},
          {"From\tTo\tVolume\tCost\n1\t2\t1.5\t3\n2 3 0\n3 9000000000 : 7 ;\n9000000000 1 2e3\n",
           "Node\tX\tY\t;\n1\t-96.7\t43.6\t;\n2 5 6 ;\n77 0 0\n"},
          {"<NUMBER OF LINKS>", "9000000000"}};
}

}  // namespace minty::fuzz

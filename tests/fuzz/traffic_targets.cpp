#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <set>

#include "problems/traffic/files/class_table.hpp"
#include "problems/traffic/files/link_table.hpp"
#include "problems/traffic/flow_check.hpp"
#include "problems/traffic/tntp.hpp"
#include "tests/fuzz/target.hpp"

namespace minty::fuzz {
namespace {

traffic::Network ring() {
  return {{1, 2, 3, 9'000'000'000}, {{0, 1, 9, 1, 2, 0.15, 4}, {1, 2}, {2, 3}, {3, 0}}, 1};
}

template <class Numbers>
bool increases(const Numbers& values) {
  return std::adjacent_find(values.begin(), values.end(), std::greater_equal()) == values.end();
}

void judge_network(const traffic::Network& network) {
  require(network.first_thru <= network.nodes(), "the closed nodes exist");
  const std::span<const std::int64_t> numbers = network.node_numbers;
  require(increases(numbers.first(network.first_thru)) &&
              increases(numbers.subspan(network.first_thru)),
          "node numbers increase");
  for (Index place = 0; place < network.count_listed(); ++place) {
    const Index a = network.listed(place).link;
    require(a < 0 || network.place_of(a) == place, "listed links are found again");
  }
  for (const traffic::Link& a : network.links) {
    require(std::max(a.tail, a.head) < network.nodes(), "links join nodes");
    for (const double value :
         {a.capacity, a.length, a.free_flow_time, a.b, a.power, std::abs(a.toll), a.preload}) {
      require(std::isfinite(value) && value >= 0, "a link's values are finite and not negative");
    }
    require(a.capacity > 0 || a.b == 0, "costs are defined");
  }
}

void try_network(const std::string& path) {
  judge_network(traffic::read_network(Comm::self(), path));
}

void judge_demand(const traffic::Network& network, const traffic::Demand& demand) {
  Index previous = -1;
  for (const traffic::OriginDemand& from : demand) {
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

void try_trips(const std::string& path) {
  judge_demand(ring(), traffic::read_trips(Comm::self(), path, ring()));
}

// A folder of GMNS files, which the input holds one after another with form feeds between them.
class GmnsFolder {
 public:
  explicit GmnsFolder(const std::string& path) {
    std::filesystem::create_directory(folder_);
    std::ifstream all(path);
    for (const char* name : {"link", "demand", "node", "classes", "config", "use_group"}) {
      std::string text;
      std::getline(all, text, '\f');
      if (!text.empty()) std::ofstream(file(name)) << text;
    }
  }
  GmnsFolder(const GmnsFolder&) = delete;
  GmnsFolder& operator=(const GmnsFolder&) = delete;
  ~GmnsFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }

  std::string file(const std::string& name) const { return folder_ / (name + ".csv"); }

 private:
  std::filesystem::path folder_ =
      std::filesystem::temp_directory_path() / ("minty-fuzz-" + std::to_string(getpid()));
};

void try_gmns(const std::string& path) {
  const GmnsFolder folder(path);
  traffic::InputOptions options = {.network = folder.file("link"), .default_capacity = 900};
  if (std::filesystem::exists(folder.file("classes"))) {
    options.classes = folder.file("classes");
    // A mutated path must not lead out of the folder.
    traffic::Remarks remarks;
    for (const traffic::ClassRow& row : read_class_table(Comm::self(), options.classes, remarks)) {
      if (row.trips != folder.file("demand")) return;
    }
  } else {
    options.trips = folder.file("demand");
  }
  const traffic::Input input = traffic::read_input(Comm::self(), options);
  judge_network(input.network);
  std::set<Index> nodes;
  for (const traffic::Zone& zone : input.zones) {
    require(zone.node < input.network.nodes() && nodes.insert(zone.node).second,
            "each zone has a node of its own");
  }
  for (const traffic::VehicleClass& vehicles : input.classes) {
    judge_demand(input.network, vehicles.demand);
    require(increases(vehicles.closed_links), "closed links are in order");
    for (const Index a : vehicles.closed_links) {
      require(a < std::ssize(input.network.links), "closed links exist");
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
  const std::vector<double> flows =
      traffic::read_flows(Comm::self(), path, ring(), std::vector<traffic::VehicleClass>(1))
          .volumes;
  require(flows.size() == ring().links.size(), "each link has a flow");
  for (const double flow : flows) require(std::isfinite(flow), "flows are finite");
}

void try_class_flows(const std::string& path) {
  const std::vector<traffic::VehicleClass> classes = {{"car"}, {"heavy goods"}};
  const traffic::LinkFlows flows = traffic::read_flows(Comm::self(), path, ring(), classes);
  require(flows.vehicles.size() == classes.size(), "each class has flows");
  for (const std::vector<double>& vehicles : flows.vehicles) {
    require(vehicles.size() == ring().links.size(), "each link has a flow");
    for (const double flow : vehicles) require(std::isfinite(flow), "flows are finite");
  }
}

}  // namespace

Target tntp_network() {
  return {"tntp_network",
          {try_network},
          {traffic::format_network(ring(), 2), "70 +50 9 2 3 .15 4 ~ c\n50.0 70 9 2 3 0 4"},
          {"<NUMBER OF ZONES>", "<NUMBER OF NODES>", "<NUMBER OF LINKS>", "<FIRST THRU NODE>",
           "<TOLL FACTOR>", "(per lane)", "Origin", "\tlanes", "\tcritical_speed"}};
}

Target tntp_trips() {
  const traffic::Demand demand = {{0, {1, 3}, {2.5, 100}}, {2, {0}, {7}}};
  return {"tntp_trips",
          {try_trips},
          {traffic::format_trips(ring(), demand, 4), "ORIGIN 2 3:3 1:1\norigin 1\n3:+7.5 ~ c"},
          {"<NUMBER OF ZONES>", "<NUMBER OF LINKS>", "<TOTAL OD FLOW>", "<DEMAND MULTIPLIER>",
           "Origin ", " : ", "e+006"}};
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
       ",1,2,Total\n1,0,5,5\n2,,0,0\n", "agent_id,o,d,mode\n1,1,2,a\n2,1,2,w\n",
       "decimal=,\norigin;destination;trips\n1;3;1,234\n;;\n",
       "node_id,zone_id,x_coord,y_coord,node_type\n1,7,0.5,-3,centroid\n2,7,1,1,\n3,,,,\n"},
      {"sep=", "decimal=", "\"\"", ",000", ".000", "\xC2\xA0", "\xE2\x80\x99", "(per lane)",
       "is_centroid", "<TOTAL OD FLOW>", "<NUMBER OF ZONES>"}};
  for (const TableColumn& column : traffic::link_columns()) {
    target.words.emplace_back(Line("", 0, column.names, true).word());
  }
  return target;
}

Target gmns_folder() {
  const std::string links =
      "from_node_id,to_node_id,capacity,length,free_speed,allowed_uses,link_type\n"
      "1,4,9,1,5,auto,1\n3,4,,1,5,,7\n4,5,9,1,5,\"c,truck\",ramp\n5,2,9,1,5,all,\n2,1,,,,walk,\n\f";
  const std::string trips = "o_zone_id,d_zone_id,volume\n1,2,5\n2,1,1\n\f";
  return {
      "gmns_folder",
      {try_gmns},
      {links + trips + "node_id,zone_id,node_type\n1,1,centroid\n3,1,centroid\n2,2,centroid\n",
       links + ",1,2\n1,0,5\n2,1,0\n\fnode_id,zone_id\n1,1\n4,1\n5,2\n2,2\nX,3\n3,0\n",
       links + trips +
           "\fname,trips,pce,closed_types\nsolo,demand.csv,1,7\ntruck,demand.csv,2,ramp\n"
           "\flong_length,speed\nmeter,kph\n\fuse_group,uses\nauto,\"car,truck\"\n"},
      {"\f", "centroid", "is_centroid", "hov2", "demand_scale", "<FIRST THRU NODE>", "directed"}};
}

Target flows_and_nodes() {
  return {"flows_and_nodes",
          {try_flows, try_class_flows, try_coordinates},
          {"From\tTo\tVolume\tCost\n1\t2\t1.5\t3\n2 3 0\n3 9000000000 : 7 ;\n9000000000 1 2e3\n",
           "From\tTo\tVolume\tCost\theavy goods\tcar\n1\t2\t3\t1\t1\t1\n2 3 0 1 0 0\n"
           "3 9000000000 7 1 2 3\n9000000000 1 2 1 0 2\n",
           "Node\tX\tY\t;\n1\t-96.7\t43.6\t;\n2 5 6 ;\n77 0 0\n"},
          {"<NUMBER OF LINKS>", "9000000000"}};
}

}  // namespace minty::fuzz

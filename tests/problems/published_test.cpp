// Networks, zones, classes and trips as other programs and people write them.

#include "problems/traffic/input.hpp"
#include "tests/problems/traffic_files.hpp"

namespace minty::traffic::files {
namespace {

using Texts = std::vector<std::string>;

class Published : public FileTest {
 protected:
  static constexpr const char* kTrips = "o_zone_id,d_zone_id,volume\n1,2,5\n";

  Input read(const std::string& links, const std::string& trips = kTrips,
             InputOptions options = {}) const {
    options.network = folder_.write("link.csv", links);
    options.trips = folder_.write("demand.csv", trips);
    return read_input(comm_, options);
  }

  Input read_classes(const std::string& links, const std::string& classes,
                     InputOptions options = {}) const {
    folder_.write("t.csv", kTrips);
    options.network = folder_.write("link.csv", links);
    options.classes = folder_.write("classes.csv", classes);
    return read_input(comm_, options);
  }

  // Links with the ends "1,2 2,3", and all of the same cost.
  static std::string roads(const std::string& ends) {
    std::string text = "from_node_id,to_node_id,capacity,fftt\n";
    for (const char c : ends + ' ') text += c == ' ' ? ",9,1\n" : std::string(1, c);
    return text;
  }

  // Parallel links, each with one list of uses.
  static std::string lanes_for(const Texts& lists) {
    std::string text = "from_node_id,to_node_id,capacity,fftt,allowed_uses\n";
    for (const std::string& list : lists) text += "1,2,9,1,\"" + list + "\"\n";
    return text;
  }

  // For each class, a 1 for each listed link that it may use.
  static Texts access(const Input& input) {
    Texts marks;
    for (const VehicleClass& vehicles : input.classes) {
      std::string& text = marks.emplace_back();
      for (Index place = 0; place < input.network.count_listed(); ++place) {
        const Index a = input.network.listed(place).link;
        text += a < 0 || std::ranges::count(vehicles.closed_links, a) > 0 ? '0' : '1';
      }
    }
    return marks;
  }

  static Texts closed_nodes(const Network& network) {
    Texts names;
    for (Index v = 0; v < network.first_thru; ++v) names.push_back(network.node_name(v));
    return names;
  }

  // As in "A>B 5".
  static Texts trips_of(const Network& network, const Demand& demand) {
    Texts cells;
    for (const OriginDemand& from : demand) {
      for (std::size_t k = 0; k < from.amounts.size(); ++k) {
        cells.push_back(network.node_name(from.origin) + ">" +
                        network.node_name(from.destinations[k]) + " " +
                        testing::PrintToString(from.amounts[k]));
      }
    }
    return cells;
  }
  static Texts trips_of(const Input& input) {
    return trips_of(input.network, input.classes.front().demand);
  }

  static testing::AssertionResult says(const Texts& remarks, const std::string& part) {
    for (const std::string& remark : remarks) {
      if (remark.find(part) != std::string::npos) return testing::AssertionSuccess();
    }
    return testing::AssertionFailure() << testing::PrintToString(remarks);
  }
};

TEST_F(Published, CentroidsAreClosedWhateverTheirNumbers) {
  const std::string links = roads("70,1 1,2 2,80 1,90 90,2");
  for (const char* nodes : {"node_id,zone_id\n70,1\n80,2\n90,3\n1,\n2,0\n",
                            "node_id,zone_id,node_type\n70,1,Centroid\n80,2,centroid\n"
                            "90,3,centroid\n1,1,\n2,1,\n"}) {
    folder_.write("node.csv", nodes);
    const Input input = read(links);
    EXPECT_EQ(closed_nodes(input.network), (Texts{"70", "80", "90"}));
    EXPECT_EQ(trips_of(input), Texts{"70>80 5"});
    EXPECT_EQ(input.zones.size(), 3U);
    EXPECT_TRUE(says(input.notes, "no route passes"));
    EXPECT_TRUE(says(input.files, "node.csv"));
    EXPECT_EQ(input.warnings, Texts{});

    Network alone = read_network(comm_, input.files[0]);
    EXPECT_EQ(alone.node_numbers, (Numbers{70, 80, 90, 1, 2}));
    EXPECT_EQ(trips_of(alone, read_trips(comm_, input.files[1], alone)), Texts{"70>80 5"});
    EXPECT_THROW(format_network(alone, 3), Error);
    EXPECT_THROW(set_first_thru_node(alone, 2), Error);
  }
  EXPECT_EQ(read(links, kTrips, {.through_zones = true}).network.first_thru, 0);
  EXPECT_EQ(closed_nodes(read(links, kTrips, {.first_thru_node = 2}).network), Texts{"1"});
}

TEST_F(Published, ZonesThatAreJunctionsStayOpen) {
  const std::string line = roads("1,4 4,3 3,5 5,2");
  folder_.write("node.csv", "node_id,zone_id\n1,1\n2,2\n3,3\n");
  EXPECT_EQ(read(line).network.first_thru, 0);
  EXPECT_EQ(read(roads("1,2 2,3 1,3")).network.first_thru, 0);
  EXPECT_EQ(read(line, kTrips, {.through_zones = false}).network.first_thru, 3);
  folder_.write("node.csv", "node_id,is_centroid\n1,1\n2,1\n3,1\n4,0\n");
  EXPECT_TRUE(says(read(line).warnings, "1 pair with trips can only be joined through a centroid"));
  EXPECT_EQ(read(roads("1,3 3,2")).network.first_thru, 0);
}

TEST_F(Published, ZonesThatLookLikeCentroidsWithoutANodeTableGetAWarning) {
  const Input input = read(roads("1,4 4,5 5,2 4,3 3,5"), std::string(kTrips) + "1,3,1\n");
  EXPECT_EQ(input.network.first_thru, 0);
  EXPECT_TRUE(says(input.warnings, "--through-zones forbid, or --first-thru-node 4 "));
  EXPECT_EQ(read(roads("1,3 3,1 1,4 4,1 3,2 2,3 4,2 2,4")).warnings, Texts{});
}

TEST_F(Published, SeveralCentroidsBecomeOneNode) {
  folder_.write("node.csv", "node_id,zone_id,is_centroid\n1,1,1\n3,1,1\n2,2,1\n");
  const Input input = read(roads("1,4 3,4 4,2"));
  const Network& net = input.network;
  EXPECT_EQ(net.links[0].tail, net.links[1].tail);
  EXPECT_EQ(net.link_name(1), "link 2 (3 to 4)");
  // Trips that name one of them make it a zone of its own.
  const Input split = read(roads("1,4 3,4 4,2"), std::string(kTrips) + "3,2,7\n");
  EXPECT_EQ(trips_of(split), (Texts{"1>2 5", "3>2 7"}));
  EXPECT_TRUE(says(split.warnings, "the node of the same id is taken: 3"));
  EXPECT_THROW(read_trips(comm_, split.files[1], net), Error);
}

TEST_F(Published, AZoneOfJunctionsGetsANodeOfItsOwn) {
  folder_.write("node.csv", "node_id,zone_id\n1,1\n2,1\n3,2\n99,3\n");
  const Input input = read(roads("1,2 2,3"));
  EXPECT_EQ(trips_of(input), Texts{"zone 1>3 5"});
  EXPECT_EQ(input.network.links.size(), 6U);
  EXPECT_EQ(input.network.count_listed(), 2);
  EXPECT_TRUE(says(input.notes, "no link reaches 1 zone: 3"));
  expect_refusals({{"o,d,trips\n1,4,1\n", "destination 4 has trips, but no node has this zone_id"}},
                  [&](const std::string& text) { read(roads("1,2 2,3"), text); });
}

TEST_F(Published, TextIdsKeepTheirSpelling) {
  const Input input = read(roads("A,007 007,7 7,3e5"), "o,d,trips\nA,3e5,2\n7,007,1\nA,A,4\n");
  EXPECT_EQ(trips_of(input), (Texts{"7>007 1", "A>3e5 2"}));
  EXPECT_EQ(input.trips_within_zones, 4);
}

TEST_F(Published, EmptyCellsFallBack) {
  const std::string head =
      "from_node_id,to_node_id,lanes,capacity,VDF_cap,length,free_speed,VDF_fftt,VDF_alpha,"
      "VDF_beta,VDF_plf,VDF_preload,VDF_toll\n";
  const Input input =
      read(head + "1,2,2,900,,5,50,NaN,,,0.5,30,2\n1,2,,,,5,,,1,,,,\n1,2,0,9,,,,1,,,,,\n", kTrips,
           {.default_capacity = 700, .default_lanes = 3, .default_speed = 30});
  EXPECT_EQ(table(input.network),
            (test::Dense{{1, 2, 900, 5, 6, 0.15, 4, 2, 1}, {1, 2, 2100, 5, 10, 1, 4, 0, 1}}));
  EXPECT_EQ(input.network.links[0].preload, 30);
  EXPECT_TRUE(says(input.warnings, "link.csv:4: a link with 0 lanes is left out"));
  EXPECT_TRUE(says(input.warnings, "the tolls of 1 link count for nothing"));
  EXPECT_TRUE(says(read(head + "1,2,,9,,,,1,,,,,\n").warnings, "--default-lanes"));
  expect_refusals({{head + "1,2,1,0,,,,1,,,,,\n", "--default-capacity"},
                   {head + "1,2,1,9,,1,,,,,,,\n", "--default-speed"},
                   {head + "1,2,1,9,,1,25 mph,,,,,,\n", "write a plain number"},
                   {head + "1,2,1,9,,,,1,,,0,,\n", "VDF_plf must be positive"},
                   {head + "1,2,1,9,,,,1,,,,-1,\n", "the preload is negative"}},
                  [&](const std::string& text) { read(text); });
}

TEST_F(Published, UnitsComeFromTheHeaderTheOtherRowsOrTheConfig) {
  const std::string head = "from_node_id,to_node_id,capacity,length,free_speed,fftt\n";
  const auto minutes = [&](const std::string& text) {
    return read(text).network.links[0].free_flow_time;
  };
  const std::string metres = head + "1,2,9,500,30,\n";
  EXPECT_TRUE(says(read(metres).warnings, "config.csv"));
  EXPECT_DOUBLE_EQ(minutes(metres + "1,2,9,1000,60,1\n"), 1);
  EXPECT_DOUBLE_EQ(minutes(replaced(metres, "length,free_speed", "length (m),free_speed [km/h]")),
                   1);
  folder_.write("config.csv", "short_length,long_length,speed\nfoot,foot,mph\n");
  EXPECT_DOUBLE_EQ(minutes(head + "1,2,9,2640,30,\n"), 1);
  folder_.write("config.csv", "long_length,speed\nfurlong,mph\n");
  EXPECT_TRUE(says(read(metres).warnings, "'furlong' is unknown"));
}

TEST_F(Published, WhatIsNotUsedIsNamed) {
  const std::string links =
      "from_node_id,to_node_id,capacity,fftt,VDF_PHF1,VDF_penalty,toll_truck,ref_cost\n1,2,9,1,";
  EXPECT_EQ(read(links + "1.0,0.0,,7\n").warnings, Texts{});
  folder_.write("Movement.csv", "mvmt_id\n1\n");
  const Input input = read(links + "0.9,0.5,3,7\n");
  EXPECT_TRUE(says(input.warnings, "'VDF_PHF1', 'VDF_penalty', 'toll_truck' are not used"));
  EXPECT_TRUE(says(input.warnings, "Movement.csv is not read"));
}

TEST_F(Published, TntpTagsHoldUnlessAFlagOverridesThem) {
  const std::string links =
      "<TOLL FACTOR> 2\n<DISTANCE FACTOR> 3\n<SPEED FACTOR> 2\n1 2 9 1 1 1 1\n";
  const std::string trips = "<DEMAND MULTIPLIER> 0.5\n<TOLL FACTOR> 4\nOrigin 1\n1 : 2; 2 : 10;\n";
  const Input input = read(links, trips);
  EXPECT_EQ(trips_of(input), Texts{"1>2 5"});
  EXPECT_EQ(input.trips_within_zones, 1);
  EXPECT_TRUE(says(input.warnings, "<SPEED FACTOR>"));
  const Network again = network(format_network(input.network, 2));
  EXPECT_EQ(again.stated_toll_weight, 4);
  EXPECT_EQ(again.stated_distance_weight, 3);
  EXPECT_EQ(trips_of(again, read_trips(comm_, input.files[1], again, 4)), Texts{"1>2 20"});
  EXPECT_EQ(trips_of(read(links, trips, {.demand_scale = 3})), Texts{"1>2 30"});
}

TEST_F(Published, ATntpCapacityPerLaneIsMultiplied) {
  const std::string original = "<ORIGINAL HEADER>~\tfrom\tto\tcapacity (per lane)\tlength\n";
  const std::string names =
      "~\tfrom\tto\tcapacity\tlength\tfftt\tb\tpower\tspeed\tcritical speed\tlanes\t;\n";
  const std::string link = "1 2 900 1 1 1 4 55 42 2 ;\n";
  EXPECT_EQ(network(original + names + link).links[0].capacity, 1800);
  EXPECT_EQ(network(names + link).links[0].capacity, 900);
  EXPECT_TRUE(says(read(original + link).warnings, "per lane"));
}

TEST_F(Published, CarsKeepToTheirUsesInAnySpelling) {
  const std::string links = lanes_for({"", "ALL", "Auto; Bike", "walk-auto", "cwb", "drive alone",
                                       "walk", "wb", "hov2|bus", "['bike', 'walk']", "zeppelin"});
  const Input input = read(links);
  EXPECT_EQ(access(input), Texts{"11111100000"});
  EXPECT_TRUE(says(input.warnings, "'zeppelin', has no known meaning"));
  EXPECT_EQ(access(read(links, kTrips, {.use = "bike"})), Texts{"11101001010"});
  EXPECT_EQ(
      access(read(
          "from_node_id,to_node_id,capacity,fftt,link_type_name\n1,2,,,rail\n1,2,9,1,primary\n")),
      Texts{"01"});
}

TEST_F(Published, AutoTakesInAClassUnlessTheFilesSetItApart) {
  const std::string classes = "name,trips\nsolo,t.csv\nhov2,t.csv\nheavy_truck,t.csv\nwork,t.csv\n";
  const Input open = read_classes(lanes_for({"auto", "car", "hov", "walk"}), classes);
  EXPECT_EQ(access(open), (Texts{"1100", "1110", "1000", "1100"}));
  EXPECT_TRUE(says(open.notes, "'heavy_truck' may use the links that allow 'auto'"));
  const std::string apart = lanes_for({"auto", "auto,truck", "all"});
  EXPECT_EQ(access(read_classes(apart, classes)), (Texts{"111", "111", "011", "111"}));
  EXPECT_EQ(access(read_classes(lanes_for({"auto", ""}), "name,trips\nauto,t.csv\ntruck,t.csv\n")),
            (Texts{"11", "01"}));
  folder_.write("use_group.csv", "use_group,uses\nauto,\"car, truck, auto\"\ncar,\"sov, hov2\"\n");
  EXPECT_EQ(access(read_classes(apart, classes)), (Texts{"111", "111", "111", "111"}));
}

TEST_F(Published, ClassesFallBackOnFlagsAndThenTags) {
  const std::string links =
      "<TOLL FACTOR> 2\n<DISTANCE FACTOR> 3\n1 2 9 1 1 1 1 0 0 1\n1 2 9 1 1 1 1 0 0 7\n";
  const Input input = read_classes(links,
                                   "Name;trips;demand_scale;pce;toll_weight;closed_types;vot\n"
                                   "a;t.csv;0,5;2,5;0;7 8;1\nb;./t.csv;;;;;1\n",
                                   {.demand_scale = 2, .distance_weight = 5});
  const VehicleClass& a = input.classes.at(0);
  const VehicleClass& b = input.classes.at(1);
  EXPECT_EQ((test::Dense{{a.pce, a.toll_weight, a.distance_weight, a.demand[0].amounts[0]},
                         {b.pce, b.toll_weight, b.distance_weight, b.demand[0].amounts[0]}}),
            (test::Dense{{2.5, 0, 5, 5}, {1, 2, 5, 10}}));
  EXPECT_EQ(access(input), (Texts{"10", "11"}));
  EXPECT_EQ(input.files.size(), 3U);
  EXPECT_TRUE(says(input.warnings, "no link has the type '8'"));
  EXPECT_TRUE(says(input.warnings, "'vot'"));
  EXPECT_EQ(access(read_classes(
                "from_node_id,to_node_id,capacity,fftt,link_type\n1,2,9,1,Ramp\n1,2,9,1,1\n",
                "name,trips,closed_types\na,t.csv,ramp\nb,t.csv,1\n")),
            (Texts{"01", "10"}));
  expect_refusals({{"name,trips\n", "the table has no classes"},
                   {"name,file\na,t.csv\n", "must be a CSV table"},
                   {"name,trips\na,t.csv\nA,t.csv\n", "classes.csv:3: the class 'A' is on line 2"},
                   {"name,trips\nCost,t.csv\n", "heads another column"},
                   {"name,trips\n\"a,b\",t.csv\n", "rename the class"},
                   {"name,trips\na,\n", "the file of trips is missing"},
                   {"name,trips,pce\na,t.csv,0\n", "the pce must be finite and positive"}},
                  [&](const std::string& text) { read_classes(links, text); });
}

TEST_F(Published, TripsComeAsAMatrixOrOneByOne) {
  const std::string links = roads("1,2 2,3 3,1");
  for (const char* text :
       {",1,2,3\n1,4,2,\n2,0,0,0\n3,1,0,0\n", "Morning;;\nO\\D;2;1;3\n3;0;1,0;0\n1;2;4;0\n2;;;\n",
        "zone_id\t1\t2\tTotal\n1\t4\t2\t6\n3\t1\t-\t1\nTotal\t5\t2\t7\n",
        "0,1,2,3\n1,4,2,0\n2,0,0,0\n3,1,0,0\n", ",1.0e+00,2.0e+00\n1.0e+00,4,2\n3.0e+00,1,0\n",
        "orig_taz,dest_taz,total\n1,2,2\n3,1,1\n1,1,4\n",
        "agent_id,o_zone_id,d_zone_id,volume\n1,1,2,1.5\n2,3,1,1\n3,1,2,0.5\n4,1,1,4\n",
        "trip_id,origin,destination\n1,1,2\n2,3,1\n3,1,2\n4,1,1\n5,1,1\n6,1,1\n7,1,1\n"}) {
    const Input input = read(links, text);
    EXPECT_EQ(trips_of(input), (Texts{"1>2 2", "3>1 1"})) << text;
    EXPECT_EQ(input.trips_within_zones, 4) << text;
    EXPECT_EQ(input.warnings, Texts{}) << text;
  }
  EXPECT_EQ(trips_of(read(links, "trip_id,o,d,purpose\n1,1,2,w\n2,1,2,s\n")), Texts{"1>2 2"});
  EXPECT_TRUE(says(read(links, ",1,2,3\n1,0,2,0\n").warnings, "may be cut off"));
  EXPECT_TRUE(says(read(links, "trip_id,o,d,weight\n1,1,2,30\n").warnings, "'weight'"));
  EXPECT_TRUE(says(read(links, "trip_id,o,d,mode\n1,1,2,car\n2,1,2,walk\n").warnings, "'mode'"));
  expect_refusals({{"d_zone_id,1,2\n1,0,1\n2,0,0\n", "transpose it"},
                   {",1,2\n1,0,1\n1,0,1\n", "given twice"},
                   {"o,d,tons\n1,2,3\n", "add a column trip_id"}},
                  [&](const std::string& text) { read(links, text); });
}

TEST_F(Published, AHeadingMayComeTwiceIfItsCellsAgree) {
  const std::string head = "from_node_id,to_node_id,capacity,vdf_fftt,VDF_fftt\n";
  const Input input = read(head + "1,2,9,3,\n1,2,9,,4\n1,2,9,5,5\n");
  Texts times;
  for (const Link& a : input.network.links)
    times.push_back(testing::PrintToString(a.free_flow_time));
  EXPECT_EQ(times, (Texts{"3", "4", "5"}));
  EXPECT_EQ(input.warnings, Texts{});
  expect_refusals({{head + "1,2,9,3,4\n", "link.csv:2: two columns named 'VDF_fftt' both give"}},
                  [&](const std::string& text) { read(text); });
}

TEST_F(Published, CentroidsThatNoRouteCouldPassKeepTheirPlaces) {
  for (const char* nodes :
       {"node_id,zone_id\n7,1\n8,2\n9,3\n", "node_id,zone_id,is_centroid\n7,1,1\n8,2,1\n9,3,1\n"}) {
    folder_.write("node.csv", nodes);
    const std::string dead_ends = "7,1 1,7 1,2 2,8 8,2 1,9 9,1";
    const Network network = read(roads(dead_ends)).network;
    EXPECT_EQ(network.node_numbers, (Numbers{1, 2, 7, 8, 9}));
    EXPECT_EQ(network.first_thru, 0);
    EXPECT_EQ(closed_nodes(read(roads(dead_ends + " 9,2")).network), (Texts{"7", "8", "9"}));
  }
}

TEST_F(Published, ANodeTableWithOtherNamesCountsIfItHasAllZones) {
  const std::string links = roads("7,1 1,2 2,8 2,3");
  for (const std::string head : {"node_id,taz\n", "Node,Zone\n", "ID,zone_id\n"}) {
    folder_.write("node.csv", head + "7,1\n8,2\n");
    EXPECT_EQ(trips_of(read(links)), Texts{"7>8 5"}) << head;
    const Input by_nodes = read(links, "o,d,trips\n1,3,5\n");
    EXPECT_EQ(trips_of(by_nodes), Texts{"1>3 5"});
    EXPECT_TRUE(says(by_nodes.warnings, "it lacks some zones with trips"));
  }
}

TEST_F(Published, UnitsThatDisagreeDoNotPassInSilence) {
  const std::string head = "from,to,capacity,b,power,length,free_speed,fftt\n1,2,9,1,1,10,60,\n";
  EXPECT_DOUBLE_EQ(read(head + "1,2,9,1,1,10,60,16.09\n").network.links[0].free_flow_time,
                   16.09344);
  EXPECT_TRUE(says(read(head + "1,2,9,1,1,10,60,18\n").warnings, "1.8 times"));
  EXPECT_TRUE(says(read(replaced(head, "length", "length (m)")).warnings, "the speed has no unit"));
  folder_.write("config.csv", "long_length,speed\nm,kph\n");
  EXPECT_DOUBLE_EQ(read(head).network.links[0].free_flow_time, 0.01);
  folder_.write("config.csv", "of another program\n");
  EXPECT_TRUE(says(read(head).warnings, "no units are taken"));
  EXPECT_EQ(read(roads("1,2")).warnings, Texts{});
}

TEST_F(Published, AnEmptyLengthComesFromTimeAndSpeed) {
  const Input input = read(
      "from_node_id,to_node_id,capacity,length,free_speed,fftt\n1,2,9,500,30,1\n1,2,9,,60,2\n1,2,9,"
      ",,2\n",
      kTrips, {.distance_weight = 1});
  EXPECT_DOUBLE_EQ(input.network.links[1].length, 2000);
  EXPECT_TRUE(says(input.warnings, "0 fills the empty length of 1 link"));
}

TEST_F(Published, OtherNamesForLanesAndDirectionsGetAWarning) {
  const std::string links =
      "from_node_id,to_node_id,capacity,fftt,bidirectional,two_way,is_directed,n_lanes\n1,2,9,1,";
  EXPECT_EQ(read(links + "0,False,True,1\n").warnings, Texts{});
  EXPECT_TRUE(says(read(links + "1,True,False,2\n").warnings,
                   "'bidirectional', 'two_way', 'is_directed', 'n_lanes' are not used"));
}

TEST_F(Published, AClosedTypeMayBeThatOfLinksLeftOut) {
  const Input input = read_classes(
      "from_node_id,to_node_id,capacity,fftt,link_type,allowed_uses\n1,2,9,1,1,\n1,2,9,1,7,walk\n",
      "name,trips,closed_types\ncar,t.csv,7\n");
  EXPECT_EQ(access(input), Texts{"10"});
  EXPECT_EQ(input.warnings, Texts{});
}

TEST_F(Published, FurtherColumnsOfTripsGetAWarning) {
  const std::string trips = "o,d,volume,truck_volume,obs_volume,weight\n1,2,5,";
  EXPECT_EQ(read(roads("1,2"), trips + "0.0,7,1\n").warnings, Texts{});
  const Input input = read(roads("1,2"), trips + "2,7,30\n");
  EXPECT_TRUE(says(input.warnings, "'truck_volume' is not used"));
  EXPECT_TRUE(says(input.warnings, "'weight' is not used"));
  EXPECT_TRUE(
      says(read(roads("1,2"), "trip_id,o,d,person_trips\n1,1,2,40\n").warnings, "'person_trips'"));
}

TEST_F(Published, ZonesThatANodeTableLeavesOpenGetAWarning) {
  const std::string links = roads("1,4 4,5 5,2 4,3 3,5");
  folder_.write("node.csv",
                "node_id,zone_id,node_type\n1,1,centroid\n2,2,centroid\n3,3,external\n");
  EXPECT_TRUE(says(read(links).warnings, "it marks no centroid for 1 zone (3)"));
  EXPECT_EQ(read(roads("1,4 4,2 4,3 3,4")).warnings, Texts{});
  folder_.write("node.csv", "node_id,zone_id\n");
  EXPECT_TRUE(says(read(links).warnings, "the table has no rows"));
}

}  // namespace
}  // namespace minty::traffic::files

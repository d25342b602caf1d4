#include <cmath>
#include <numeric>

#include "tests/problems/traffic_files.hpp"

namespace minty::traffic::files {
namespace {

using test::Dense;

constexpr const char* kNet =
    "<NUMBER OF ZONES> 3\n<NUMBER OF NODES> 4\n<FIRST THRU NODE> 4\n<NUMBER OF LINKS> 3\n"
    "<END OF METADATA>\n"
    "~ tail head capacity length time b power speed toll type ;\n"
    "\t1\t9000000000\t100\t2\t3\t0.15\t4\t50\t-1\t0\t;\n"
    "\t9000000000\t3\t1.5e+003\t0\t0\t0\t0\t0\t0\t2;\n"
    "\t9000000000\t3\t0\t1\t1\t0\t1\t0\t0\t1\t;\n";

constexpr const char* kTrips =
    "<NUMBER OF ZONES> 3\n<TOTAL OD FLOW> 16.5\n<END OF METADATA>\n"
    "Origin 1\n 1 : 5; 2 : 0.0; 3 : 7.5;\n"
    "Origin 2\n 1 : 1; 3 : 3;\n";

class Tntp : public FileTest {
 protected:
  Demand trips(const std::string& text, double scale = 1) const {
    const Network net = network(kNet);
    return read_trips(comm_, folder_.write("trips", text), net, scale);
  }
};

TEST_F(Tntp, ReadsSparseNodesParallelLinksAndAZoneWithoutLinks) {
  const Network net = network(kNet);
  EXPECT_EQ(net.node_numbers, (Numbers{1, 2, 3, 9'000'000'000}));
  EXPECT_EQ(net.first_thru, 3);
  EXPECT_EQ(table(net), (Dense{{1, 9e9, 100, 2, 3, 0.15, 4, -1, 0},
                               {9e9, 3, 1500, 0, 0, 0, 0, 0, 2},
                               {9e9, 3, 0, 1, 1, 0, 1, 0, 1}}));
}

TEST_F(Tntp, ReadsANetworkAsPeopleTypeIt) {
  const Network net = network(
      "<number of  zones>2\n<Toll Factor> 0.5\n\n70 +50 9 2 3 .15 4 ~ a comment\n50.0 70 9 2 3 0 "
      "4");
  EXPECT_EQ(net.node_numbers, (Numbers{50, 70}));
  EXPECT_EQ(net.first_thru, 0);
  EXPECT_EQ(table(net), (Dense{{70, 50, 9, 2, 3, 0.15, 4, 0, 1}, {50, 70, 9, 2, 3, 0, 4, 0, 1}}));
}

TEST_F(Tntp, ASpeedAndLanesAreNotTakenForATollAndAType) {
  const std::string heading =
      "~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\tb\tpower\tspeed\t";
  const std::string link = "\t;\n\t1\t2\t900\t3\t4\t0.2\t4\t55\t42.9\t2\t;\n";
  EXPECT_EQ(table(network(heading + "critical_speed\tlanes" + link)),
            (Dense{{1, 2, 900, 3, 4, 0.2, 4, 0, 1}}));
  EXPECT_EQ(table(network(heading + "toll\tlink_type" + link)),
            (Dense{{1, 2, 900, 3, 4, 0.2, 4, 42.9, 2}}));
}

TEST_F(Tntp, ATripTableCannotClaimFarMoreZonesThanThereAreNodes) {
  const Network net = network("1 2 1 1 1 1 1\n");
  const std::string path =
      folder_.write("trips", "<NUMBER OF ZONES> 2000000000\nOrigin 1\n2 : 1;\n");
  EXPECT_TRUE(test::throws(Error::Kind::input, "trips:1: the header says 2000000000 zones",
                           [&] { read_trips(comm_, path, net); }));
}

TEST_F(Tntp, AFlawedNetworkIsRefusedWithItsLineAndCause) {
  const std::string net = kNet;
  const Cases cases = {
      {replaced(net, "LINKS> 3", "LINKS> 2000000000"), "net:4: the header says 2000000000 links"},
      {replaced(net, "LINKS> 3", "LINKS> 2"), "net:4: the header says 2 links, but the file has 3"},
      {replaced(net, "NODES> 4", "NODES> 2"), "net:2: the header says 2 nodes"},
      {"<NUMBER OF NODES> 2000000000\n1 2 1 1 1 1 1\n", "net:1: the header says 2000000000 nodes"},
      {replaced(net, "ZONES> 3", "ZONES> 2000000000"), "net:1: the header says 2000000000 zones"},
      {replaced(net, "ZONES> 3", "ZONES> 1 117"), "net:1: '117' follows the value"},
      {"<NUMBER OF LINKS> 5\n" + net, "net:5: '<NUMBER OF LINKS>' is 3 here, but 5 on line 1"},
      {net + net, "net:10: '<NUMBER OF ZONES> 3' belongs at the top"},
      {net.substr(0, net.size() - 3), "net:9: the file is cut off"},
      {replaced(net, "100", "NaN"), "net:7: the capacity is not a number"},
      {replaced(net, "0.15", "0,15"), "net:7: B is not a number: '0,15' (write decimals with"},
      {replaced(net, "100", "-100"), "net:7: the capacity is negative"},
      {replaced(net, "100", "0"), "net:7: the capacity is zero while B is positive"},
      {replaced(net, "2\t3", "2\t-3"), "net:7: the free-flow time is negative"},
      {replaced(net, "\t1\t9", "\t-1\t9"), "net:7: the tail node is negative"},
      {replaced(net, "1.5e+003", ""), "net:8: the link has 9 fields where the first has 10"},
      {"1 -50.5 41.2 ;\n", "net:1: the head node is not a whole number"},
      {"1 2 3 4 ;\n", "net:1: the link has 4 fields, but needs"},
      {"1 2 1 1 inf 1 1\n1 2 -1 1 1 1 1\n1 2 1 1 inf 1 1\n",
       "net:1: the free-flow time is infinite (the first of 2 such lines); also, on line 2, the "
       "capacity is negative"},
      {"~\tfrom\tto\tLength (km)\tcapacity\tfftt\tb\tpower\t;\n1 2 1 1 1 1 1\n",
       "net:1: this line names the length as field 3"},
      {"<END OF METADATA>\n", "net:1: the file has no links"},
      {kTrips, "net:4: this is a trip table, not a network"}};
  expect_refusals(cases, [&](const std::string& text) { network(text); });
}

TEST_F(Tntp, TripsAreSortedAndLeaveOutWhatDoesNotTravel) {
  const Dense expected = {{0, 2, 7.5}, {1, 0, 1}, {1, 2, 3}};
  for (const std::string& text : std::vector<std::string>{
           kTrips, replaced(kTrips, "16.5", "11.5"), replaced(kTrips, "16.5", "1.7e+001"),
           "ORIGIN 2 3:3 1:1\norigin 77\n88 : 0\nOrigin 1\n3:+7.5 ~ a comment",
           "<TOTAL OD FLOW> 11.5\nOrigin 1\n3 : 7;\nOrigin 2\n1 : 1; 3 : 3;\nOrigin 1\n3 : .5"}) {
    EXPECT_EQ(table(trips(text)), expected) << text;
  }
  EXPECT_EQ(table(trips(kTrips, 2)), (Dense{{0, 2, 15}, {1, 0, 2}, {1, 2, 6}}));
}

TEST_F(Tntp, FlawedTripsAreRefusedWithTheirLineAndCause) {
  const std::string good = kTrips;
  const Cases cases = {
      {replaced(good, " 3 : 3;", ""),
       "trips:2: the header says 16.5 trips, but the cells add up "
       "to 13.5: the file is cut off"},
      {good + "3 : 3;\n", "cells are repeated, or the header is wrong"},
      {good + "3 :", "trips:8: the number of trips is missing (the file ends here"},
      {"Origin 1\n2 : 15; 3 : 1", "trips:2: the file is cut off"},
      {"<TOTAL OD FLOW> 900015\nOrigin 1\n2 : 900000; 3 : 1", "trips:1: the header says 900015"},
      {"<TOTAL OD FLOW> 2e+006\nOrigin 1\n2 : 1600000;\n", "trips:1: the header says 2000000"},
      {"Origin 1\n2 : 1; 2 : 1;\n", "trips:1: the trips from 1 to 2 are given twice"},
      {replaced(good, "7.5", "nan"), "trips:5: the number of trips is not a number"},
      {replaced(good, "7.5", "-7.5"), "trips:5: the number of trips from 1 to 3 is negative"},
      {replaced(good, "7.5", "inf"), "trips:5: the number of trips from 1 to 3 is infinite"},
      {replaced(good, "3 : 7.5", "3 7.5"), "trips:5: destination 3 is followed by '7.5;'"},
      {replaced(good, "3 : 7.5", "4 : 7.5"), "trips:5: destination 4 has trips, but is not a node"},
      {replaced(good, "Origin 2", "Origin 5"), "trips:6: origin 5 has trips, but is not a node"},
      {"<NUMBER OF ZONES> 3\n", "trips:1: the file ends before its first 'Origin'"},
      {replaced(good, "ZONES> 3", "ZONES> 24"),
       "trips:1: the header says 24 zones, but the network's says 3"},
      {good + "9000000000 : 1;\n", "trips:1: the header says 3 zones, but 4 have trips"},
      {"Origin 1\n2 : 1e308; 3 : 1e308;\n",
       "trips:2: the number of trips from 1 to 3 is infinite or too large"},
      {kNet, "trips:7: this is a network, not a trip table"}};
  expect_refusals(cases, [&](const std::string& text) { trips(text); });
  EXPECT_TRUE(test::throws(Error::Kind::input, "demand scale", [&] { trips(good, -1); }));
}

TEST_F(Tntp, FormattedFilesReadBackExactly) {
  Network net = network(kNet);
  net.links[0].capacity = 1e22 / 3;
  net.links[1].b = 1e-19 / 7;
  for (const Index first_thru : {0, 3, 4}) {
    net.first_thru = first_thru;
    const Network again = network(format_network(net, 3));
    EXPECT_EQ(table(again), table(net));
    EXPECT_EQ(again.node_numbers, net.node_numbers);
    EXPECT_EQ(again.first_thru, first_thru);
  }
  for (const Demand& demand : {trips(kTrips, std::sqrt(2.0)), Demand()}) {
    EXPECT_EQ(table(trips(format_trips(net, demand, 3))), table(demand));
  }
}

TEST_F(Tntp, ReadsThePublicNetworks) {
  const auto data = test::shared_data("traffic");
  if (!data) GTEST_SKIP() << test::kNoSharedData;
  struct Known {
    const char* name;
    std::size_t links;
    double trips_between_zones;
  };
  for (const Known& known : {Known{"braess", 5, 6},
                             {"sioux-falls", 76, 360600},
                             {"anaheim", 914, 104694.4},
                             {"barcelona", 2522, 184679.561},
                             {"winnipeg", 2836, 64775},
                             {"chicago-sketch", 2950, 1137493.44},
                             {"berlin-center", 28376, 168222.302},
                             {"austin", 18710, 675140},
                             {"winnipeg-asym", 2535, 1361475},
                             {"hessen-asym", 6674, 71250600}}) {
    const std::string folder = *data + "/" + known.name;
    const Network net = read_network(comm_, folder + "/net.tntp");
    EXPECT_EQ(net.links.size(), known.links) << known.name;
    double total = 0;
    for (const OriginDemand& from : read_trips(comm_, folder + "/trips.tntp", net)) {
      total = std::accumulate(from.amounts.begin(), from.amounts.end(), total);
    }
    EXPECT_NEAR(total, known.trips_between_zones, 1e-4) << known.name;
  }
  for (const char* flaw :
       {"net.tntp:294: the capacity is zero", "on line 1345, the free-flow time is infinite"}) {
    EXPECT_TRUE(test::throws(Error::Kind::input, flaw,
                             [&] { read_network(comm_, *data + "/munich/net.tntp"); }));
  }
}

}  // namespace
}  // namespace minty::traffic::files

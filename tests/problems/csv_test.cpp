#include "tests/problems/traffic_files.hpp"

namespace minty::traffic::files {
namespace {

using test::Dense;

class Csv : public FileTest {
 protected:
  Network triangle() const { return network("1 2 1 1 1 1 1\n2 30 1 1 1 1 1\n30 1 1 1 1 1 1\n"); }
  Dense trips(const std::string& text, const ZoneNodes& zones = {}) const {
    const Network net = triangle();
    return table(read_trips(comm_, folder_.write("trips", text), net, 1, zones));
  }
  Coordinates coordinates(const std::string& text) const {
    const Network net = triangle();
    return read_coordinates(comm_, folder_.write("nodes", text), net);
  }
  ZoneNodes zones(const std::string& text) const {
    return read_zones(comm_, folder_.write("nodes", text));
  }
};

TEST_F(Csv, LinksAsSpreadsheetsSaveThem) {
  const Dense expected = {{1, 2, 1800, 0, 2.5, 0.15, 4, 0, 1}, {2, 1, 900, 0, 3, 1, 4, 0, 1}};
  for (const char* text :
       {"init_node,term_node,capacity,free_flow_time,b,power\n1,2,1800,2.5,0.15,4\n2,1,900,3,1,4",
        "\xEF\xBB\xBFsep=;\r\nStra\xDF"
        "en, 2024;;\r\n;;\r\nInit Node;TERM NODE;Capacity (veh/h);"
        "Free-flow time "
        "[min];B;Power;;\r\n1;2;1.800;2,5;0,15;4;;\r\n;;;;;;;\r\n2;1;900;3;1;4;;\r\n",
        "\tpower\tb\tfftt\tcapacity\tto\tfrom\n\t4\t0,15\t2,5\t1\xA0"
        "800\t2\t1\n7\t4\t1\t3\t900\t1\t2\n",
        "\"name\",\"from\",\"to\",\"capacity\n(veh/h)\",fftt,b,power\n\"A, \"\"B\"\";\n\nC\",1,2,"
        "\"1,800\",2.5,.15,4\n# a remark\n#5 Road, 2 , 1.0 ,\"900\",3,1,4\n",
        "from,to,capacity,fftt,b,power\n1,2,1'800,\"2,5\",\"1,5E-01\",4,\n2,1,900,3,1,4,\n",
        "\"from\" \"to\" \"capacity\" \"fftt\" \"bpr_a\" \"bpr_b\" \"oneway\"\n"
        "1 2 1800 2.5 0.15 4 TRUE\n2 1 900 3 1 4 TRUE\n",
        "sep=:\nfrom:to:capacity:fftt:b:power\n1:2:1800:2.5:0.15:4\n2:1:900:3:1:4\n",
        "<NUMBER OF LINKS> 2,,\n~,init_node,term_node,capacity,fftt,b,power,;\n"
        ",1,2,1800,2.5,0.15,4,;\n,2,1,900,3,1,4,;\n"}) {
    EXPECT_EQ(table(network(text)), expected) << text;
  }
}

TEST_F(Csv, GmnsCapacitiesArePerLaneAndTimesFollowFromSpeeds) {
  EXPECT_EQ(table(network("from_node_id,to_node_id,directed,lanes,capacity,length,free_speed,toll,"
                          "link_type,allowed_uses\n"
                          "1,2,TRUE,2,900,5,50,,arterial,\"bike,auto\"\n2,3,0,1,700,1,30,2,0,\n")),
            (Dense{{1, 2, 1800, 5, 6, 0.15, 4, 0, 1},
                   {2, 3, 700, 1, 2, 0.15, 4, 2, 0},
                   {3, 2, 700, 1, 2, 0.15, 4, 2, 0}}));
  EXPECT_EQ(
      table(network("from_node_id,to_node_id,dir_flag,lanes,capacity,length,free_speed,"
                    "VDF_fftt1,VDF_cap1,VDF_alpha1,VDF_beta1\n1,2,1,2,900,5,50,7,1500,1,2\n")),
      (Dense{{1, 2, 1500, 5, 7, 1, 2, 0, 1}}));
  const std::string rest = ",lanes,fftt,b,power\n1,2,900,2,1,1,1\n";
  EXPECT_EQ(network("init_node,term_node,capacity" + rest).links[0].capacity, 900);
  EXPECT_EQ(network("from,to,Capacity (veh/h/lane)" + rest).links[0].capacity, 1800);
}

TEST_F(Csv, TagsAboveTheHeaderGiveTheZones) {
  const std::string links = "from;to;capacity;fftt;b;power\n1;3;1;1;1;1\n";
  EXPECT_EQ(network(links).first_thru, 0);
  const Network net = network("<NUMBER OF ZONES> 2;;\n\"<FIRST THRU NODE>\";3;\n" + links);
  EXPECT_EQ(net.node_numbers, (Numbers{1, 2, 3}));
  EXPECT_EQ(net.first_thru, 2);
}

TEST_F(Csv, FlawedOrAmbiguousLinksAreRefusedWithTheirLineAndCause) {
  const std::string head = "from,to,capacity,fftt,b,power\n";
  const std::string gmns = "from_node_id,to_node_id,capacity,length,free_speed";
  expect_refusals(
      {{head, "net:1: the file has no links"},
       {head + "1,2,-9,1,1,1\n", "net:2: the capacity is negative"},
       {head + "1,2,NaN,1,1,1\n", "net:2: the capacity is missing: fill it in, or give --default"},
       {head + "1,2,,1,1,1\n", "net:2: the capacity is missing"},
       {head + "1,2,9 9,1,1,1\n", "net:2: the capacity is not a number: '9 9'"},
       {head + ",2,9,1,1,1\n", "net:2: the tail node is missing"},
       {head + "1.23457E+11,2,9,1,1,1\n", "net:2: the tail node may have lost digits"},
       {head + "1,2,9,1", "net:2: the row has 4 cells, but the header names 6: it may be cut off"},
       {head + "1,2,\"9,1,1,1\n1,2,9,1,1,1\n", "net:2: a quote opens in this row and never closes"},
       {head + "1,2,\"9\"9,1,1,1\n", "net:2: text follows a closing quote"},
       {"<NUMBER OF LINKS> 2\n" + head + "1,2,9,1,1,1\n", "net:1: the header says 2 links"},
       {"from,to,capacity,fftt\n", "net:1: the header has no column for B"},
       {"from,to,capacity,b,power\n", "net:1: the header has no column for the free-flow time"},
       {"lanes," + head, "net:1: beside 'lanes', 'capacity' may be a link's or a lane's"},
       {"alpha," + head, "net:1: the columns 'alpha' and 'b' both give B"},
       {gmns + ",VDF_alpha1\n", "net:1: the header has no column for the power"},
       {gmns + ",VDF_fftt1,VDF_fftt2\n", "net:1: the VDF_ columns describe several periods"},
       {gmns + "\n1,2,9,1,0\n", "net:2: the free speed must be positive"},
       {gmns + ",lanes\n1,2,-9,1,1,-2\n", "net:2: the number of lanes cannot be -2"},
       {gmns + ",dir_flag\n1,2,9,1,1,0\n", "net:2: a dir_flag of 0"},
       {gmns + ",directed\n1,2,9,1,1,2\n", "net:2: 'directed' must be true or false"},
       {gmns + ",allowed_uses\n1,2,9,1,1,walk;bike\n", "net:2: the allowed uses, 'walk;bike'"},
       {"o_zone_id,d_zone_id,volume\n1,2,3\n", "The network comes first"},
       {"1,2,9,1,1,1,1\n", "net:1: this looks like a CSV table, but no header names"}},
      [&](const std::string& text) { network(text); });
}

TEST_F(Csv, ThousandsAreReadOnlyWhereTheFileShowsItsDecimalMark) {
  const std::vector<std::pair<std::string, double>> cases = {
      {"o;d;trips\n1;2;1.234\n2;1;0,5\n", 1234},
      {"o;d;trips\n1;2;1.234\n2;1;0.5\n", 1.234},
      {"o;d;trips\n1;2;1,234\n2;1;0,500\n", 1.234},
      {"o;d;trips\n1;2;1,234\n2;1;1,000,000\n", 1234},
      {"o;d;trips\n1;2;1.234,5\n", 1234.5},
      {"o,d,trips\n1,2,1.234\n", 1.234},
      {"o,d,trips\n1,2,100,\n", 100},
      {"o,d,trips\n1,2,\"1,234\"\n2,1,2.5\n", 1234},
      {"decimal=,;;\no;d;trips\n1;2;1.234\n", 1234},
      {"decimal=.\no\td\ttrips\n1\t2\t1.234\n", 1.234},
      {"o;d;trips\n1;2;1\xE2\x80\xAF"
       "234\n",
       1234}};
  for (const auto& [text, amount] : cases) EXPECT_EQ(trips(text).at(0).at(2), amount) << text;
  expect_refusals(
      {{"o;d;trips\n2;1;5\n1;2;1.234\n", "trips:3: '1.234' is ambiguous"},
       {"o;d;trips\n1;2;1,234\n", "trips:2: '1,234' is ambiguous"},
       {"o,d,trips\n2,1,1.234\n1,2,\"1,234\"\n", "trips:3: '1,234' is ambiguous"},
       {"o;d;trips\n1;2;1,5\n2;1;2.5\n", "trips:3: '2.5' and '1,5' on line 2 disagree"},
       {"o;d;trips\n1;2;1,23,456\n", "trips:2: the number of trips is not a number"},
       {"o,d,trips\n1,2,1,234\n", "trips:2: the row has 4 cells, but the header names 3"},
       {"o,d,trips,\n1,2,1,234\n", "trips:2: the row has 4 cells, but the header names 3"},
       {"o,d,trips,note\n2,1,5,\n1,2,1,234,\n",
        "trips:3: the row has 5 cells where the first has 4"},
       {"o,d,trips,note\n1,2,1,234,\n", "trips:2: the row has 5 cells"}},
      [&](const std::string& text) { trips(text); });
}

TEST_F(Csv, ARoadThatIsNotOneWayIsAmbiguous) {
  expect_refusals({{"from,to,capacity,fftt,b,power,one_way\n1,2,1,1,1,1,False\n",
                    "net:2: a road that is not 'oneway' may have one row or two"}},
                  [&](const std::string& text) { network(text); });
}

TEST_F(Csv, TripsComeInAnyOrderAndNoneIsLost) {
  EXPECT_EQ(
      trips("Origin-destination table\nVolume,D_ZONE_ID,o_zone_id\n4,1,30\n5,30,1\n0,9,9\n6,2,1\n"),
      (Dense{{0, 1, 6}, {0, 2, 5}, {2, 0, 4}}));
  EXPECT_EQ(trips("<TOTAL OD FLOW>,7\norigin,destination,demand\n1,2,3\n1,2,4\n"),
            (Dense{{0, 1, 7}}));
  expect_refusals(
      {{"o,d,trips\n1,2,3\n1,2,4\n", "the trips from 1 to 2 are given twice"},
       {"o,d,trips\n1,2,-3\n", "trips:2: the number of trips from 1 to 2 is negative"},
       {"o,d,trips\n1,3,3\n", "trips:2: destination 3 has trips, but is not a node"},
       {"o,d,trips\n1,2,3\nTotal,,3\n", "trips:3: the destination is missing"},
       {"o,d,trips\n", "trips:1: the table has no rows"},
       {"o,d,tons\n1,2,3\n", "trips:1: the header has no column for the number of trips"},
       {"From\tTo\tVolume\tCost\n1\t2\t3\t4\n", "this is a table of links, not of trips"},
       {"from_node_id,to_node_id,volume\n1,2,3\n", "The trips come after the network"},
       {"0,5,1\n6,0,1\n1,1,0\n", "as a matrix with an empty corner"}},
      [&](const std::string& text) { trips(text); });
}

TEST_F(Csv, ZonesMayBeNumberedApartFromNodes) {
  const ZoneNodes found =
      zones("node_id,zone_id,node_type\n1,2,\n5,1,\n6,1,\n30,1,centroid\n2,,\n7,0,\n8,4,\n");
  EXPECT_EQ(found, (ZoneNodes{{1, 30}, {2, 1}, {4, 8}}));
  EXPECT_EQ(trips("o,d,trips\n1,2,5\n", found), (Dense{{2, 0, 5}}));
  expect_refusals(
      {{"o,d,trips\n1,30,5\n", "destination 30 has trips, but no node has this zone_id"},
       {"o,d,trips\n4,1,5\n", "origin 4 has trips, but its node, 8, is not in the network"}},
      [&](const std::string& text) { trips(text, found); });
  expect_refusals({{"node_id,zone_id\n1,2\n3,2\n", "nodes:3: zone 2 has both node 1 and node 3"},
                   {"node_id,zone_id\n1,2\n1,3\n", "nodes:3: node 1 is in both zone 2 and zone 3"},
                   {"node_id,zone_id\n1,\n", "no node has a zone_id"},
                   {"1 2 3\n", "zones need a CSV table"}},
                  [&](const std::string& text) { zones(text); });
}

TEST_F(Csv, ANodeTableBesideGmnsTripsMustNotContradictThem) {
  const std::string gmns = "o_zone_id,d_zone_id,volume\n1,2,5\n";
  for (const char* agreeing : {"node_id,zone_id\n30,1\n1,1\n2,2\n5,9\n", "node_id,x,y\n1,0,0\n"}) {
    folder_.write("node.csv", agreeing);
    EXPECT_EQ(trips(gmns), (Dense{{0, 1, 5}}));
  }
  const std::string path = folder_.write("node.csv", "node_id,zone_id\n1,1\n2,\n30,2\n");
  expect_refusals({{gmns, "zone 2 would be taken for node 2, but " + path + " puts it at node 30"}},
                  [&](const std::string& text) { trips(text); });
  EXPECT_EQ(trips(gmns, read_zones(comm_, path)), (Dense{{0, 2, 5}}));
  EXPECT_EQ(trips("origin,destination,trips\n1,2,5\n"), (Dense{{0, 1, 5}}));
}

TEST_F(Csv, CoordinatesComeFromTntpOrATable) {
  const Coordinates expected = {NodePosition{-1.5, 2}, std::nullopt, NodePosition{3, 4}};
  for (const char* text :
       {"Node \tX \tY \t;\n1  \t-1.5 \t \t2 \t \t; \n30\t3\t4\t;\n7 0 0\n", "30 3 4\n1 -1.5 2",
        "NodeID   Xcoord   Ycoord\n1   -1.5   2\n30 3 4\n",
        "node\tx\ty\t\n1\t-1.5\t2\t;\n30\t3\t4\t;\n", "node;lon;lat\n1;\u22121,5;2\n30;3;4\n",
        "name;node_id;y_coord;x_coord\nA;1;2;-1,5\nB;2;;\nC;30;4;3\n"}) {
    EXPECT_TRUE(coordinates(text) == expected) << text;
  }
  expect_refusals({{"1 2 3\n1 2 4\n", "nodes:2: node 1 is given twice"},
                   {"1 inf 3\n", "nodes:1: a coordinate of node 1 is infinite"},
                   {"1 2\n", "nodes:1: the y coordinate is missing"},
                   {"7 2 3\n", "the file places none of the network's nodes"},
                   {"<NUMBER OF LINKS> 1\n1 2 1 1 1 1 1\n", "nodes:2: this is a network"}},
                  [&](const std::string& text) { coordinates(text); });
}

}  // namespace
}  // namespace minty::traffic::files

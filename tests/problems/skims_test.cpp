#include <gmock/gmock.h>

#include "problems/traffic/files/omx.hpp"
#include "problems/traffic/results.hpp"
#include "tests/problems/roads.hpp"
#include "tests/support/harness.hpp"

namespace minty::traffic {
namespace {

// From the first node to the second there is a quick toll road, and a long way by the third.
class Skims : public testing::Test {
 protected:
  SkimInput input() const { return {network_, zones_, classes_, costs_, costs_}; }

  std::string written(const std::string& name) const {
    OutputFile file(world_, folder_.path(name));
    write_skims(file, input());
    file.commit();
    return folder_.read(name);
  }

  Comm world_ = Comm::world();
  test::ScratchFolder folder_;
  Network network_ = network_of(3, {{.tail = 0, .head = 1, .length = 2, .toll = 10},
                                    {.tail = 0, .head = 2, .length = 3},
                                    {.tail = 2, .head = 1, .length = 4}});
  std::vector<double> costs_ = {1, 2, 3};
  std::vector<Zone> zones_ = {{"Zürich, \"Nord\"", 0}, {"007", 1}};
  std::vector<VehicleClass> classes_ = {{.name = "rich", .toll_weight = 0.25},
                                        {.name = "hov 2/3", .toll_weight = 1},
                                        {.name = "a,b", .distance_weight = 2, .closed_links = {0}}};
};

TEST_F(Skims, EachClassHasItsOwnRoutesAndNamesAreQuoted) {
  zones_[0].name = "\"A\"";
  EXPECT_EQ(written("skims.csv"), R"(origin,destination,cost,time,distance,class
"""A""","""A""",0,0,0,rich
"""A""",007,3.5,1,2,rich
007,"""A""",inf,inf,inf,rich
007,007,0,0,0,rich
"""A""","""A""",0,0,0,hov 2/3
"""A""",007,5,5,7,hov 2/3
007,"""A""",inf,inf,inf,hov 2/3
007,007,0,0,0,hov 2/3
"""A""","""A""",0,0,0,"a,b"
"""A""",007,19,5,7,"a,b"
007,"""A""",inf,inf,inf,"a,b"
007,007,0,0,0,"a,b"
)");
}

TEST_F(Skims, OmxKeepsTextNamesAndHasMatricesForEachClass) {
  try {
    require_hdf5("OMX");
  } catch (const Error& error) {
    GTEST_SKIP() << error.what();
  }
  network_.links.push_back({.tail = 1, .head = 0, .length = 1});
  costs_.push_back(8);
  written("skims.omx");
  const auto cells_of = [&](const std::string& matrix) {
    std::vector<double> cells(4);
    const OmxVisitor visit = {[&](const OmxZones& names, bool /*has_lookup*/) {
                                EXPECT_THAT(names[0], testing::ElementsAre(zones_[0].name, "007"));
                              },
                              [&](std::size_t row, std::size_t column, double value) {
                                cells[2 * row + column] = value;
                              }};
    EXPECT_TRUE(read_omx_trips(world_, folder_.path("skims.omx:" + matrix), visit));
    return cells;
  };
  EXPECT_THAT(cells_of("rich_cost"), testing::ElementsAre(0, 3.5, 8, 0));
  EXPECT_THAT(cells_of("hov 2%2F3_distance"), testing::ElementsAre(0, 7, 1, 0));
  EXPECT_THAT(cells_of("a,b_time"), testing::ElementsAre(0, 5, 8, 0));
}

TEST_F(Skims, RanksShareTheRowsAndSettleTiesAlike) {
  constexpr Index kSide = 7;
  network_ = network_of(kSide * kSide, {});
  zones_.clear();
  for (Index node = 0; node < network_.nodes(); ++node) {
    zones_.push_back({std::to_string(node), node});
    for (const Index next : {node % kSide > 0 ? node - 1 : -1, node - kSide}) {
      if (next < 0) continue;
      network_.links.push_back({.tail = node, .head = next, .length = 1.0 + node * next % 11});
      network_.links.push_back({.tail = next, .head = node, .length = 1.0 + node % 5});
    }
  }
  costs_.assign(network_.links.size(), 1);
  classes_.clear();
  std::vector<std::vector<double>> alone;
  for_each_skim(Comm::self(), input(), [&](const SkimRow& row) {
    alone.emplace_back(row.distance.begin(), row.distance.end());
    EXPECT_EQ(row.cost[0], row.origin / kSide + row.origin % kSide);
  });
  std::vector<double> visits(zones_.size());
  for_each_skim(world_, input(), [&](const SkimRow& row) {
    ++visits[row.origin];
    EXPECT_TRUE(std::equal(row.distance.begin(), row.distance.end(), alone[row.origin].begin()));
  });
  world_.sum(visits);
  EXPECT_THAT(visits, testing::Each(1));
}

TEST_F(Skims, RoundingLeavesNoNegativeTime) {
  network_.links[0].toll = 3;
  costs_[0] = 0.3;
  EXPECT_THAT(link_times(network_, costs_, {.toll_weight = 0.1}), testing::ElementsAre(0, 2, 3));
}

TEST_F(Skims, BadInputReachesAllRanks) {
  const auto refused = [&](const std::string& cause) {
    return test::throws(Error::Kind::input, cause, [&] { written("skims.csv"); });
  };
  classes_[2].closed_links = {3};
  EXPECT_TRUE(refused("no link at position 3"));
  network_.links[0].toll = -2;
  EXPECT_TRUE(refused("link 1 (1 to 2) has cost -1 and time 1 for class 'hov 2/3'"));
  costs_.pop_back();
  EXPECT_TRUE(refused("3 links, but 2 costs"));
  zones_[1].node = 3;
  EXPECT_TRUE(refused("zone '007' is at no node"));
}

}  // namespace
}  // namespace minty::traffic

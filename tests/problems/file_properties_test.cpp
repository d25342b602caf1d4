#include <fmt/core.h>

#include <array>
#include <cctype>
#include <numeric>
#include <random>
#include <set>

#include "tests/problems/traffic_files.hpp"

namespace minty::traffic::files {
namespace {

using Rows = std::vector<std::string>;

// Every rank draws the same network and demand from the seed, and must read just those back.
class FileProperties : public FileTest, public testing::WithParamInterface<int> {
 protected:
  FileProperties() {
    std::set<std::int64_t> numbers = {1, 2, 3};
    // Below 2^53, as `table` compares doubles.
    for (int k = 0; k < 12; ++k) numbers.insert(4 + (random_() >> (12 + random_() % 50)));
    net_.node_numbers.assign(numbers.begin(), numbers.end());
    net_.first_thru = below(4);
    for (Index a = 0; a < 10 * net_.nodes(); ++a) {
      net_.links.push_back({a % net_.nodes(), below(net_.nodes()), value(), value(), value(),
                            value(), value(), -value(), static_cast<int>(below(3))});
    }
    for (Index origin = 0; origin < 3; ++origin) {
      demand_.push_back({origin, {origin == 0 ? 1 : 0, origin == 2 ? 1 : 2}, {value(), 0.5}});
    }
  }

  Index below(Index limit) { return static_cast<Index>(random_() % limit); }

  // Half of them look like 12.345, which may be taken for thousands.
  double value() {
    if (below(2) == 0) return (1001 + below(90'000)) / 1000.0;
    return std::lognormal_distribution(0.0, 9.0)(random_);
  }

  std::string shuffled(Rows rows) {
    std::shuffle(rows.begin(), rows.end(), random_);
    return std::accumulate(rows.begin(), rows.end(), std::string());
  }

  // With other blanks, line endings and letter case, and perhaps with no semicolons.
  std::string retyped(const std::string& text) {
    const char* end = std::array{"\n", "\r\n", "\r", " \n\n"}[below(4)];
    const char* blank = std::array{"\t", " ", "  \t "}[below(3)];
    const char* semicolon = below(2) == 0 ? ";" : " ";
    std::string result = below(2) == 0 ? "\xEF\xBB\xBF" : "";
    for (const char c : text) {
      if (c == '\n' || c == '\t' || c == ';') {
        result += c == '\n' ? end : (c == '\t' ? blank : semicolon);
      } else {
        result += static_cast<char>(below(2) == 0 ? std::toupper(c) : std::tolower(c));
      }
    }
    return result;
  }

  // With the columns in any order, and any separator, decimal mark and quoting.
  std::string as_csv(const Rows& names, const test::Dense& rows) {
    const char separator = ",;\t"[below(3)];
    const char mark = ".,"[below(2)];
    std::vector<std::size_t> order(names.size());
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(order.begin(), order.end(), random_);
    std::string text = "A title\n";
    for (const std::size_t k : order) text += names[k] + separator;
    for (const std::vector<double>& row : rows) {
      text += "\r\n";
      for (const std::size_t k : order) {
        std::string cell = fmt::format("{}", row[k]);
        std::replace(cell.begin(), cell.end(), '.', mark);
        text += (mark == separator || below(4) == 0 ? '"' + cell + '"' : cell) + separator;
      }
    }
    return text;
  }

  test::Dense trips(const std::string& text) const {
    return table(read_trips(comm_, folder_.write("trips", text), net_));
  }

  std::mt19937_64 random_{static_cast<std::uint64_t>(GetParam())};
  Network net_;
  Demand demand_;
};

TEST_P(FileProperties, TntpReadsBackHoweverItIsTyped) {
  const Network again = network(retyped(format_network(net_, 3)));
  EXPECT_EQ(table(again), table(net_));
  EXPECT_EQ(again.node_numbers, net_.node_numbers);
  EXPECT_EQ(again.first_thru, net_.first_thru);
  EXPECT_EQ(trips(retyped(format_trips(net_, demand_, 3))), table(demand_));
}

TEST_P(FileProperties, TheOrderOfLinksChangesNothingElse) {
  std::shuffle(net_.links.begin(), net_.links.end(), random_);
  const Network again = network(format_network(net_, 3));
  EXPECT_EQ(table(again), table(net_));
  EXPECT_EQ(again.node_numbers, net_.node_numbers);
  const Network from_csv = network(as_csv({"init_node", "term_node", "capacity", "length",
                                           "free_flow_time", "b", "power", "toll", "link_type"},
                                          table(net_)));
  EXPECT_EQ(table(from_csv), table(net_));
  EXPECT_EQ(from_csv.node_numbers, net_.node_numbers);
}

TEST_P(FileProperties, TheOrderOfTripsChangesNothing) {
  test::Dense cells = table(demand_);
  Rows blocks;
  for (std::vector<double>& cell : cells) {
    blocks.push_back(fmt::format("Origin {}\n{} : {};\n", ++cell[0], ++cell[1], cell[2]));
  }
  EXPECT_EQ(trips(shuffled(blocks)), table(demand_));
  std::shuffle(cells.begin(), cells.end(), random_);
  EXPECT_EQ(trips(as_csv({"o_zone_id", "d_zone_id", "volume"}, cells)), table(demand_));
}

INSTANTIATE_TEST_SUITE_P(Seeds, FileProperties, testing::Range(0, 16));

}  // namespace
}  // namespace minty::traffic::files

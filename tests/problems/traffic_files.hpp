#pragma once

// What the tests of networks and trip tables in files share.

#include "problems/traffic/tntp.hpp"
#include "tests/support/harness.hpp"

namespace minty::traffic::files {

using Numbers = std::vector<std::int64_t>;
/// Flawed files, each with a part of its message.
using Cases = std::vector<std::pair<std::string, std::string>>;

inline std::string replaced(std::string text, const std::string& from, const std::string& to) {
  return text.replace(text.find(from), from.size(), to);
}

// Every field, with nodes by their numbers.
inline test::Dense table(const Network& network) {
  test::Dense rows;
  for (const Link& a : network.links) {
    rows.push_back({1.0 * network.node_numbers[a.tail], 1.0 * network.node_numbers[a.head],
                    a.capacity, a.length, a.free_flow_time, a.b, a.power, a.toll, 1.0 * a.type});
  }
  return rows;
}

// Origin, destination and amount, with nodes by their positions.
inline test::Dense table(const Demand& demand) {
  test::Dense rows;
  for (const OriginDemand& from : demand) {
    for (std::size_t k = 0; k < from.amounts.size(); ++k) {
      rows.push_back({1.0 * from.origin, 1.0 * from.destinations[k], from.amounts[k]});
    }
  }
  return rows;
}

class FileTest : public testing::Test {
 protected:
  Network network(const std::string& text) const {
    return read_network(comm_, folder_.write("net", text));
  }

  static void expect_refusals(const Cases& cases,
                              const std::function<void(const std::string&)>& read) {
    for (const auto& bad : cases) {
      EXPECT_TRUE(test::throws(Error::Kind::input, bad.second, [&] { read(bad.first); }));
    }
  }

  Comm comm_ = Comm::world();
  test::ScratchFolder folder_;
};

}  // namespace minty::traffic::files

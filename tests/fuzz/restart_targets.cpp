// The files from which a solve goes on: saved routes and checkpoints.

#include <fmt/core.h>

#include <cmath>
#include <map>

#include "minty/io/big_endian.hpp"
#include "minty/io/read_lines.hpp"
#include "problems/traffic/files/route_checkpoint.hpp"
#include "problems/traffic/results.hpp"
#include "tests/fuzz/memory_file.hpp"
#include "tests/fuzz/target.hpp"

namespace minty::fuzz {
namespace {

constexpr std::uint64_t kProblemNumber = 7;
constexpr double kTrips = 10;

// Three by three junctions with two-way streets. The first is closed to through traffic, and has
// two parallel links to the second.
traffic::Network grid() {
  traffic::Network network = {{1, 2, 3, 4, 5, 6, 7, 8, 9'000'000'000}, {}, 1};
  const auto join = [&](Index a, Index b) {
    network.links.push_back({a, b, 9, 1, 2, 0.15, 4});
    network.links.push_back({b, a, 9, 1, 2, 0.15, 4});
  };
  for (Index node = 0; node < 9; ++node) {
    if (node % 3 < 2) join(node, node + 1);
    if (node < 6) join(node, node + 3);
  }
  join(0, 1);
  return network;
}

void require_sound_routes(const traffic::TrafficProblem& problem, std::int64_t pairs) {
  const traffic::Network& network = problem.network();
  std::map<std::pair<Index, Index>, double> carried;
  problem.for_each_route([&](const traffic::Route& route) {
    Index node = route.origin;
    for (const Index a : route.links) {
      require(network.links.at(a).tail == node, "a route's links follow each other");
      node = network.links[a].head;
      require(node >= network.first_thru || node == route.destination, "closed nodes stay closed");
    }
    require(node == route.destination, "a route ends at its destination");
    carried[{route.origin, route.destination}] += route.flow;
  });
  require(std::ssize(carried) == pairs, "each pair has a route");
  for (const auto& pair : carried) {
    require(std::abs(pair.second - kTrips) < 1e-9, "a pair's routes carry its trips");
  }
}

// Reads routes into a problem, and takes the first step of a solve from them.
void try_start(const std::function<void(traffic::TrafficProblem&)>& read) {
  const traffic::Network network = grid();
  const std::vector<double> trips(4, kTrips);
  const traffic::Demand demand = {{0, {1, 2, 4, 8}, trips}, {1, {0, 3, 4, 5}, trips}};
  traffic::TrafficProblem problem(
      Comm::self(), network, demand,
      std::make_shared<traffic::BprCosts>(network, traffic::CostOptions{}));
  read(problem);
  Vector x = problem.start();
  try {
    const double gap = problem.column_generation()->regenerate(x);
    require(gap >= 0 && gap < 1, "the relative gap lies between 0 and 1");
  } catch (const Error& error) {
    require(false, error.what());
  }
  require_sound_routes(problem, 8);
}

void try_paths(const std::string& path) {
  try_start([&](traffic::TrafficProblem& problem) { traffic::read_paths(path, problem); });
}

CheckpointReader open_checkpoint(const std::string& path) {
  CheckpointReader file(Comm::self(), path, kProblemNumber);
  require(file.progress().iterations >= 0 && !std::isnan(file.progress().residual),
          "the progress is a count and a number");
  return file;
}

void try_vector_body(const std::string& path) {
  const CheckpointReader file = open_checkpoint(path);
  Vector x(Layout(Comm::self(), 3), kInfinity);
  Vector none(Layout(Comm::self(), 0));
  Vector y(Layout(Comm::self(), 1), kInfinity);
  file.read({&x, &none, &y});
  require(x.max_norm() < kInfinity && y.max_norm() < kInfinity, "each entry gets a finite value");
}

void try_route_body(const std::string& path) {
  const CheckpointReader file = open_checkpoint(path);
  try_start([&](traffic::TrafficProblem& problem) { traffic::restore_routes(file, problem); });
}

std::string sealed(const std::string& text) {
  return fmt::format("{}crc32 {:08x}\n", text, extend_checksum(0, text));
}

// Hardly any mutation keeps a checksum right, so the body is reached through a sealed copy.
template <void (*read)(const std::string&)>
void try_sealed(const std::string& path) {
  std::string text;
  read_lines(Comm::self(), path, [&](Line& line) { (text += line.rest()) += '\n'; });
  read(MemoryFile(sealed(text)).path());
}

void try_verifying(const std::string& path) { open_checkpoint(path).verify(); }

std::string words_of(std::initializer_list<std::int64_t> words) {
  std::string bytes;
  for (const std::int64_t word : words) append_number(bytes, word);
  return bytes;
}

std::string bytes_of(const std::string& path) {
  const InputFile file(Comm::self(), path);
  return file.read_for_all({0, file.size()});
}

constexpr std::string_view kBinaryMark = "minty-checkpoint 2\n";

std::string binary_file(const std::string& body, const std::string& contents) {
  return std::string(kBinaryMark) + body + contents +
         words_of({std::ssize(kBinaryMark) + std::ssize(body), extend_checksum(0, contents)});
}

// The table of contents for a body whose sections have these keys and lengths.
std::string contents_of(const std::string& body, const std::vector<std::pair<int, int>>& sections) {
  std::string contents = words_of({kProblemNumber, 3, 0, 1, 4}) + "size" + words_of({0});
  int at = 0;
  for (const auto& [key, length] : sections) {
    contents += words_of(
        {key, std::ssize(kBinaryMark) + at, length, extend_checksum(0, body.substr(at, length))});
    at += length;
  }
  return contents;
}

std::string vector_body() { return words_of({1, 2, 3, 4}); }
std::string vector_contents() { return contents_of(vector_body(), {{-1, 24}, {-1, 0}, {-1, 8}}); }

// The input stands for the table of contents, or for an origin's routes, under right checksums.
template <void (*read)(const std::string&)>
void try_as_contents(const std::string& path) {
  read(MemoryFile(binary_file(vector_body(), bytes_of(path))).path());
}

void try_as_block(const std::string& path) {
  const std::string body = bytes_of(path);
  try_route_body(MemoryFile(binary_file(body, contents_of(body, {{0, body.size()}}))).path());
}

std::string route_bytes(char destination, double flow, const std::vector<char>& links) {
  std::string bytes = {destination};
  append_number(bytes, flow);
  bytes += static_cast<char>(links.size());
  return bytes.append(links.begin(), links.end());
}

}  // namespace

Target checkpoints() {
  return {"checkpoints",
          {try_vector_body, try_verifying, try_as_contents<try_vector_body>,
           try_as_contents<try_verifying>, try_as_contents<try_route_body>, try_as_block},
          {binary_file(vector_body(), vector_contents()), vector_contents(),
           route_bytes(1, 4, {0}) + route_bytes(1, 6, {24}) + route_bytes(2, 1, {4}) +
               route_bytes(8, 1, {18, 14, 6}) + route_bytes(8, 2, {22, 16})},
          {words_of({-1}), words_of({8}), words_of({19})}};
}

Target saved_routes() {
  const std::string header = "# Minty route flows, version 1\n";
  return {
      "saved_routes",
      {try_paths},
      {header + "Origin\tDestination\tFlow\tCost\tNodes\tLinks\n1\t2\t4\t2.5\t1 2\t1\n" +
           "1\t2\t6\t2.5\t1 2\t25\n2\t1\t1\t2\t2 1\t2\n1\t3\t1\t4\t1 2 3\t1 5\n",
       "# Minty route flows, version 2\nClass\tOrigin\tDestination\tFlow\tCost\tNodes\tLinks\n"
       "car\t1\t2\t4\t2.5\t1 2\t1\nheavy goods\t1\t2\t6\t2.5\t1 2\t25\n",
       header + "1 5 1 0 1 2 5 1 7\n1 5 3 0 1 4 5 3 11\n2 6 1 0 2 3 6 5 9\n2 6 2 0 2 5 6 7 15\n",
       header + "1 9000000000 1 0 1 2 5 6 9000000000 1 7 15 19\n" +
           "1 9000000000 2 0 1 2 5 8 9000000000 25 7 17 23\n"},
      {"9000000000", "4.9e-324"}};
}

Target text_checkpoints() {
  const std::string header =
      fmt::format("minty-checkpoint 1\nproblem {:016x}\nprogress 3 1e-4\n", kProblemNumber);
  const std::string vectors =
      header + "vector 3\n1\n-2.5\n3e7\nvector 0\nstate size inf\nvector 1\n0\n";
  return {"text_checkpoints",
          {try_vector_body, try_sealed<try_vector_body>, try_sealed<try_route_body>},
          {sealed(vectors), vectors,
           header + "0 1 4 0 0\n0 1 6 0 24\n0 2 1 1 4\n0 4 1 1 6\n0 4 3 0 2 10\n1 0 1 0 1\n",
           header + "0 8 1 0 0 6 14 18\n0 8 2 2 16 22\n1 5 1 0 4 8\n1 5 2 0 6 14\n"},
          {"vector ", "state ", "progress ", "crc32 ", "4.9e-324"}};
}

}  // namespace minty::fuzz

// libFuzzer's entry points. It leaves alone the options that start with two dashes:
//
//     minty_fuzz --list
//     minty_fuzz --target=NAME --prepare=FOLDER    writes FOLDER/corpus and FOLDER/dictionary
//     minty_fuzz --target=NAME [libFuzzer's options] CORPUS or FILE

#include <fmt/core.h>
#include <sanitizer/lsan_interface.h>
#include <zlib.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <optional>

#include "minty/core/comm.hpp"
#include "tests/fuzz/memory_file.hpp"
#include "tests/fuzz/target.hpp"

namespace minty::fuzz {
namespace {

using namespace std::string_literals;

std::vector<Target> all_targets() {
  std::vector<Target> targets = {tntp_network(),     tntp_trips(),      csv_tables(),
                                 gmns_folder(),      flows_and_nodes(), matrix_market(),
                                 text_parts(),       petsc_binary(),    saved_routes(),
                                 text_checkpoints(), checkpoints()};
#ifdef MINTY_HAS_HDF5
  targets.push_back(omx_trips());
#endif
  return targets;
}

// Hands bytes to a target's readers, and returns whether any accepts them.
bool feed(const Target& target, std::string_view bytes) {
  const MemoryFile file(bytes);
  bool accepted = false;
  for (const auto& read : target.readers) {
    try {
      read(file.path());
      accepted = true;
    } catch (const Error& error) {
      require(error.kind() == Error::Kind::input || error.kind() == Error::Kind::infeasible,
              error.what());
    }
  }
  return accepted;
}

// libFuzzer's calls carry no context.
Target chosen;

// Each seed comes in UTF-16 and gzipped too, which leads the fuzzer into the decoding of text.
void write_seed(const std::string& path, const std::string& seed) {
  std::ofstream(path) << seed;
  std::ofstream wide(path + ".utf16");
  wide << "\xFF\xFE";
  for (const char c : seed) wide << c << '\0';
  gzFile packed = gzopen((path + ".gz").c_str(), "wb");
  gzwrite(packed, seed.data(), seed.size());
  gzclose(packed);
}

void prepare(const Target& target, const std::string& folder) {
  std::filesystem::create_directories(folder + "/corpus");
  for (std::size_t k = 0; k < target.seeds.size(); ++k) {
    require(feed(target, target.seeds[k]), "every seed is accepted");
    write_seed(fmt::format("{}/corpus/seed{}", folder, k), target.seeds[k]);
  }
  std::vector<std::string> words = {"\xEF\xBB\xBF", "\xFE\xFF",   "\xFF\xFE\0\0"s,
                                    "\r\n",         "inf",        "nan",
                                    "1e308",        "1e-400",     "1D+02",
                                    "2147483646",   "2147483648", "9223372036854775807"};
  words.insert(words.end(), target.words.begin(), target.words.end());
  std::ofstream dictionary(folder + "/dictionary");
  for (const std::string& word : words) {
    dictionary << '"';
    for (const unsigned char c : word) dictionary << fmt::format("\\x{:02x}", c);
    dictionary << "\"\n";
  }
}

std::optional<std::string> option(std::span<char*> arguments, std::string_view prefix) {
  for (const std::string_view argument : arguments) {
    if (argument.starts_with(prefix)) return std::string(argument.substr(prefix.size()));
  }
  return std::nullopt;
}

void start_mpi() {
  // MPI keeps memory to the end. Open MPI needs no daemon for a single process.
  const __lsan::ScopedDisabler not_a_leak;
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  MPI_Init(nullptr, nullptr);
}

void start(std::span<char*> arguments) {
  const std::vector<Target> targets = all_targets();
  if (option(arguments, "--list")) {
    for (const Target& target : targets) {
      if (target.listed) fmt::print("{}\n", target.name);
    }
    std::exit(0);
  }
  for (const Target& target : targets) {
    if (option(arguments, "--target=") != target.name) continue;
    start_mpi();
    chosen = target;
    const std::optional<std::string> folder = option(arguments, "--prepare=");
    if (!folder) return;
    prepare(target, *folder);
    std::exit(0);
  }
  fmt::print(stderr, "Give --target=NAME, with a name from --list.\n");
  std::exit(2);
}

}  // namespace

void require(bool holds, const char* promise) {
  if (holds) return;
  fmt::print(stderr, "Finding: {}\n", promise);
  std::abort();
}

}  // namespace minty::fuzz

extern "C" int LLVMFuzzerInitialize(int* count, char*** arguments) {
  minty::fuzz::start({*arguments, static_cast<std::size_t>(*count)});
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  minty::fuzz::feed(minty::fuzz::chosen, {reinterpret_cast<const char*>(data), size});
  return 0;
}

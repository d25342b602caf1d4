#include "problems/traffic/city.hpp"

#include <fmt/core.h>

#include <filesystem>
#include <limits>

#include "drivers/cli/command.hpp"
#include "drivers/output/output_set.hpp"
#include "drivers/process/shell.hpp"
#include "problems/traffic/tntp.hpp"

namespace minty::cli {
namespace {

void create_folder(const Comm& comm, const std::string& folder) {
  comm.together([&] {
    std::error_code error;
    if (comm.is_root()) std::filesystem::create_directories(folder, error);
    if (error) throw Error::input(folder + ": cannot create the folder: " + error.message());
  });
}

class CityCommand final : public Command {
 public:
  std::string name() const override { return "city"; }
  std::string purpose() const override { return "Generate a congested city as TNTP files"; }

  void declare(Flags& flags) override {
    constexpr std::int64_t kAny = std::numeric_limits<std::int64_t>::max();
    flags.text("FOLDER", "", folder_, "Where to write net.tntp, trips.tntp and node.tntp");
    flags.whole("--size", "N", options_.size, kAny,
                fmt::format("Junctions along each side (default {})", options_.size));
    flags.whole("--seed", "S", options_.seed, kAny,
                fmt::format("Each seed gives another city (default {})", options_.seed));
  }

  ExitCode run(const Console& console) const override {
    const Comm comm = Comm::world();
    traffic::City city;
    comm.together([&] {
      if (comm.is_root()) city = traffic::generate_city(options_);
    });
    create_folder(comm, folder_);
    OutputSet files(comm, {{"net", path("net")}, {"trips", path("trips")}, {"node", path("node")}},
                    {});
    files.write_text("net", [&] { return traffic::format_network(city.network, city.zones); });
    files.write_text("trips",
                     [&] { return traffic::format_trips(city.network, city.demand, city.zones); });
    files.write_text("node", [&] { return traffic::format_nodes(city); });
    console.print(fmt::format(
        "Wrote a city of {} zones, {} nodes and {} links to {}. To solve it:\n\n"
        "  minty traffic {} {} --cost priority --minor-capacity {}\n",
        city.zones, city.network.nodes(), city.network.links.size(), folder_,
        shell_word(path("net")), shell_word(path("trips")), traffic::City::kMinorCapacity));
    return ExitCode::success;
  }

 private:
  std::string path(const std::string& stem) const {
    return (std::filesystem::path(folder_) / (stem + ".tntp")).string();
  }

  std::string folder_;
  traffic::CityOptions options_;
};

}  // namespace

std::unique_ptr<Command> city_command() { return std::make_unique<CityCommand>(); }

}  // namespace minty::cli

#include "problems/traffic/files/side_files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "problems/traffic/files/headings.hpp"

namespace minty::traffic {
namespace {

std::string plain_file_name(const std::filesystem::path& path) {
  std::string name = lower_case(path.filename().string());
  if (name.ends_with(".gz")) name.resize(name.size() - 3);
  return name;
}

class ConfigReader final : public CsvReader {
 public:
  std::span<const TableColumn> columns() const override { return kColumns; }
  void read_row(const TableRow& row) override {
    if (row.has_value(0)) units.length = row.text(0);
    if (row.has_value(1)) units.speed = row.text(1);
  }

  UnitNames units;

 private:
  static constexpr std::array<TableColumn, 2> kColumns = {
      {{"the unit of length", "long_length", false, "long_length_units"},
       {"the unit of speed", "speed", false, "speed_units"}}};
};

struct UnitSize {
  std::string_view names;
  double size;
};

std::optional<double> size_of_unit(std::string_view unit, std::span<const UnitSize> units) {
  for (const UnitSize& known : units) {
    if (is_one_of(known.names, unit)) return known.size;
  }
  return std::nullopt;
}

constexpr double kMetresPerMile = 1609.344;
constexpr double kMetresPerFoot = 0.3048;

}  // namespace

SideFiles::SideFiles(const Comm& comm, const std::string& path) : own_name_(plain_file_name(path)) {
  const std::filesystem::path folder = std::filesystem::path(path).parent_path();
  // No name holds a slash.
  std::string names;
  comm.together([&] {
    if (!comm.is_root()) return;
    std::error_code failure;
    for (std::filesystem::directory_iterator file(folder.empty() ? "." : folder, failure), end;
         !failure && file != end; file.increment(failure)) {
      const std::string name = plain_file_name(file->path());
      std::error_code ignored;
      if ((name.ends_with(".csv") || name.ends_with(".yml")) && file->is_regular_file(ignored)) {
        names += file->path().filename().string() + '/';
      }
    }
  });
  comm.broadcast(names);
  for (std::size_t start = 0, end = 0; start < names.size(); start = end + 1) {
    end = names.find('/', start);
    const std::string found = folder / names.substr(start, end - start);
    // The choice between node.csv and node.csv.gz must not depend on the folder's order.
    std::string& known = paths_[plain_file_name(found)];
    if (known.empty() || found < known) known = found;
  }
}

std::string SideFiles::find(const std::string& name) const {
  const auto found = paths_.find(name);
  return found == paths_.end() ? "" : found->second;
}

std::string SideFiles::node_table() const {
  std::string twin = own_name_;
  const std::size_t word = twin.rfind("link");
  twin = word == std::string::npos ? "" : twin.replace(word, 4, "node");
  for (const char* name : {twin.c_str(), "node.csv", "nodes.csv"}) {
    if (paths_.contains(name)) return find(name);
  }
  return "";
}

void SideFiles::warn_of_unread(Remarks& remarks) const {
  const auto warn = [&](std::initializer_list<const char*> names, std::string_view outcome) {
    std::vector<std::string> found;
    for (const char* name : names) {
      if (paths_.contains(name)) found.push_back(find(name));
    }
    if (found.empty()) return;
    remarks.warnings.push_back(fmt::format("{} {} not read: {}", some_of(found, names.size()),
                                           found.size() == 1 ? "is" : "are", outcome));
  };
  warn({"movement.csv", "movements.csv", "movement_tod.csv", "signal_timing_plan.csv"},
       "every turn is allowed, at no cost");
  warn({"link_tod.csv", "lane.csv", "lane_tod.csv", "segment.csv", "segment_tod.csv"},
       "a link's own row holds for all its lanes, its whole length and all times of day");
  warn({"settings.csv", "settings.yml", "mode_type.csv"},
       "give a period other than one hour with --period, and modes with --classes");
}

void CsvReader::read_line(Line& line) {
  throw line.error(fmt::format("this must be a CSV table, with columns for {} ({}) and {} ({})",
                               columns()[0].what, columns()[0].names, columns()[1].what,
                               columns()[1].names));
}

UnitNames read_config(const Comm& comm, const std::string& path, Remarks& remarks) {
  ConfigReader reader;
  remarks.files.push_back(path);
  try {
    read_table(comm, path, reader);
  } catch (const Error& error) {
    // Many programs have a file of this name.
    if (error.kind() != Error::Kind::input) throw;
    remarks.warnings.push_back(fmt::format("no units are taken from {}", error.what()));
    return {};
  }
  return reader.units;
}

std::optional<double> metres_in(std::string_view length_unit) {
  constexpr std::array<UnitSize, 5> kUnits = {
      {{"m meter meters metre metres", 1},
       {"km kilometer kilometers kilometre kilometres", 1e3},
       {"mi mile miles", kMetresPerMile},
       {"ft foot feet", kMetresPerFoot},
       {"yd yard yards", 3 * kMetresPerFoot}}};
  return size_of_unit(length_unit, kUnits);
}

std::optional<double> metres_per_hour_in(std::string_view speed_unit) {
  constexpr std::array<UnitSize, 4> kUnits = {
      {{"kph kmh kmph km_hr km_hour km_per_hour kilometers_per_hour kilometres_per_hour", 1e3},
       {"mph mi_h mi_hr mile_h miles_hour mile_per_hour miles_per_hour", kMetresPerMile},
       {"m_s mps m_sec meters_per_second metres_per_second", 3600},
       {"ft_s fps ft_sec feet_per_second", 3600 * kMetresPerFoot}}};
  return size_of_unit(speed_unit, kUnits);
}

}  // namespace minty::traffic

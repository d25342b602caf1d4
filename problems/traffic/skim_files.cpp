#include <fmt/compile.h>

#include <algorithm>
#include <filesystem>

#include "minty/io/line.hpp"
#include "problems/traffic/files/omx.hpp"
#include "problems/traffic/skim_rounds.hpp"

namespace minty::traffic {
namespace {

bool asks_for_omx(const std::string& path) { return lower_case(path).ends_with(".omx"); }

bool names_classes(const SkimInput& input) {
  return input.classes.size() > 1 || (!input.classes.empty() && !input.classes[0].name.empty());
}

std::string csv_cell(const std::string& text) {
  const bool padded = text.starts_with(' ') || text.ends_with(' ');
  if (!padded && text.find_first_of(",\"\r\n") == std::string::npos) return text;
  std::string cell = "\"";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

void write_csv_skims(OutputFile& file, const SkimInput& input) {
  const bool has_classes = names_classes(input);
  const std::string header =
      fmt::format("origin,destination,cost,time,distance{}\n", has_classes ? ",class" : "");
  file.write(file.comm().is_root() ? header : "");
  std::vector<std::string> zones;
  file.comm().together([&] {
    for (const Zone& zone : input.zones) zones.push_back(csv_cell(zone.name) + ',');
  });
  std::string text;
  const auto append = [&](const SkimRow& row) {
    const std::string end =
        has_classes ? ',' + csv_cell(input.classes[row.vehicle_class].name) + '\n' : "\n";
    // A double takes at most 24 characters.
    char numbers[80];
    for (std::size_t d = 0; d < zones.size(); ++d) {
      char* last = fmt::format_to(numbers, FMT_COMPILE("{},{},{}"), row.cost[d], row.time[d],
                                  row.distance[d]);
      text.append(zones[row.origin]).append(zones[d]).append(numbers, last - numbers).append(end);
    }
  };
  skim_in_rounds(file.comm(), input, append, [&] {
    file.write(text);
    text.clear();
  });
}

// Three for each class. HDF5 would take a slash for a folder.
std::vector<std::string> matrix_names(const SkimInput& input) {
  if (!names_classes(input)) return {"cost", "time", "distance"};
  std::vector<std::string> names;
  for (const VehicleClass& vehicles : input.classes) {
    std::string stem;
    for (const char c : vehicles.name) stem += c == '/' ? "%2F" : c == '%' ? "%25" : std::string{c};
    for (const char* skim : {"_cost", "_time", "_distance"}) names.push_back(stem + skim);
  }
  return names;
}

// Rank 0 writes, and takes one rank's rows at a time.
void write_omx_skims(OutputFile& file, const SkimInput& input) {
  const Comm& comm = file.comm();
  const std::string temporary = file.temporary_path();
  std::unique_ptr<OmxWriter> writer;
  comm.together([&] {
    if (!comm.is_root()) return;
    writer = create_omx(file.path(), temporary, input.zones, matrix_names(input));
  });
  const std::size_t zones = input.zones.size();
  std::string bytes;
  const auto append = [&](const SkimRow& row) {
    for (const std::span<const double> values : {row.cost, row.time, row.distance}) {
      bytes.append(reinterpret_cast<const char*>(values.data()), values.size_bytes());
    }
  };
  std::size_t rows = 0;
  const auto store = [&](std::string_view piece) {
    for (; !piece.empty(); ++rows) {
      for (std::size_t skim = 0; skim < 3; ++skim) {
        writer->write_row(3 * (rows / zones) + skim, rows % zones, piece.data());
        piece.remove_prefix(zones * sizeof(double));
      }
    }
  };
  skim_in_rounds(comm, input, append, [&] {
    comm.funnel(bytes, store);
    bytes.clear();
  });
  comm.together([&] {
    if (writer) writer->finish();
  });
}

}  // namespace

void check_skim_format(const Comm& comm, const std::string& path) {
  if (!asks_for_omx(path)) return;
  require_hdf5(path);
  std::error_code ignored;
  if (comm.any(comm.is_root() && std::filesystem::is_other(path, ignored))) {
    throw Error::input(path +
                       ": cannot be written: OMX needs a plain file, not a pipe or a device");
  }
}

void write_skims(OutputFile& file, const SkimInput& input) {
  check_skim_format(file.comm(), file.path());
  (asks_for_omx(file.path()) ? write_omx_skims : write_csv_skims)(file, input);
}

}  // namespace minty::traffic

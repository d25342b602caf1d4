#include "problems/traffic/files/omx.hpp"

#include <cstring>
#include <filesystem>

#include "minty/io/input_file.hpp"

namespace minty::traffic {
namespace {

// Collective. Gives all ranks the names that rank 0 has, none of which holds a zero byte.
void share_names(const Comm& comm, std::vector<std::string>& names) {
  std::string text;
  for (const std::string& name : names) text.append(name).push_back('\0');
  comm.broadcast(text);
  names.clear();
  for (std::size_t at = 0; at < text.size(); at += names.back().size() + 1) {
    names.emplace_back(text.c_str() + at);
  }
}

}  // namespace

#ifdef MINTY_HAS_HDF5
void require_hdf5(const std::string& /*path*/) {}
#else
void require_hdf5(const std::string& path) {
  throw Error::input(path +
                     ": OMX files need HDF5, and this Minty was built without it: use CSV, or "
                     "install HDF5 and build again");
}

std::unique_ptr<OmxReader> open_omx(const OmxName& name) {
  require_hdf5(name.file);
  return nullptr;
}

std::unique_ptr<OmxWriter> create_omx(const std::string& path, const std::string& /*temporary*/,
                                      std::span<const Zone> /*zones*/,
                                      const std::vector<std::string>& /*matrices*/) {
  require_hdf5(path);
  return nullptr;
}
#endif

std::optional<OmxName> find_omx(const std::string& path) {
  // A file's own name may have colons, so the longest name that exists is the one meant.
  std::size_t end = path.size();
  std::error_code ignored;
  while (!std::filesystem::exists(path.substr(0, end), ignored)) {
    end = end == 0 ? std::string::npos : path.rfind(':', end - 1);
    if (end == std::string::npos) return std::nullopt;
  }
  const InputFile file(Comm::self(), path.substr(0, end));
  if (!file.head().starts_with("\x89HDF")) return std::nullopt;
  return OmxName{file.path(), path.substr(std::min(end + 1, path.size()))};
}

bool read_omx_trips(const Comm& comm, const std::string& path, const OmxVisitor& visit) {
  std::unique_ptr<OmxReader> reader;
  comm.together([&] {
    if (!comm.is_root()) return;
    if (const std::optional<OmxName> name = find_omx(path)) reader = open_omx(*name);
  });
  if (!comm.any(reader != nullptr)) return false;
  OmxZones zones = reader ? reader->zones() : OmxZones();
  for (std::vector<std::string>& names : zones) share_names(comm, names);
  const bool has_lookup = comm.any(reader && reader->has_lookup());
  comm.together([&] { visit.start(zones, has_lookup); });
  std::string bytes;
  do {
    comm.together([&] {
      if (!reader) return;
      const std::vector<OmxReader::Cell> cells = reader->read_cells();
      bytes.assign(reinterpret_cast<const char*>(cells.data()), std::span(cells).size_bytes());
    });
    comm.broadcast(bytes);
    comm.together([&] {
      OmxReader::Cell cell = {};
      for (std::size_t at = 0; at < bytes.size(); at += sizeof(cell)) {
        std::memcpy(&cell, bytes.data() + at, sizeof(cell));
        visit.cell(cell.row, cell.column, cell.trips);
      }
    });
  } while (!bytes.empty());
  return true;
}

}  // namespace minty::traffic

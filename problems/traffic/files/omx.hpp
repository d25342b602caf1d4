#pragma once

// Internal. Open Matrix files, version 0.2: HDF5 with matrices of one shape in /data, and lists of
// their zones in /lookup. All use of HDF5 itself is in hdf5/, which a build may lack.

#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "minty/core/comm.hpp"
#include "problems/traffic/network.hpp"

namespace minty::traffic {

/// Throws an Error about `path` if this build has no HDF5.
void require_hdf5(const std::string& path);

/// The parts of FILE, FILE:MATRIX or FILE:MATRIX:LOOKUP.
struct OmxName {
  std::string file;
  /// What follows the file's name and its colon.
  std::string choice;
};

/// Not collective. Nothing unless FILE is a plain file that starts as HDF5 does.
std::optional<OmxName> find_omx(const std::string& path);

/// Not collective. The path of a trip table, without its choice of a matrix.
inline std::string file_of_trips(const std::string& path) {
  return find_omx(path).value_or(OmxName{path, ""}).file;
}

/// The names of the zones of the rows, and of the columns.
using OmxZones = std::array<std::vector<std::string>, 2>;

struct OmxVisitor {
  /// Called first. Without a lookup, the zones are 1, 2 and so on.
  std::function<void(const OmxZones& zones, bool has_lookup)> start;
  /// For each positive cell. The columns of a row come in order, but rows may alternate.
  std::function<void(std::size_t row, std::size_t column, double trips)> cell;
};

/// Collective. If `path` names a matrix of an OMX file, shows it to every rank and returns true.
/// Only rank 0 needs to see the file.
bool read_omx_trips(const Comm& comm, const std::string& path, const OmxVisitor& visit);

/// One square matrix of an open file, on one rank.
class OmxReader {
 public:
  struct Cell {
    std::uint32_t row;
    std::uint32_t column;
    double trips;
  };

  virtual ~OmxReader() = default;
  virtual const OmxZones& zones() const = 0;
  virtual bool has_lookup() const = 0;
  /// Some more of the positive cells, or none at the end.
  virtual std::vector<Cell> read_cells() = 0;
};

std::unique_ptr<OmxReader> open_omx(const OmxName& name);

/// Square matrices of doubles, written by one rank.
class OmxWriter {
 public:
  virtual ~OmxWriter() = default;
  /// `doubles` has one for each zone, and need not be aligned.
  virtual void write_row(std::size_t matrix, std::size_t row, const void* doubles) = 0;
  virtual void finish() = 0;
};

/// Writes over the file `temporary`, which messages call `path`.
std::unique_ptr<OmxWriter> create_omx(const std::string& path, const std::string& temporary,
                                      std::span<const Zone> zones,
                                      const std::vector<std::string>& matrices);

}  // namespace minty::traffic

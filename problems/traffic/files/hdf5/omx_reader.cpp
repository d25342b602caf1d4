#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "minty/io/line.hpp"
#include "problems/traffic/files/hdf5/contents.hpp"
#include "problems/traffic/files/omx.hpp"

namespace minty::traffic {
namespace {

std::string listed(const std::vector<std::string>& names) {
  constexpr std::size_t kMostListed = 40;
  std::string text;
  for (std::size_t k = 0; k < std::min(names.size(), kMostListed); ++k) {
    text += (k == 0 ? "" : ", ") + quote(names[k]);
  }
  if (names.size() > kMostListed) text += fmt::format(" and {} more", names.size() - kMostListed);
  return names.empty() ? "none" : text;
}

bool has_name(const std::vector<std::string>& names, const std::string& name) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

struct Lookup {
  std::string name;
  std::vector<std::string> zones = {};
  // The attribute DIM keeps it to the rows (0) or the columns (1).
  std::vector<double> side = {};
  // Why it cannot name the zones, as a list of their districts cannot.
  std::string flaw = {};

  bool serves(int dimension) const { return side.empty() || side[0] == dimension; }
};

class MatrixReader final : public OmxReader {
 public:
  explicit MatrixReader(const OmxName& name) : path_(name.file), file_(name.file) {
    choose_matrix(name.choice);
    check_shape();
    choose_zones();
    missing_ = file_.numbers(matrix_.data, "NA");
    // A tile is made of whole chunks, so that each is unpacked once, and of few, since HDF5 keeps
    // kilobytes for each chunk of a read.
    const std::vector<hsize_t>& chunk = matrix_.chunk;
    const hsize_t chunks = std::clamp<hsize_t>((1 << 16) / (chunk[0] * chunk[1]), 1, 256);
    const hsize_t across = std::min(chunks, (size_ + chunk[1] - 1) / chunk[1]);
    tile_ = {chunks / across * chunk[0], across * chunk[1]};
  }

  const OmxZones& zones() const override { return zones_; }
  bool has_lookup() const override { return has_lookup_; }

  std::vector<Cell> read_cells() override {
    std::vector<Cell> cells;
    while (cells.empty() && corner_[0] < size_) {
      read_tile(cells);
      corner_[1] += tile_[1];
      if (corner_[1] >= size_) corner_ = {corner_[0] + tile_[0], 0};
    }
    return cells;
  }

 private:
  void choose_matrix(const std::string& choice) {
    const std::vector<std::string> names = file_.members("data");
    if (names.empty()) throw file_.error("this is HDF5, but not OMX with a matrix in /data");
    matrix_name_ = choice;
    const std::size_t colon = choice.rfind(':');
    if (!has_name(names, choice) && colon != std::string::npos) {
      matrix_name_ = choice.substr(0, colon);
      lookup_name_ = choice.substr(colon + 1);
    }
    if (matrix_name_.empty() && names.size() > 1) {
      throw file_.error(fmt::format("it has {} matrices, so name one as {}:MATRIX; they are {}",
                                    names.size(), path_, listed(names)));
    }
    if (matrix_name_.empty()) matrix_name_ = names[0];
    if (!has_name(names, matrix_name_)) {
      throw file_.error(
          fmt::format("it has no matrix {}; it has {}", quote(matrix_name_), listed(names)));
    }
    matrix_ = file_.open("data", matrix_name_, "matrix");
  }

  void check_shape() {
    const std::vector<hsize_t>& shape = matrix_.shape;
    const std::string has =
        fmt::format("{} has {} values", matrix_.label,
                    shape.empty() ? "no rows of" : fmt::to_string(fmt::join(shape, " by ")));
    if (shape.size() != 2 || shape[0] != shape[1] || shape[0] == 0) {
      throw file_.error(has +
                        ", but a trip table is square, with a row and a column for each zone");
    }
    size_ = shape[0];
    const std::vector<double> stated = file_.numbers(file_.root(), "SHAPE");
    if (!stated.empty() && stated != std::vector(2, static_cast<double>(size_))) {
      throw file_.error(
          fmt::format("{}, but the file's SHAPE is {}", has, fmt::join(stated, " by ")));
    }
    if (!matrix_.is_numeric()) throw file_.error(matrix_.label + " does not hold numbers");
  }

  Lookup read_lookup(const std::string& name) const {
    const hdf5::Array list = file_.open("lookup", name, "lookup");
    Lookup lookup = {name};
    lookup.side = file_.numbers(list.data, "DIM");
    if (list.shape != std::vector{size_}) {
      throw file_.error(fmt::format("{} has {} entries, but {} has {} zones", list.label,
                                    fmt::join(list.shape, " by "), matrix_.label, size_));
    }
    lookup.zones = file_.texts(list);
    std::set<std::string_view> seen;
    for (const std::string& zone : lookup.zones) {
      if (seen.insert(zone).second) continue;
      lookup.flaw = fmt::format("{} has {} twice, so it cannot name the zones: mend or remove it",
                                list.label, quote(zone));
      break;
    }
    return lookup;
  }

  // Of the lookups for the rows or for the columns, those that can name zones must agree.
  std::vector<std::string> agreed_zones(const std::vector<Lookup>& lookups, int dimension) const {
    std::vector<std::string> zones;
    std::vector<std::string> names;
    std::string flaw;
    bool differ = false;
    for (const Lookup& lookup : lookups) {
      if (!lookup.serves(dimension)) continue;
      if (!lookup.flaw.empty()) {
        flaw = lookup.flaw;
        continue;
      }
      differ = differ || (!names.empty() && lookup.zones != zones);
      zones = lookup.zones;
      names.push_back(lookup.name);
    }
    if (differ) {
      throw file_.error(
          fmt::format("its lookups differ, so name that of the zones as {}:{}:LOOKUP; "
                      "they are {}",
                      path_, matrix_name_, listed(names)));
    }
    if (zones.empty() && !flaw.empty()) throw file_.error(flaw);
    return zones;
  }

  void choose_zones() {
    const std::vector<std::string> names = file_.members("lookup");
    std::vector<Lookup> chosen;
    if (!lookup_name_.empty()) {
      if (!has_name(names, lookup_name_)) {
        throw file_.error(
            fmt::format("it has no lookup {}; it has {}", quote(lookup_name_), listed(names)));
      }
      chosen.push_back(read_lookup(lookup_name_));
    }
    std::vector<Lookup> all;
    if (chosen.empty() || !chosen[0].side.empty()) {
      for (const std::string& name : names) all.push_back(read_lookup(name));
    }
    for (const int d : {0, 1}) {
      zones_[d] = agreed_zones(!chosen.empty() && chosen[0].serves(d) ? chosen : all, d);
    }
    has_lookup_ = !names.empty();
    if (has_lookup_ && (zones_[0].empty() || zones_[1].empty())) {
      throw file_.error(
          fmt::format("no lookup names the zones of the {}: add one, or remove the "
                      "attribute DIM",
                      zones_[0].empty() ? "rows" : "columns"));
    }
    if (has_lookup_) return;
    for (hsize_t zone = 1; zone <= size_; ++zone) zones_[0].push_back(std::to_string(zone));
    zones_[1] = zones_[0];
  }

  void read_tile(std::vector<Cell>& cells) {
    const hdf5::Calls& h5 = file_.calls();
    const std::array<hsize_t, 2> count = {std::min(tile_[0], size_ - corner_[0]),
                                          std::min(tile_[1], size_ - corner_[1])};
    const hdf5::Handle from = h5.own(H5Dget_space(matrix_.data));
    const hdf5::Handle to = h5.own(H5Screate_simple(2, count.data(), nullptr));
    h5.check(
        H5Sselect_hyperslab(from, H5S_SELECT_SET, corner_.data(), nullptr, count.data(), nullptr));
    // HDF5 may leave alone the places of chunks that were never written.
    values_.assign(count[0] * count[1], 0);
    h5.check(H5Dread(matrix_.data, H5T_NATIVE_DOUBLE, to, from, H5P_DEFAULT, values_.data()));
    for (std::size_t k = 0; k < values_.size(); ++k) {
      if (values_[k] == 0) continue;
      cells.push_back({static_cast<std::uint32_t>(corner_[0] + k / count[1]),
                       static_cast<std::uint32_t>(corner_[1] + k % count[1]), values_[k]});
      check_cell(cells.back());
    }
  }

  void check_cell(const Cell& cell) const {
    const bool missing = !missing_.empty() && cell.trips == missing_[0];
    if (!missing && cell.trips > 0 && std::isfinite(cell.trips)) return;
    const char* cause = missing || std::isnan(cell.trips)
                            ? "which marks a missing value: write 0 where there are no trips"
                            : "but trips must be finite and not negative";
    throw file_.error(fmt::format("{} has {} from zone {} to zone {}, {}", matrix_.label,
                                  cell.trips, quote(zones_[0][cell.row]),
                                  quote(zones_[1][cell.column]), cause));
  }

  std::string path_;
  hdf5::Contents file_;
  std::string matrix_name_;
  std::string lookup_name_;
  hdf5::Array matrix_;
  hsize_t size_ = 0;
  OmxZones zones_;
  bool has_lookup_ = false;
  // The attribute NA, if there is one.
  std::vector<double> missing_;
  std::array<hsize_t, 2> tile_ = {};
  std::array<hsize_t, 2> corner_ = {};
  std::vector<double> values_;
};

}  // namespace

std::unique_ptr<OmxReader> open_omx(const OmxName& name) {
  return std::make_unique<MatrixReader>(name);
}

}  // namespace minty::traffic

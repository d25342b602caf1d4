#pragma once

// Internal. The table of vehicle classes.

#include "problems/traffic/files/network_file.hpp"

namespace minty::traffic {

/// A row, with nothing for an empty weight.
struct ClassRow {
  std::string name = {};
  /// From the current folder.
  std::string trips = {};
  /// What it is to `allowed_uses`.
  std::string use = {};
  double demand_scale = 1;
  double pce = 1;
  std::optional<double> toll_weight = {};
  std::optional<double> distance_weight = {};
  std::vector<std::string> closed_types = {};
  std::int64_t line = 0;
};

/// Collective. Never empty.
std::vector<ClassRow> read_class_table(const Comm& comm, const std::string& path, Remarks& remarks);

/// The links closed to class number `place`, by their positions once those left out are gone.
std::vector<Index> find_closed_links(const ClassRow& row, std::size_t place,
                                     const NetworkFile& file, Remarks& remarks);

}  // namespace minty::traffic

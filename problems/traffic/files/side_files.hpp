#pragma once

// Internal. The tables that GMNS keeps beside its links.

#include <map>
#include <optional>
#include <string>

#include "minty/io/read_table.hpp"
#include "problems/traffic/files/remarks.hpp"

namespace minty::traffic {

/// The CSV and YAML files in the folder of another file, as rank 0 sees them.
class SideFiles {
 public:
  SideFiles() = default;
  /// Collective.
  SideFiles(const Comm& comm, const std::string& path);

  /// The path of the file with this name, in any letter case and maybe gzipped, or nothing.
  std::string find(const std::string& name) const;
  /// am_node.csv beside am_link.csv, or else node.csv or nodes.csv.
  std::string node_table() const;
  /// Warns of those that could change the flows, and that nothing reads.
  void warn_of_unread(Remarks& remarks) const;

 private:
  std::string own_name_;
  /// By name, in lower case and without ".gz".
  std::map<std::string, std::string> paths_;
};

/// A reader of files that can only be tables.
class CsvReader : public TableReader {
 public:
  void read_line(Line& line) override;
  void read_header(const TableHeader& /*header*/) override {}
};

/// The names of units, as a file writes them. Empty where it states none.
struct UnitNames {
  std::string length;
  std::string speed;
};

/// Collective. From GMNS's config.csv.
UnitNames read_config(const Comm& comm, const std::string& path, Remarks& remarks);

/// The metres in a unit of length, and those that an hour at a unit of speed covers.
std::optional<double> metres_in(std::string_view length_unit);
std::optional<double> metres_per_hour_in(std::string_view speed_unit);

}  // namespace minty::traffic

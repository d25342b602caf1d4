#pragma once

// Internal. The forms that trips take in a CSV table.

#include <memory>

#include "problems/traffic/files/trip_table.hpp"

namespace minty::traffic {

/// Adds a table's rows to a TripTable.
class TripForm {
 public:
  virtual ~TripForm() = default;

  virtual std::span<const TableColumn> columns() const = 0;
  virtual void read_header(const TableHeader& header) = 0;
  virtual void read(const TableRow& row) = 0;
  virtual void finish(Remarks& remarks) const = 0;
};

/// A row for each pair of zones, or for each trip. Keeps a reference.
std::unique_ptr<TripForm> trip_list(TripTable& trips);

/// Origins down the side, and destinations along the top. Null unless these are such labels.
std::unique_ptr<TripForm> trip_matrix(std::span<const std::string> top,
                                      std::span<const std::string> side, TripTable& trips);

}  // namespace minty::traffic

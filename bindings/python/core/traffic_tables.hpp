#pragma once

// A road model to and from the tables of minty/_road_tables.py. All calls need the GIL.

#include <pybind11/pybind11.h>

#include "drivers/jobs/traffic_input.hpp"

namespace minty::python {

/// What `read_input` would give, if files held these arrays. Acts on the flags that it would.
traffic::Input input_of(const pybind11::dict& links, const pybind11::list& classes,
                        const cli::TrafficFlags& flags);

/// The way back, in the files' own terms: with no node or link that was made up.
pybind11::dict tables_of(const traffic::Input& input, cli::TrafficFlags flags);

/// The "notes" and the "warnings".
pybind11::dict remarks_of(const traffic::Input& input);

/// In bytes, as is all text from files, whose encoding is not known.
pybind11::list names_of(std::span<const traffic::Zone> zones);

/// By node: the position of the zone whose trips start there, or -1. Needs no GIL.
std::vector<std::int64_t> zones_by_node(const traffic::Network& network,
                                        std::span<const traffic::Zone> zones);

/// Values by link in the rows of --flows, with 0 for a link that was left out. Needs no GIL.
std::vector<double> as_listed(const traffic::Network& network, std::span<const double> by_link);

}  // namespace minty::python

#include "problems/traffic/routes/variables.hpp"

#include <algorithm>

namespace minty::traffic {
namespace {

Simplices set_of(const Comm& comm, std::span<const Fleet> fleets) {
  std::vector<Index> starts = {0};
  std::vector<double> totals;
  for (const Fleet& fleet : fleets) {
    const Choices& choices = fleet.pool.owned();
    const Index before = starts.back();
    for (Index c = 0; c < choices.size(); ++c) {
      starts.push_back(before + choices.starts[c + 1]);
      totals.push_back(fleet.kind.pce * choices.demands[c]);
    }
  }
  return {comm, std::move(starts), std::move(totals)};
}

std::shared_ptr<const SparseRows> columns_of(std::span<const Fleet> fleets) {
  if (fleets.size() == 1) return fleets.front().pool.owned().links;
  auto all = std::make_shared<SparseRows>();
  std::size_t entries = 0;
  for (const Fleet& fleet : fleets) entries += fleet.pool.owned().links->column.size();
  all->column.reserve(entries);
  for (const Fleet& fleet : fleets) {
    const SparseRows& links = *fleet.pool.owned().links;
    const std::size_t before = all->column.size();
    all->column.insert(all->column.end(), links.column.begin(), links.column.end());
    for (Index j = 0; j < links.rows(); ++j) all->start.push_back(before + links.start[j + 1]);
  }
  return all;
}

std::vector<double> own_costs_of(std::span<const Fleet> fleets) {
  std::vector<double> costs;
  if (std::ranges::all_of(fleets, [](const Fleet& f) { return f.charges.by_link().empty(); })) {
    return costs;
  }
  for (const Fleet& fleet : fleets) {
    const SparseRows& links = *fleet.pool.owned().links;
    const std::span<const double> charges = fleet.charges.by_link();
    for (Index j = 0; j < links.rows(); ++j) {
      costs.push_back(charges.empty() ? 0 : links.dot(j, charges));
    }
  }
  return costs;
}

}  // namespace

Variables::Variables(const Comm& comm, Index links)
    : set(comm, {0}, {}), columns(std::make_shared<SparseRows>()), offset(links) {}

Variables::Variables(const Comm& comm, std::span<const Fleet> fleets)
    : set(set_of(comm, fleets)),
      columns(columns_of(fleets)),
      own_costs(own_costs_of(fleets)),
      offset(fleets.front().trunk_flows.size()) {
  for (const Fleet& fleet : fleets) {
    for (std::size_t a = 0; a < offset.size(); ++a) {
      offset[a] += fleet.kind.pce * fleet.trunk_flows[a];
    }
  }
}

std::vector<double> solver_flows(std::span<const Fleet> fleets) {
  std::vector<double> x;
  for (const Fleet& fleet : fleets) {
    for (const double flow : fleet.pool.owned().flows) x.push_back(fleet.kind.pce * flow);
  }
  return x;
}

void take_flows(std::span<const double> x, std::span<Fleet> fleets) {
  auto next = x.begin();
  for (Fleet& fleet : fleets) {
    std::vector<double> flows(fleet.pool.owned().flows.size());
    for (double& flow : flows) flow = *next++ / fleet.kind.pce;
    fleet.pool.set_flows(flows, fleet.store.choices);
  }
}

}  // namespace minty::traffic

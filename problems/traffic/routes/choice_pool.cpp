#include "problems/traffic/routes/choice_pool.hpp"

#include <utility>

namespace minty::traffic {
namespace {

// A choice travels as its number of options, and then each option's length and links.
void pack(const Choices& choices, Index c, std::vector<Index>& shape) {
  shape.push_back(choices.starts[c + 1] - choices.starts[c]);
  for (Index j = choices.starts[c]; j < choices.starts[c + 1]; ++j) {
    const std::span<const Index> links = choices.links->columns_of(j);
    shape.push_back(static_cast<Index>(links.size()));
    shape.insert(shape.end(), links.begin(), links.end());
  }
}

// `amounts` has each choice's demand, and then its flows. Returns the choices' numbers.
std::vector<Index> unpack(std::span<const Index> shape, std::span<const double> amounts,
                          ChoiceBuilder& builder) {
  std::vector<Index> numbers;
  auto amount = amounts.begin();
  for (std::size_t at = 0; at < shape.size();) {
    builder.clear();
    const double demand = *amount++;
    for (Index options = shape[at++]; options > 0; --options) {
      const std::span<const Index> links = shape.subspan(at + 1, shape[at]);
      builder.add_option(links, {}, *amount++ / demand);
      at += links.size() + 1;
    }
    numbers.push_back(builder.finish_as_given(demand));
  }
  return numbers;
}

}  // namespace

ChoicePool::ChoicePool(const Comm& comm, const Choices& local, Index links) : comm_(comm) {
  if (comm.size() == 1) {
    owned_ = local;
    return;
  }
  sent_.resize(comm.size());
  std::vector<std::vector<Index>> shapes(comm.size());
  std::vector<std::vector<double>> amounts(comm.size());
  for (Index c = 0; c < local.size(); ++c) {
    const std::size_t owner = local.hashes[c] % sent_.size();
    sent_[owner].push_back(c);
    pack(local, c, shapes[owner]);
    amounts[owner].push_back(local.demands[c]);
    amounts[owner].insert(amounts[owner].end(), local.flows.begin() + local.starts[c],
                          local.flows.begin() + local.starts[c + 1]);
  }
  shapes = comm.exchange(std::move(shapes));
  amounts = comm.exchange(std::move(amounts));
  ChoiceBuilder builder(links);
  for (int from = 0; from < comm.size(); ++from) {
    received_.push_back(unpack(std::exchange(shapes[from], {}), amounts[from], builder));
  }
  owned_ = builder.take();
}

void ChoicePool::set_flows(std::span<const double> flows, Choices& local) {
  owned_.set_flows(flows);
  if (comm_.size() == 1) {
    local.flows = owned_.flows;
    return;
  }
  std::vector<std::vector<double>> shares(comm_.size());
  for (std::size_t to = 0; to < received_.size(); ++to) {
    for (const Index c : received_[to]) {
      for (Index j = owned_.starts[c]; j < owned_.starts[c + 1]; ++j) {
        shares[to].push_back(owned_.flows[j] / owned_.demands[c]);
      }
    }
  }
  shares = comm_.exchange(std::move(shares));
  for (std::size_t from = 0; from < sent_.size(); ++from) {
    auto share = shares[from].begin();
    for (const Index c : sent_[from]) {
      for (Index j = local.starts[c]; j < local.starts[c + 1]; ++j) {
        local.flows[j] = local.demands[c] * *share++;
      }
    }
  }
}

}  // namespace minty::traffic

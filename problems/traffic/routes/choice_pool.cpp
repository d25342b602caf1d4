#include "problems/traffic/routes/choice_pool.hpp"

#include <array>
#include <bit>
#include <utility>

namespace minty::traffic {
namespace {

// The most links that a rank sends at a time, so that the copies in transit stay small.
constexpr std::size_t kLinksPerRound = 1 << 19;

// A choice travels as the two halves of its hash, its number of options, and then each option's
// length and links. Its demand and flows travel apart.
void pack(const Choices& choices, Index c, std::vector<Index>& shape,
          std::vector<double>& amounts) {
  const auto halves = std::bit_cast<std::array<std::int32_t, 2>>(choices.hashes[c]);
  shape.insert(shape.end(), {halves[0], halves[1], choices.starts[c + 1] - choices.starts[c]});
  amounts.push_back(choices.demands[c]);
  for (Index j = choices.starts[c]; j < choices.starts[c + 1]; ++j) {
    const std::span<const Index> links = choices.links->columns_of(j);
    shape.push_back(static_cast<Index>(links.size()));
    shape.insert(shape.end(), links.begin(), links.end());
    amounts.push_back(choices.flows[j]);
  }
}

// Appends the choices' numbers.
void unpack(std::span<const Index> shape, std::span<const double> amounts, ChoiceBuilder& builder,
            std::vector<Index>& numbers) {
  auto amount = amounts.begin();
  for (std::size_t at = 0; at < shape.size();) {
    const std::array halves = {static_cast<std::int32_t>(shape[at]),
                               static_cast<std::int32_t>(shape[at + 1])};
    at += 2;
    builder.clear();
    const double demand = *amount++;
    for (Index options = shape[at++]; options > 0; --options) {
      const std::span<const Index> links = shape.subspan(at + 1, shape[at]);
      builder.add_option(links, {}, *amount++ / demand);
      at += links.size() + 1;
    }
    numbers.push_back(builder.finish_as_given(std::bit_cast<std::uint64_t>(halves), demand));
  }
}

}  // namespace

ChoicePool::ChoicePool(const Comm& comm, const Choices& local, Index links) : comm_(comm) {
  if (comm.size() == 1) {
    owned_ = local;
    return;
  }
  sent_.resize(comm.size());
  received_.resize(comm.size());
  // Hashes spread the choices evenly, so no rank gets much more than the largest had.
  std::array sizes = {1.0 * local.size(), 1.0 * static_cast<double>(local.links->column.size())};
  comm.max(sizes);
  const auto most_links = static_cast<std::size_t>(sizes[1]);
  ChoiceBuilder builder(links);
  builder.reserve(static_cast<std::size_t>(sizes[0]), most_links + most_links / 8);
  const auto rounds = static_cast<std::int64_t>(most_links / kLinksPerRound + 1);
  Index c = 0;
  for (std::int64_t round = 1; round <= rounds; ++round) {
    std::vector<std::vector<Index>> shapes(comm.size());
    std::vector<std::vector<double>> amounts(comm.size());
    for (; c < local.size() * round / rounds; ++c) {
      const std::size_t owner = local.hashes[c] % sent_.size();
      sent_[owner].push_back(c);
      pack(local, c, shapes[owner], amounts[owner]);
    }
    shapes = comm.exchange(std::move(shapes));
    amounts = comm.exchange(std::move(amounts));
    for (int from = 0; from < comm.size(); ++from) {
      unpack(shapes[from], amounts[from], builder, received_[from]);
    }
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

// Towns on a one-way ring road trade grain. Town i ships x[i] ≥ 0 to the next, until the difference
// in price no longer pays for the freight.
//
//     minty run build/libtowns.so --size 1000 --param freight=0.2

#include <minty/minty.hpp>
#include <minty/model/distributed.hpp>
#include <minty/plugin.hpp>

namespace {

using minty::Index;
namespace plugin = minty::plugin;

minty::DistributedModel trade(const minty::Layout& layout, double freight, double season) {
  const Index towns = layout.global_size();
  const auto before = [towns](Index i) { return i == 0 ? towns - 1 : i - 1; };
  const auto after = [towns](Index i) { return i == towns - 1 ? 0 : i + 1; };

  minty::DistributedModel model;
  model.set = std::make_shared<minty::Box>(layout, 0, minty::kInfinity);
  for (Index i = layout.begin(); i < layout.end(); ++i) {
    model.reads.column.push_back(before(i));
    model.reads.column.push_back(after(i));
    model.reads.end_row();
  }
  // F is the loss on one more sack. Freight rises with the load, and prices fall with the stock.
  model.force = [=](const auto& x, auto& f) {
    const auto price = [&](Index i) {
      const double harvest = 1 + sin(season + i);
      return exp(-(harvest + x[before(i)] - x[i]));
    };
    for (Index i = layout.begin(); i < layout.end(); ++i) {
      f[i] = price(i) + freight * (1 + x[i]) - price(after(i));
    }
  };
  return model;
}

std::vector<plugin::Figure> figures(const minty::Vector& x) {
  return {{"shipped", "Grain shipped", x.dot(minty::Vector(x.layout(), 1)), 6}};
}

plugin::Instance make(const minty::Comm& comm, const plugin::Request& request) {
  const std::int64_t towns = request.size.value();
  const double freight = request.number("freight");
  if (towns < 3 || towns > 1'000'000'000) throw minty::Error::input("--size must be from 3 to 1e9");
  if (!(freight > 0)) throw minty::Error::input("the freight must be positive");
  const minty::Layout layout = minty::Layout::even(comm, static_cast<Index>(towns));
  return {minty::make_problem(trade(layout, freight, static_cast<double>(request.seed))), figures};
}

plugin::Entry describe() {
  return {.name = "towns",
          .description = "Grain trade along a ring road.",
          .size_meaning = "towns",
          .default_size = 1000,
          .parameters = {{"freight", "0.1", "the cost of shipping the first sack"}},
          .make = make};
}

}  // namespace

MINTY_PLUGIN(describe)

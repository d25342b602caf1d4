#pragma once

#include <algorithm>
#include <array>

#include "minty/linalg/layout.hpp"
#include "problems/draws.hpp"

namespace minty::market {

/// Every firm makes this many products, and sells each in one market.
inline constexpr Index kProducts = 4;
/// The firms in a market. A product's last market may have fewer.
inline constexpr Index kRivals = 4;

/// Who sells where, worked out on demand and never stored.
///
/// For each product the firms stand in a line, shuffled within windows of neighbours, and each run
/// of `kRivals` places in the line is a market. The products' windows are staggered, which joins
/// all firms into one network. Variable `kProducts * firm + product` is that firm's sales of that
/// product, and market `kProducts * region + product` lies downstream of the previous region's.
class Sellers {
 public:
  Sellers(Index firms, const Draws& shuffles) : firms_(firms), shuffles_(shuffles) {}

  Index markets() const { return kProducts * ((firms_ + kRivals - 1) / kRivals); }

  Index market_of(Index variable) const {
    const Index firm = variable / kProducts;
    const Index product = variable % kProducts;
    const Window window = window_of(product, firm);
    Index place = window.first;
    while (window.firm_at(place) != firm) ++place;
    return kProducts * (place / kRivals) + product;
  }

  /// The market whose sales spill over into this one. Negative if there is none.
  static Index upstream_of(Index market) { return market - kProducts; }

  /// Calls `visit` with each variable that sells in the market.
  template <class Visit>
  void for_each_seller(Index market, const Visit& visit) const {
    const Index product = market % kProducts;
    const Index first = kRivals * (market / kProducts);
    const Window window = window_of(product, first);
    for (Index place = first; place < std::min(first + kRivals, firms_); ++place) {
      visit(kProducts * window.firm_at(place) + product);
    }
  }

 private:
  static constexpr Index kWindow = kProducts * kRivals;
  static_assert((kWindow & (kWindow - 1)) == 0);
  // Primes above kWindow: as strides they reach every place of a window, whatever its length.
  static constexpr std::array<Index, 8> kStrides = {19, 23, 29, 37, 41, 43, 53, 59};

  struct Window {
    Index first;
    Index length;
    Index stride;
    Index shift;

    Index firm_at(Index place) const {
      const Index turns = stride * (place - first) + shift;
      // Nearly all windows are full, and need no division.
      return first + (length == kWindow ? turns & (kWindow - 1) : turns % length);
    }
  };

  // A window starts at a multiple of kRivals, so that it holds whole markets.
  Window window_of(Index product, Index place) const {
    const Index number = (place + kRivals * product) / kWindow;
    const Index start = kWindow * number - kRivals * product;
    const Index first = std::max<Index>(start, 0);
    const std::uint64_t bits = shuffles_.bits(kProducts * number + product);
    return {first, std::min(start + kWindow, firms_) - first, kStrides[bits % kStrides.size()],
            static_cast<Index>(bits >> 56)};
  }

  Index firms_;
  Draws shuffles_;
};

}  // namespace minty::market

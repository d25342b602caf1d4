#include "minty/problem/ladder.hpp"

#include <optional>

namespace minty {
namespace {

constexpr double kTopRung = 0.03;
// Not a round number, or quotients that rounding has made coarse would agree by chance.
constexpr double kLadderRatio = 49.37;
constexpr int kRungsDown = 13;
constexpr int kRungsUp = 8;

// One row's way along the ladder.
class Climber {
 public:
  const RowSlope& result() const { return result_; }
  bool settled() const { return settled_; }
  bool drowns() const { return may_ascend_ && last_.noise > 1e-7 * std::abs(last_.slope); }

  void descend(double step, const Quotient& next) {
    if (settled_ || !std::isfinite(next.slope)) return;
    if (std::isfinite(last_.slope)) {
      compare(step, next);
    } else {
      result_ = taken(next, step, kInfinity);
    }
    if (settled_) return;
    last_ = next;
    last_step_ = step;
  }

  void ascend(double step, const Quotient& next) {
    const double gap = std::abs(next.slope - last_.slope);
    may_ascend_ = gap <= last_.noise;
    if (may_ascend_) {
      last_ = next;
      result_ = taken(next, step, kInfinity);
    } else if (std::isfinite(gap) && last_.slope != 0) {
      result_.straight = step * std::abs(last_.slope) / gap;
    }
  }

 private:
  static RowSlope taken(const Quotient& quotient, double step, double straight) {
    const double terms = quotient.noise * step / kRounding;
    return {quotient.slope, quotient.slope == 0 ? 0 : terms / std::abs(quotient.slope), straight,
            step};
  }

  void compare(double step, const Quotient& next) {
    const double gap = std::abs(next.slope - last_.slope);
    if (gap <= next.noise + 10 * kRounding * std::abs(next.slope)) {
      may_ascend_ = last_step_ == kTopRung;
      settle(last_, last_step_, next);
      return;
    }
    const double share = gap / std::max(std::abs(next.slope), std::abs(last_.slope));
    // Rounding only adds to a gap, so of steps that agree, the one that shows least bend is right.
    const bool agrees = share <= 1e-5;
    straight_ = std::max(last_step_ / share, agrees && agreed_step_ > 0 ? straight_ : 0);
    // One small gap proves nothing: x + tanh(x) looks straight from afar, and coarse quotients may
    // agree by chance. The gaps must be closing.
    if (agrees && gap < std::abs(last_change_) / 4 && closing_) {
      settle(next, step, next);
      return;
    }
    closing_ = last_change_ == 0 || gap < std::abs(last_change_) / 4;
    last_change_ = next.slope - last_.slope;
    agreed_step_ = agrees ? std::max(agreed_step_, last_step_) : 0;
    if (share < plateau_share_) {
      plateau_share_ = share;
      plateau_ = taken(last_, last_step_, straight_);
    }
    // Where the slope is infinite, one over a step that moves the row by 1e-4 stands in for it.
    const bool steepens = std::abs(next.slope) > 2 * std::abs(last_.slope);
    const bool too_short = next.noise > 0 ? next.noise > 1e4 * kRounding * std::abs(next.slope)
                                          : step < kRelativeStep / kLadderRatio;
    if (steepens && too_short) return;
    result_ = taken(next, step, kInfinity);
    // The slope of x² at 0 tells no length, and must not shorten the steps of other rows.
    if (!steepens) result_.longest = kInfinity;
  }

  void settle(const Quotient& chosen, double step, const Quotient& next) {
    settled_ = true;
    // A gap that closes at once is a kink, or a term that has lost the step to rounding, as exp(x)
    // does in exp(x) − 1. If longer steps agreed well, they are then the ones to believe.
    const double gap = std::abs(next.slope - last_.slope);
    const bool abrupt = gap < 1e-4 * std::abs(last_change_);
    if (plateau_ && (abrupt || !closing_)) {
      result_ = *plateau_;
      return;
    }
    result_ = taken(chosen, step, abrupt ? kInfinity : straight_);
    result_.longest = std::max(last_step_, agreed_step_);
    // Richardson's extrapolation from the two longer steps, if the shortest bears it out.
    const double limit = last_.slope + last_change_ / (kLadderRatio - 1);
    if (std::abs(limit - next.slope) < gap / 2) result_.slope = limit;
  }

  RowSlope result_;
  Quotient last_;
  double last_step_ = 0;
  // Of the slope, at the last rung.
  double last_change_ = 0;
  // The longest step since which all quotients have agreed.
  double agreed_step_ = 0;
  double straight_ = kInfinity;
  // The longer of the two steps that agreed best.
  std::optional<RowSlope> plateau_;
  double plateau_share_ = 1e-4;
  bool closing_ = true;
  bool settled_ = false;
  bool may_ascend_ = false;
};

}  // namespace

bool RowSlope::tells_a_length() const {
  return std::abs(slope) > 0 && (span > kLeastSize || straight < kInfinity);
}

double RowSlope::ample_step() const {
  return kRelativeStep * std::max(span, straight < kInfinity ? straight : 1);
}

double RowSlope::safe_step() const {
  return std::min(longest, 3 * kRelativeStep * std::sqrt(straight * (straight + span)));
}

void CommonStep::add(const RowSlope& row) {
  safe = std::min(safe, row.safe_step());
  if (!row.tells_a_length()) return;
  if (row.span > kLeastSize) least_span = std::min(least_span, row.span);
  log_sum += std::log(row.ample_step());
  ++count;
}

double CommonStep::step() const {
  return std::min(count > 0 ? std::exp(log_sum / count) : kRelativeStep, safe);
}

bool CommonStep::drowns() const {
  return least_span < kInfinity && safe < 1e-3 * kRelativeStep * least_span;
}

std::vector<RowSlope> climb_ladder(const Comm& comm, std::size_t rows, const Quotients& quotients) {
  std::vector<Climber> climbers(rows);
  std::vector<Quotient> rung;
  const auto anyone = [&](const auto& holds) {
    return comm.any(std::any_of(climbers.begin(), climbers.end(), holds));
  };
  for (int k = 0; k < kRungsDown; ++k) {
    const double step = kTopRung / std::pow(kLadderRatio, k);
    rung.assign(rows, {});
    quotients(step, rung);
    for (std::size_t i = 0; i < rows; ++i) climbers[i].descend(step, rung[i]);
    if (k > 0 && !anyone([](const Climber& c) { return !c.settled(); })) break;
  }
  // A row that does not move may just not depend on the direction. Unless no row moves, it is worth
  // only two rungs.
  const bool flat = !anyone([](const Climber& c) { return c.result().slope != 0; });
  for (int k = 1; k <= kRungsUp; ++k) {
    const auto needs_more = [any_row = flat || k <= 2](const Climber& c) {
      return c.drowns() && (any_row || c.result().slope != 0);
    };
    if (!anyone(needs_more)) break;
    const double step = kTopRung * std::pow(kLadderRatio, k);
    rung.assign(rows, {});
    quotients(step, rung);
    for (std::size_t i = 0; i < rows; ++i) {
      if (climbers[i].drowns()) climbers[i].ascend(step, rung[i]);
    }
  }
  std::vector<RowSlope> slopes(rows);
  for (std::size_t i = 0; i < rows; ++i) slopes[i] = climbers[i].result();
  return slopes;
}

}  // namespace minty

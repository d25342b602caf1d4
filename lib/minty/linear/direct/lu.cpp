// Both packages read compressed columns, so they factor the transpose and solve with its transpose.

#include <klu.h>
#include <umfpack.h>

#include <algorithm>
#include <array>
#include <new>

#include "minty/linear/direct/serial.hpp"

namespace minty {
namespace {

// A diagonal pivot is taken unless it is below this share of its column.
constexpr double kAnyPivot = 1e-100;

class KluFactors final : public SerialFactors {
 public:
  explicit KluFactors(Analysis analysis) : pattern_(std::move(analysis.pattern)) {
    klu_defaults(&common_);
    common_.btf = 0;
    common_.scale = -1;
    common_.tol = kAnyPivot;
    // With a given order, KLU takes the size of each factor to be this many times that of A.
    common_.initmem = 1.01 * analysis.fill.factor_entries / analysis.fill.entries;
    symbolic_ = klu_analyze_given(pattern_.size(), pattern_.start.data(), pattern_.column.data(),
                                  analysis.order.data(), analysis.order.data(), &common_);
    if (symbolic_ == nullptr) throw std::bad_alloc();
  }
  KluFactors(const KluFactors&) = delete;
  KluFactors& operator=(const KluFactors&) = delete;
  ~KluFactors() override {
    klu_free_numeric(&numeric_, &common_);
    klu_free_symbolic(&symbolic_, &common_);
  }

  bool factor(std::span<const double> values) override {
    int* start = pattern_.start.data();
    int* index = pattern_.column.data();
    auto* entries = const_cast<double*>(values.data());
    if (numeric_ == nullptr) {
      numeric_ = klu_factor(start, index, entries, symbolic_, &common_);
    } else {
      klu_refactor(start, index, entries, symbolic_, numeric_, &common_);
    }
    if (common_.status < KLU_OK) throw std::bad_alloc();
    if (common_.status == KLU_OK) return true;
    klu_free_numeric(&numeric_, &common_);
    return false;
  }

  void solve(std::span<const double> b, std::span<double> x) override {
    std::ranges::copy(b, x.begin());
    klu_tsolve(symbolic_, numeric_, pattern_.size(), 1, x.data(), &common_);
  }

 private:
  Pattern pattern_;
  klu_common common_{};
  klu_symbolic* symbolic_ = nullptr;
  klu_numeric* numeric_ = nullptr;
};

// The long indices lift UMFPACK's limit of 2 GB.
class UmfpackFactors final : public SerialFactors {
 public:
  UmfpackFactors(const Analysis& analysis, bool pivots)
      : start_(analysis.pattern.start.begin(), analysis.pattern.start.end()),
        index_(analysis.pattern.column.begin(), analysis.pattern.column.end()) {
    umfpack_dl_defaults(control_.data());
    control_[UMFPACK_IRSTEP] = 0;
    if (pivots) return;
    control_[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_SYMMETRIC;
    control_[UMFPACK_SYM_PIVOT_TOLERANCE] = kAnyPivot;
    // Its own estimate allows for any pivots, and it would spread over all of that. A negative
    // number is a size, in its units of 16 bytes.
    control_[UMFPACK_ALLOC_INIT] = -1.3 * analysis.fill.factor_entries - 10 * analysis.fill.size;
    order_.assign(analysis.order.begin(), analysis.order.end());
  }
  UmfpackFactors(const UmfpackFactors&) = delete;
  UmfpackFactors& operator=(const UmfpackFactors&) = delete;
  ~UmfpackFactors() override {
    umfpack_dl_free_numeric(&numeric_);
    umfpack_dl_free_symbolic(&symbolic_);
  }

  bool factor(std::span<const double> values) override {
    const auto n = static_cast<SuiteSparse_long>(start_.size()) - 1;
    if (symbolic_ == nullptr) {
      require(umfpack_dl_qsymbolic(n, n, start_.data(), index_.data(), values.data(),
                                   order_.empty() ? nullptr : order_.data(), &symbolic_,
                                   control_.data(), nullptr));
    }
    umfpack_dl_free_numeric(&numeric_);
    return require(umfpack_dl_numeric(start_.data(), index_.data(), values.data(), symbolic_,
                                      &numeric_, control_.data(), nullptr));
  }

  void solve(std::span<const double> b, std::span<double> x) override {
    require(umfpack_dl_solve(UMFPACK_At, nullptr, nullptr, nullptr, x.data(), b.data(), numeric_,
                             control_.data(), nullptr));
  }

 private:
  static bool require(SuiteSparse_long status) {
    if (status == UMFPACK_ERROR_out_of_memory) throw std::bad_alloc();
    return status == UMFPACK_OK;
  }

  std::vector<SuiteSparse_long> start_;
  std::vector<SuiteSparse_long> index_;
  /// Empty where UMFPACK orders for its own pivoting.
  std::vector<SuiteSparse_long> order_;
  std::array<double, UMFPACK_CONTROL> control_{};
  void* symbolic_ = nullptr;
  void* numeric_ = nullptr;
};

}  // namespace

std::unique_ptr<SerialFactors> klu_factors(Analysis analysis) {
  return std::make_unique<KluFactors>(std::move(analysis));
}

std::unique_ptr<SerialFactors> umfpack_factors(const Analysis& analysis, bool pivots) {
  return std::make_unique<UmfpackFactors>(analysis, pivots);
}

}  // namespace minty

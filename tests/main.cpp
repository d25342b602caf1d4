// Runs every test on all ranks at once. Rank 0 prints the report; other ranks print only failures.

#include <gtest/gtest.h>

#include <iostream>

#include "minty/core/comm.hpp"
#include "minty/core/runtime.hpp"

namespace {

class FailurePrinter final : public testing::EmptyTestEventListener {
 public:
  explicit FailurePrinter(int rank) : rank_(rank) {}

  void OnTestStart(const testing::TestInfo& test) override {
    test_ = std::string(test.test_suite_name()) + "." + test.name();
  }

  void OnTestPartResult(const testing::TestPartResult& result) override {
    if (!result.failed()) return;
    std::cout << "[  FAILED  ] " << test_ << " on rank " << rank_ << "\n" << result << std::endl;
  }

 private:
  int rank_;
  std::string test_;
};

}  // namespace

int main(int argc, char** argv) {
  try {
    testing::InitGoogleTest(&argc, argv);
    // What GoogleTest leaves of the command line goes to PETSc.
    const minty::Runtime runtime({argv + 1, argv + argc});
    const minty::Comm world = minty::Comm::world();
    if (!world.is_root()) {
      // GoogleTest owns the listeners that it is given, and gives up those that it releases.
      testing::TestEventListeners& listeners = testing::UnitTest::GetInstance()->listeners();
      delete listeners.Release(listeners.default_result_printer());
      delete listeners.Release(listeners.default_xml_generator());
      listeners.Append(new FailurePrinter(world.rank()));
    }
    const std::int64_t failed = world.total(RUN_ALL_TESTS() == 0 ? 0 : 1);
    if (failed > 0 && world.is_root()) {
      std::cout << "Tests failed on " << failed << " of " << world.size() << " ranks." << std::endl;
    }
    return failed > 0 ? 1 : 0;
  } catch (const std::exception& error) {
    std::cerr << error.what() << std::endl;
    return 1;
  }
}

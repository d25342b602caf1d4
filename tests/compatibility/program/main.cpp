// A program for release 1.0.0. It includes only installed headers, and runs on any number of ranks.

#include <gtest/gtest.h>

#include <iostream>
#include <minty/core/runtime.hpp>

int main(int argc, char** argv) try {
  testing::InitGoogleTest(&argc, argv);
  const minty::Runtime runtime({"-options_left", "0"});
  return RUN_ALL_TESTS();
} catch (const std::exception& error) {
  std::cerr << error.what() << std::endl;
  return 1;
}

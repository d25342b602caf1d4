#ifdef MINTY_HAS_HDF5

#include <sanitizer/lsan_interface.h>
#include <unistd.h>

#include <cmath>
#include <filesystem>
#include <fstream>
#include <iterator>

#include "problems/traffic/files/hdf5/calls.hpp"
#include "problems/traffic/files/omx.hpp"
#include "tests/fuzz/target.hpp"

namespace minty::fuzz {
namespace {

// HDF5 cannot open a file that is in no folder.
struct NamedFile {
  NamedFile() { close(mkstemp(path.data())); }
  NamedFile(const NamedFile&) = delete;
  NamedFile& operator=(const NamedFile&) = delete;
  ~NamedFile() { unlink(path.c_str()); }

  std::string path = std::filesystem::temp_directory_path() / "minty-XXXXXX";
};

void try_omx(const std::string& path) {
  const NamedFile copy;
  std::ofstream(copy.path) << std::ifstream(path).rdbuf();
  // HDF5 loses memory over damaged files.
  const __lsan::ScopedDisabler not_ours;
  std::size_t size = 0;
  const traffic::OmxVisitor visit = {
      [&](const traffic::OmxZones& zones, bool /*has_lookup*/) {
        size = zones[0].size();
        require(size > 0 && zones[1].size() == size, "the matrix is square");
      },
      [&](std::size_t row, std::size_t column, double trips) {
        require(row < size && column < size, "cells are in the matrix");
        require(std::isfinite(trips) && trips > 0, "trips are positive");
      }};
  if (!traffic::read_omx_trips(Comm::self(), copy.path, visit)) throw Error::input("not OMX");
}

// As other programs write it: compressed, and with chunks that overhang the matrix.
std::string packed_omx(const std::vector<traffic::Zone>& zones) {
  // HDF5 uses this memory again, and may lose it then.
  const __lsan::ScopedDisabler not_ours;
  const NamedFile seed;
  const std::string& path = seed.path;
  traffic::create_omx(path, path, zones, {})->finish();
  {
    using Pair = std::array<hsize_t, 2>;
    const traffic::hdf5::Calls h5(path);
    const auto file = h5.own(H5Fopen(path.c_str(), H5F_ACC_RDWR, H5P_DEFAULT));
    const auto layout = h5.own(H5Pcreate(H5P_DATASET_CREATE));
    h5.check(H5Pset_chunk(layout, 2, Pair{2, 2}.data()));
    h5.check(H5Pset_shuffle(layout));
    h5.check(H5Pset_deflate(layout, 1));
    const auto space = h5.own(H5Screate_simple(2, Pair{3, 3}.data(), nullptr));
    const auto matrix = h5.own(
        H5Dcreate2(file, "data/am", H5T_IEEE_F32BE, space, H5P_DEFAULT, layout, H5P_DEFAULT));
    const std::array<double, 9> trips = {0, 1, 2.5, 3, 0, 0, 7, 8, 9};
    h5.check(H5Dwrite(matrix, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, trips.data()));
  }
  std::ifstream file(path);
  return {std::istreambuf_iterator<char>(file), {}};
}

}  // namespace

// It soon finds flaws in HDF5 itself, so it is not listed. To get past them, give libFuzzer -fork=1
// and -ignore_crashes=1, and set ASAN_OPTIONS=allocator_may_return_null=1.
Target omx_trips() {
  return {"omx_trips",
          {try_omx},
          {packed_omx({{"1"}, {"5"}, {"9"}}), packed_omx({{"A"}, {"North"}, {"7"}})},
          {"SHAPE", "DIM", "NA", "TREE", "SNOD", "HEAP", "OHDR"},
          false};
}

}  // namespace minty::fuzz

#endif

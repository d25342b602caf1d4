#include "drivers/output/output_set.hpp"

#include <fmt/core.h>

#include <filesystem>

namespace minty::cli {
namespace {

namespace fs = std::filesystem;

// Neither file need exist. A device such as /dev/null may be named any number of times.
bool same_file(const fs::path& a, const fs::path& b) {
  std::error_code ignored;
  if (fs::is_other(a, ignored)) return false;
  if (fs::equivalent(a, b, ignored)) return true;
  const fs::path resolved = fs::weakly_canonical(fs::absolute(a, ignored), ignored);
  return !resolved.empty() && resolved == fs::weakly_canonical(fs::absolute(b, ignored), ignored);
}

}  // namespace

void refuse_overlaps(const std::vector<NamedPath>& outputs, std::vector<NamedPath> taken) {
  for (const NamedPath& output : outputs) {
    if (output.path.empty()) continue;
    for (const NamedPath& other : taken) {
      if (other.path.empty() || !same_file(output.path, other.path)) continue;
      throw Error::input(fmt::format("{}: {} would overwrite {}; give it a file of its own",
                                     output.path, output.name, other.name));
    }
    taken.push_back({"the output of " + output.name, output.path});
  }
}

OutputSet::OutputSet(const Comm& comm, const std::vector<NamedPath>& outputs,
                     const std::vector<NamedPath>& inputs)
    : comm_(comm), outputs_(outputs) {
  spare(inputs);
  for (const NamedPath& output : outputs) {
    if (!output.path.empty()) files_.try_emplace(output.name, comm, output.path);
  }
}

void OutputSet::spare(const std::vector<NamedPath>& inputs) const {
  comm_.together([&] {
    if (comm_.is_root()) refuse_overlaps(outputs_, inputs);
  });
}

void OutputSet::write(const std::string& name, const std::function<void(OutputFile&)>& fill) {
  const auto found = files_.find(name);
  if (found == files_.end()) return;
  OutputFile& file = found->second;
  fill(file);
  file.commit();
  written_.push_back(file.path());
}

void OutputSet::write_text(const std::string& name, const std::function<std::string()>& compose) {
  write(name, [&](OutputFile& file) {
    std::string text;
    comm_.together([&] {
      if (comm_.is_root()) text = compose();
    });
    file.write(text);
  });
}

}  // namespace minty::cli

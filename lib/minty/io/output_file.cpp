#include "minty/io/output_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <charconv>
#include <chrono>
#include <cstdio>
#include <filesystem>
#include <numeric>
#include <optional>
#include <utility>

#include "minty/io/descriptor.hpp"

namespace minty {
namespace {

namespace fs = std::filesystem;

// The descriptor that a path such as /dev/fd/1 names.
std::optional<int> named_descriptor(const fs::path& path) {
  std::error_code ignored;
  if (!fs::equivalent(path.parent_path(), "/dev/fd", ignored) &&
      !fs::equivalent(path.parent_path(), "/proc/self/fd", ignored)) {
    return std::nullopt;
  }
  const std::string name = path.filename();
  int descriptor = -1;
  std::from_chars(name.data(), name.data() + name.size(), descriptor);
  return descriptor;
}

// Stops at a descriptor: /dev/stdout may lead on to a log file, which must not be replaced.
fs::path follow_links(fs::path path) {
  constexpr int kMostLinks = 40;
  for (int hop = 0; hop < kMostLinks && !named_descriptor(path); ++hop) {
    std::error_code not_a_link;
    const fs::path next = fs::read_symlink(path, not_a_link);
    if (not_a_link) break;
    path = path.parent_path() / next;
  }
  return path;
}

}  // namespace

// One rank's hold on the file. Rank 0 makes the temporary file, and the others may join it there.
//
// These are plain POSIX writes, since MPI-IO's may print their failures and lose the cause.
class OutputFile::Sink {
 public:
  explicit Sink(std::string path) : path_(std::move(path)) {}
  Sink(const Sink&) = delete;
  Sink& operator=(const Sink&) = delete;
  ~Sink() { discard(); }

  void open() {
    if (path_.empty()) throw Error::input("the name of an output file is empty");
    const fs::path target = follow_links(fs::absolute(path_));
    if (const std::optional<int> descriptor = named_descriptor(target)) {
      share(*descriptor);
      return;
    }
    struct stat status {};
    const bool exists = stat(target.c_str(), &status) == 0;
    require(exists || errno == ENOENT);
    if (exists && !S_ISREG(status.st_mode)) {
      file_ = Descriptor(::open(target.c_str(), O_WRONLY | O_CLOEXEC | O_NOCTTY));
      require(file_.is_open());
      return;
    }
    require(!exists || access(target.c_str(), W_OK) == 0);
    if (exists) mode_ = status.st_mode & 0777;
    target_ = target;
    // Only a trial, so that a job killed during its solve leaves nothing behind.
    create_temporary();
    discard();
  }

  // Collective. Whether every rank can write for itself, which takes a folder that all see.
  bool is_shared(const Comm& comm) {
    if (shared_) return *shared_;
    std::string name;
    comm.together([&] {
      if (comm.is_root()) prepare();
      name = temporary_;
    });
    comm.broadcast(name);
    if (!comm.is_root() && !name.empty()) {
      file_ = Descriptor(::open(name.c_str(), O_WRONLY | O_CLOEXEC | O_NOFOLLOW));
      joined_ = file_.is_open();
    }
    shared_ = comm.all(is_temporary());
    return *shared_;
  }

  // Counts bytes that some rank is about to append, and returns where they begin.
  std::int64_t allot(std::int64_t length) { return std::exchange(size_, size_ + length); }

  void write(std::string_view text, std::int64_t offset) {
    prepare();
    // What the program has printed comes first, should this be its standard output.
    if (!is_temporary()) std::fflush(stdout);
    if (shared_.value_or(false)) lock(offset, std::ssize(text));
    while (!text.empty()) {
      const ssize_t count = is_temporary() ? pwrite(file_.get(), text.data(), text.size(), offset)
                                           : ::write(file_.get(), text.data(), text.size());
      require(count >= 0 || errno == EINTR);
      if (count <= 0) continue;
      text.remove_prefix(count);
      offset += count;
    }
  }

  std::string temporary_path() {
    prepare();
    if (temporary_.empty()) fail("this format needs a plain file");
    return temporary_;
  }

  bool has_joined() const { return joined_; }

  void close() {
    prepare();
    // A full disk may show only now. EINVAL is a file system that cannot sync.
    if (is_temporary()) require(fsync(file_.get()) == 0 || errno == EINVAL);
    require(file_.close());
    ended_ = true;
  }

  void put_in_place() {
    if (temporary_.empty()) return;
    require(std::rename(temporary_.c_str(), target_.c_str()) == 0);
    temporary_.clear();
    // The new name survives a crash only once its folder is synced. Not every folder can be
    // opened or synced, so only a failure of the disk counts.
    const Descriptor folder(::open(target_.parent_path().c_str(), O_RDONLY | O_CLOEXEC));
    require(!folder.is_open() || fsync(folder.get()) == 0 || (errno != EIO && errno != ENOSPC));
  }

  // For collective work, whose failure ends the file on all ranks.
  void or_abandon(const std::function<void()>& work) {
    try {
      work();
    } catch (...) {
      discard();
      ended_ = true;
      throw;
    }
  }

 private:
  bool is_temporary() const { return joined_ || !temporary_.empty(); }

  // A copy of the descriptor keeps its place in the file.
  void share(int descriptor) {
    file_ = Descriptor(fcntl(descriptor, F_DUPFD_CLOEXEC, 0));
    require(file_.is_open());
    if ((fcntl(file_.get(), F_GETFL) & O_ACCMODE) == O_RDONLY) fail("it is open for reading only");
  }

  void prepare() {
    if (ended_) fail("it is already committed, or an earlier write failed");
    if (!file_.is_open()) create_temporary();
  }

  // Without a lock, an NFS client may write whole pages, over its neighbours' bytes. Parallel file
  // systems need none, and may refuse it.
  void lock(std::int64_t offset, std::int64_t length) const {
    struct flock range {};
    range.l_type = F_WRLCK;
    range.l_whence = SEEK_SET;
    range.l_start = offset;
    range.l_len = length;
    if (length > 0) fcntl(file_.get(), F_SETLK, &range);
  }

  void create_temporary() {
    while (!file_.is_open()) {
      // With the time in its name, no rank can mistake a file left on its own disk for this one.
      const auto now = std::chrono::system_clock::now().time_since_epoch().count();
      const fs::path name = target_.parent_path() / fmt::format(".minty-{}-{}.tmp", getpid(), now);
      file_ = Descriptor(
          ::open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode_.value_or(0666)));
      require(file_.is_open() || errno == EEXIST);
      if (file_.is_open()) temporary_ = name;
    }
    // Undoes the umask. Some file systems have no permissions, so this may fail.
    if (mode_) fchmod(file_.get(), *mode_);
  }

  void discard() {
    file_.close();
    if (!temporary_.empty()) unlink(temporary_.c_str());
    temporary_.clear();
  }

  void require(bool succeeded) const {
    if (!succeeded) fail(std::generic_category().message(errno));
  }

  [[noreturn]] void fail(const std::string& cause) const {
    throw Error::input(fmt::format("{}: cannot be written: {}", path_, cause));
  }

  std::string path_;
  // On rank 0: what `put_in_place` replaces, and by what. Empty for a device or a pipe.
  fs::path target_;
  fs::path temporary_;
  // The permissions of the file replaced.
  std::optional<mode_t> mode_;
  Descriptor file_;
  std::int64_t size_ = 0;
  // Unknown until a rank other than 0 has something to write.
  std::optional<bool> shared_;
  bool joined_ = false;
  bool ended_ = false;
};

OutputFile::OutputFile(const Comm& comm, std::string path) : comm_(comm), path_(std::move(path)) {
  comm_.together(
      [&] {
        sink_ = std::make_unique<Sink>(path_);
        if (comm_.is_root()) sink_->open();
      },
      Error::Kind::input);
}

OutputFile::OutputFile(OutputFile&& other) noexcept = default;
OutputFile& OutputFile::operator=(OutputFile&& other) noexcept = default;
OutputFile::~OutputFile() = default;

void OutputFile::write(const std::string& piece) {
  sink_->or_abandon([&] {
    const std::vector<std::int64_t> lengths = comm_.all_gather(std::ssize(piece));
    const std::int64_t all = std::accumulate(lengths.begin(), lengths.end(), std::int64_t{0});
    std::int64_t offset = sink_->allot(all);
    if (all > lengths.front() && !sink_->is_shared(comm_)) {
      return comm_.funnel(piece, [&](const std::string& text) {
        sink_->write(text, std::exchange(offset, offset + std::ssize(text)));
      });
    }
    offset = std::accumulate(lengths.begin(), lengths.begin() + comm_.rank(), offset);
    comm_.together([&] {
      if (comm_.is_root() || !piece.empty()) sink_->write(piece, offset);
    });
  });
}

std::string OutputFile::temporary_path() {
  std::string name;
  sink_->or_abandon([&] {
    comm_.together([&] {
      if (comm_.is_root()) name = sink_->temporary_path();
    });
  });
  return name;
}

void OutputFile::commit() {
  sink_->or_abandon([&] {
    comm_.together([&] {
      if (comm_.is_root() || sink_->has_joined()) sink_->close();
    });
    comm_.together([&] { sink_->put_in_place(); });
  });
}

}  // namespace minty

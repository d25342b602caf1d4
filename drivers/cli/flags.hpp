#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace minty::cli {

/// The values that a real-valued flag admits. None admits NaN or infinity.
enum class Range { positive, nonnegative, share };

/// What a subcommand takes from the command line, stated without the parser's slow headers. Each
/// call names a variable, which must outlive the parse. A name without dashes is a required word.
class Flags {
 public:
  enum class Count { none, at_most_one, one, many };

  struct Flag {
    std::string name;
    /// What the help calls the value.
    std::string placeholder;
    std::string help;
    /// Takes one value. A bad one throws an Error that names the flag.
    std::function<void(const std::string&)> read;
    Count values = Count::one;
  };

  struct Passing {
    std::vector<std::string>* rest = nullptr;
    std::vector<std::string>* all = nullptr;
    std::string help;
  };

  void toggle(const std::string& name, bool& target, const std::string& help);
  /// Any text but the empty one, which is usually a script's unset variable.
  void text(const std::string& name, const std::string& placeholder, std::string& target,
            const std::string& help);
  /// A word without a flag, which may be left out.
  void optional_word(const std::string& name, std::string& target, const std::string& help);
  /// KEY=VALUE, any number of times.
  void pairs(const std::string& name, std::map<std::string, std::string>& target,
             const std::string& help);

  /// The target is a double or an optional one.
  template <class Target>
  void real(const std::string& name, const std::string& placeholder, Target& target, Range range,
            const std::string& help) {
    add(name, placeholder, help,
        [=, &target](const std::string& word) { target = parse_real(name, word, range); });
  }

  /// From 0 to `largest`. The target is an integer or an optional one.
  template <class Target>
  void whole(const std::string& name, const std::string& placeholder, Target& target,
             std::int64_t largest, const std::string& help) {
    add(name, placeholder, help,
        [=, &target](const std::string& word) { target = parse_whole(name, word, largest); });
  }

  /// Whole numbers from 1 to `largest`, ascending, with commas between them.
  void ascending(const std::string& name, const std::string& placeholder,
                 std::vector<std::int64_t>& target, std::int64_t largest, const std::string& help);

  /// One of a few words, each of which stands for a value. The help lists them.
  template <class Value>
  void choice(const std::string& name, Value& target,
              const std::vector<std::pair<std::string, Value>>& choices, const std::string& help) {
    std::vector<std::string> words;
    words.reserve(choices.size());
    for (const auto& option : choices) words.push_back(option.first);
    add(name, "NAME", help + ": " + alternatives(words), [=, &target](const std::string& word) {
      target = choices[parse_choice(name, word, words)].second;
    });
  }

  /// Runs `declare`. Of the flags that it adds, those on the command line are named in `given`.
  void noting(std::vector<std::string>& given, const std::function<void()>& declare);

  /// For a command that runs another: the words that are no flag of its own, "--" and all after it
  /// among them, go to `rest`. Every word after the command's name goes to `all`.
  void pass_on(std::vector<std::string>& rest, std::vector<std::string>& all,
               const std::string& help) {
    passing_ = {&rest, &all, help};
  }
  const std::optional<Passing>& passing() const { return passing_; }

  const std::vector<Flag>& all() const { return flags_; }

 private:
  void add(const std::string& name, const std::string& placeholder, const std::string& help,
           std::function<void(const std::string&)> read, Count values = Count::one);

  static double parse_real(const std::string& name, const std::string& word, Range range);
  static std::int64_t parse_whole(const std::string& name, const std::string& word,
                                  std::int64_t largest);
  static std::size_t parse_choice(const std::string& name, const std::string& word,
                                  const std::vector<std::string>& words);
  static std::string alternatives(const std::vector<std::string>& words);

  std::vector<Flag> flags_;
  std::optional<Passing> passing_;
};

}  // namespace minty::cli

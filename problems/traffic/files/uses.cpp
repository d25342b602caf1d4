#include "problems/traffic/files/uses.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <set>

#include "problems/traffic/files/headings.hpp"
#include "problems/traffic/files/side_files.hpp"

namespace minty::traffic {
namespace {

struct KnownUse {
  std::string_view name;
  // The letters are those of DTALite, Path4GMNS and AequilibraE.
  std::string_view spellings;
  // The use that takes this one in, as in the example of GMNS's specification.
  std::string_view within;
};

constexpr std::array<KnownUse, 15> kKnownUses = {
    {{"all", "all any both", ""},
     {"auto", "auto autos automobile a vehicle vehicles veh motor motorvehicle motorized", "all"},
     {"car", "car cars c p pc passenger passengercar motorcar drive driving", "auto"},
     {"sov", "sov solo da drivealone", "car"},
     {"hov", "hov carpool sharedride", "car"},
     {"hov2", "hov2 sr2", "hov"},
     {"hov3", "hov3 sr3", "hov"},
     {"taxi", "taxi taxis", "car"},
     {"truck", "truck trucks trk lorry hgv freight", "auto"},
     {"bus", "bus buses", "auto"},
     {"walk", "walk walking w foot ped pedestrian pedestrians", "all"},
     {"bike", "bike bikes b bicycle cycle cycling", "all"},
     {"transit", "transit t ferry aeroway", "all"},
     {"rail", "rail railway train tram subway", "transit"},
     {"none", "none closed shoulder parking", ""}}};

const KnownUse* find_use(std::string_view word) {
  const auto* const found = std::ranges::find_if(
      kKnownUses, [&](const KnownUse& use) { return is_one_of(use.spellings, word); });
  return found == kKnownUses.end() ? nullptr : &*found;
}

bool is_known_use(std::string_view use) { return find_use(use) != nullptr; }

std::string_view use_around(std::string_view use) {
  const KnownUse* known = find_use(use);
  return known == nullptr ? "" : known->within;
}

std::vector<std::string> split_at(std::string_view text, std::string_view marks) {
  std::vector<std::string> parts;
  for (std::size_t start = 0, end = 0; start < text.size(); start = end + 1) {
    end = std::min(text.find_first_of(marks, start), text.size());
    if (end > start) parts.emplace_back(text.substr(start, end - start));
  }
  return parts;
}

// A name in another script has no letters that `column_key` keeps.
std::string spell_use(std::string_view word) {
  if (word == "*") return "all";
  if (const KnownUse* known = find_use(word)) return std::string(known->name);
  const std::string key = column_key(word);
  return key.empty() ? std::string(word) : key;
}

// The known use within a name such as heavy_truck or sov_low, or nothing.
std::string_view use_within(std::string_view name) {
  for (const std::string& part : split_at(name, "_-. ")) {
    const KnownUse* known = part.size() > 1 ? find_use(part) : nullptr;
    if (known != nullptr && !known->within.empty()) return known->name;
  }
  return "";
}

// The uses that one word stands for.
std::vector<std::string> split_word(std::string word) {
  word = lower_case(word);
  if (word == "only") return {};
  if (word.size() > 5 && word.ends_with("_only")) word.resize(word.size() - 5);
  std::vector<std::string> parts = split_at(word, "_-.:");
  // AequilibraE joins the letters of its modes.
  if (word.size() <= 4 && word.find_first_not_of("cwbt") == std::string::npos) {
    parts.clear();
    for (const char letter : word) parts.emplace_back(1, letter);
  }
  const bool joined = !parts.empty() && std::ranges::all_of(parts, is_known_use);
  return joined && !is_known_use(word) ? parts : std::vector{word};
}

// The uses in a list, each under one spelling.
std::vector<std::string> split_uses(std::string_view list) {
  std::vector<std::string> uses;
  for (const std::string& phrase : split_at(list, ",;|/&+\"'[](){}\t\n")) {
    // Blanks part uses, but not those of a name such as "drive alone".
    const std::vector<std::string> words =
        find_use(phrase) != nullptr ? std::vector{phrase} : split_at(phrase, " ");
    for (const std::string& word : words) {
      for (const std::string& use : split_word(word)) uses.push_back(spell_use(use));
    }
  }
  return uses;
}

using UseSet = std::set<std::string, std::less<>>;

// A list's uses with the members of its groups, which may hold each other.
UseSet expand_groups(std::vector<std::string> waiting, const UseGroups& groups) {
  UseSet uses;
  while (!waiting.empty()) {
    const std::string use = std::move(waiting.back());
    waiting.pop_back();
    const auto group = groups.find(use);
    if (!uses.insert(use).second || group == groups.end()) continue;
    waiting.insert(waiting.end(), group->second.begin(), group->second.end());
  }
  return uses;
}

// Decides under which of the table's words a class travels.
class UseMatcher {
 public:
  UseMatcher(const std::vector<std::string>& classes, const std::vector<std::string>& lists,
             const UseGroups& groups)
      : groups_(groups) {
    for (const std::string& name : classes) classes_.insert(spell_use(name));
    for (const std::string& list : lists) {
      written_.push_back(split_uses(list));
      expanded_.push_back(expand_groups(written_.back(), groups));
      named_.insert(expanded_.back().begin(), expanded_.back().end());
    }
  }

  UseSet words_for(const std::string& name) const {
    const std::string own = name.empty() ? "car" : spell_use(name);
    std::string_view kind = is_known_use(own) ? own : use_within(name);
    // A name of unknown meaning is a motor vehicle's, and a car's unless the table knows better.
    if (kind.empty() && !named_.contains(own)) kind = "car";
    if (kind == "auto" || kind == "car") kind = "sov";
    UseSet words = {own, "all"};
    if (kind == "hov") words.insert("hov2");
    for (std::string_view use = kind.empty() ? "auto" : kind; !use.empty(); use = use_around(use)) {
      if (takes_in(use, own, kind)) words.emplace(use);
    }
    return words;
  }

  std::vector<bool> admit(const UseSet& words) const {
    std::vector<bool> admitted;
    for (const UseSet& uses : expanded_) {
      const auto fits = [&](const std::string& word) { return uses.contains(word); };
      admitted.push_back(uses.empty() || std::ranges::any_of(words, fits));
    }
    return admitted;
  }

  bool is_named(const std::string& use) const { return named_.contains(use); }

 private:
  // Whether a general word, such as "auto", stands for a class of another name in this table.
  bool takes_in(std::string_view general, const std::string& own, std::string_view kind) const {
    if (general == kind || own == "auto" || own == "car") return true;
    // A group that the files define has its members and no others, if they know of this one.
    const bool is_named = named_.contains(own) || named_.contains(kind);
    if (groups_.contains(std::string(general)) && is_named) return false;
    if (general != "auto" && general != "car") return true;
    const bool is_car = !kind.empty() && kind != "truck" && kind != "bus";
    if (!is_car) return !is_named && !classes_.contains(general);
    return std::ranges::none_of(written_, [&](const std::vector<std::string>& uses) {
      return std::ranges::count(uses, own) > 0 && std::ranges::count(uses, general) > 0;
    });
  }

  const UseGroups& groups_;
  UseSet classes_;
  std::vector<std::vector<std::string>> written_;
  std::vector<UseSet> expanded_;
  UseSet named_;
};

// A word of unknown meaning may be the very use of a class that its list keeps out.
void warn_of_unknown_uses(const std::vector<std::string>& classes,
                          const std::vector<std::string>& lists, const UseGroups& groups,
                          const std::vector<std::vector<bool>>& admitted, Remarks& remarks) {
  UseSet explained;
  for (const std::string& name : classes) explained.insert(spell_use(name));
  for (const auto& group : groups) explained.insert(group.first);
  std::set<std::string> unknown;
  for (std::size_t k = 0; k < lists.size(); ++k) {
    if (std::ranges::all_of(admitted, [&](const std::vector<bool>& in) { return in[k]; })) continue;
    for (const std::string& use : split_uses(lists[k])) {
      if (!is_known_use(use) && !explained.contains(use)) unknown.insert(quote(use));
    }
  }
  if (unknown.empty()) return;
  remarks.warnings.push_back(fmt::format(
      "trips keep off links whose use, {}, has no known meaning: if they should not, {}",
      some_of({unknown.begin(), unknown.end()}), kNamingAUse));
}

class UseGroupReader final : public CsvReader {
 public:
  std::span<const TableColumn> columns() const override { return kColumns; }
  void read_row(const TableRow& row) override {
    std::vector<std::string>& members = groups[spell_use(row.text(0))];
    for (std::string& use : split_uses(row.text(1))) members.push_back(std::move(use));
  }

  UseGroups groups;

 private:
  static constexpr std::array<TableColumn, 2> kColumns = {
      {{"the group", "use_group", false}, {"its uses", "uses", false}}};
};

}  // namespace

std::string_view use_of_facility(std::string_view facility) {
  constexpr std::array<TableColumn, 3> kFacilities = {
      {{"walk", "footway footpath sidewalk crosswalk walkway pedestrian steps"},
       {"bike", "cycleway cycletrack bikeway bike_path"},
       {"rail", "rail railway light_rail subway tram monorail aeroway"}}};
  for (const TableColumn& kind : kFacilities) {
    if (!kind.match(facility).empty()) return kind.what;
  }
  return "";
}

UseGroups read_use_groups(const Comm& comm, const std::string& path) {
  UseGroupReader reader;
  read_table(comm, path, reader);
  return std::move(reader.groups);
}

std::vector<std::vector<bool>> admit_classes(const std::vector<std::string>& classes,
                                             const std::vector<std::string>& lists,
                                             const UseGroups& groups, Remarks& remarks) {
  const UseMatcher matcher(classes, lists, groups);
  std::vector<std::vector<bool>> admitted;
  for (const std::string& name : classes) {
    const UseSet words = matcher.words_for(name);
    admitted.push_back(matcher.admit(words));
    if (name.empty()) continue;
    std::vector<std::string> taken;
    for (const std::string& word : words) {
      if (word != "all" && word != spell_use(name) && matcher.is_named(word)) {
        taken.push_back(quote(word));
      }
    }
    if (!taken.empty()) {
      remarks.notes.push_back(
          fmt::format("{} may use the links that allow {}", quote(name), some_of(taken)));
    }
    const auto is_auto = [&](const std::string& list) {
      return split_uses(list) == std::vector<std::string>{"auto"};
    };
    const auto plain = std::ranges::find_if(lists, is_auto);
    if (plain != lists.end() && !admitted.back()[plain - lists.begin()]) {
      remarks.notes.push_back(
          fmt::format("{} keeps off the links that allow only 'auto': a use_group.csv can make it "
                      "a member of that group",
                      quote(name)));
    }
  }
  warn_of_unknown_uses(classes, lists, groups, admitted, remarks);
  return admitted;
}

}  // namespace minty::traffic

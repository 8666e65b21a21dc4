#include "core/text/unicode.h"

#include <algorithm>
#include <cstdint>
#include <iterator>
#include <unordered_map>
#include <utility>

#include "core/text/tables.h"

namespace posl {
namespace {

// A byte that is not UTF-8 is carried as this plus its value, which is no character.
constexpr char32_t kStray = 0x200000;

// Korean syllables are numbered by their first consonant, vowel and optional last consonant.
constexpr char32_t kSyllable = 0xac00, kFirst = 0x1100, kVowel = 0x1161, kLast = 0x11a7;
constexpr char32_t kFirsts = 19, kVowels = 21, kLasts = 28;
constexpr char32_t kSyllables = kFirsts * kVowels * kLasts;

bool among(char32_t point, char32_t first, char32_t count) {
  return point >= first && point < first + count;
}

// The character at `at`, which moves past it.
char32_t read_point(std::string_view text, std::size_t& at) {
  const auto lead = static_cast<unsigned char>(text[at++]);
  if (lead < 0x80) return lead;
  const unsigned more = 1U + (lead >= 0xe0 ? 1U : 0U) + (lead >= 0xf0 ? 1U : 0U);
  if (lead < 0xc2 || lead > 0xf4 || at + more > text.size()) return kStray + lead;
  char32_t point = lead & (0x3fU >> more);
  for (const char byte : text.substr(at, more)) {
    if ((static_cast<unsigned char>(byte) & 0xc0U) != 0x80) return kStray + lead;
    point = point << 6U | (static_cast<unsigned char>(byte) & 0x3fU);
  }
  at += more;
  return point;
}

void write_point(char32_t point, std::string& text) {
  if (point < 0x80 || point >= kStray) {
    text += static_cast<char>(point & 0xffU);
    return;
  }
  unsigned more = 1U + (point >= 0x800 ? 1U : 0U) + (point >= 0x10000 ? 1U : 0U);
  text += static_cast<char>(((0xff80U >> more) & 0xffU) | point >> (6 * more));
  while (more-- > 0) text += static_cast<char>(0x80U | ((point >> (6 * more)) & 0x3fU));
}

std::string as_text(const std::u32string& points) {
  std::string text;
  for (const char32_t point : points) write_point(point, text);
  return text;
}

std::uint64_t pair_key(char32_t letter, char32_t mark) {
  return static_cast<std::uint64_t>(letter) << 32U | mark;
}

struct Properties {
  std::unordered_map<char32_t, std::pair<char32_t, char32_t>> splits;
  std::unordered_map<std::uint64_t, char32_t> joins;
  std::unordered_map<char32_t, char32_t> classes, cases;

  Properties() {
    for (std::size_t i = 0; i < std::size(kSplits); i += 3) {
      splits[kSplits[i]] = {kSplits[i + 1], kSplits[i + 2]};
      const bool excluded = std::binary_search(kExcluded, std::end(kExcluded), kSplits[i]);
      if (kSplits[i + 2] != 0 && !excluded) {
        joins[pair_key(kSplits[i + 1], kSplits[i + 2])] = kSplits[i];
      }
    }
    for (std::size_t i = 0; i < std::size(kClasses); i += 2) classes[kClasses[i]] = kClasses[i + 1];
    for (std::size_t i = 0; i < std::size(kCases); i += 2) cases[kCases[i]] = kCases[i + 1];
  }
};

const Properties& properties() {
  static const Properties tables;
  return tables;
}

template <typename Key>
char32_t look_up(const std::unordered_map<Key, char32_t>& table, Key key, char32_t otherwise) {
  const auto found = table.find(key);
  return found == table.end() ? otherwise : found->second;
}

char32_t mark_class(char32_t point) {
  return point < 0x300 ? 0 : look_up(properties().classes, point, 0);
}

void split_point(char32_t point, std::u32string& points) {
  if (among(point, kSyllable, kSyllables)) {
    const char32_t number = point - kSyllable;
    points.push_back(kFirst + number / (kVowels * kLasts));
    points += kVowel + number / kLasts % kVowels;
    if (number % kLasts > 0) points += kLast + number % kLasts;
    return;
  }
  const auto found = properties().splits.find(point);
  if (found == properties().splits.end()) {
    points += point;
    return;
  }
  split_point(found->second.first, points);
  if (found->second.second != 0) split_point(found->second.second, points);
}

// Each run of marks is in the order of their classes.
std::u32string split_text(std::string_view text) {
  std::u32string points;
  for (std::size_t at = 0; at < text.size();) split_point(read_point(text, at), points);
  const auto is_mark = [](char32_t point) { return mark_class(point) > 0; };
  for (auto end = points.begin(); end != points.end();) {
    const auto start = std::find_if(end, points.end(), is_mark);
    end = std::find_if_not(start, points.end(), is_mark);
    std::stable_sort(start, end,
                     [](char32_t a, char32_t b) { return mark_class(a) < mark_class(b); });
  }
  return points;
}

// The one character that stands for these two, or 0.
char32_t joined(char32_t letter, char32_t mark) {
  if (among(letter, kFirst, kFirsts) && among(mark, kVowel, kVowels)) {
    return kSyllable + ((letter - kFirst) * kVowels + mark - kVowel) * kLasts;
  }
  const bool open = among(letter, kSyllable, kSyllables) && (letter - kSyllable) % kLasts == 0;
  if (open && among(mark, kLast + 1, kLasts - 1)) return letter + mark - kLast;
  return look_up(properties().joins, pair_key(letter, mark), 0);
}

bool is_space(char32_t point) {
  if (point < 0x80) return point == ' ' || among(point, '\t', 5);
  return point == 0xa0 || among(point, 0x2000, 12) || point == 0x202f || point == 0x3000 ||
         point == 0xfeff;
}

char32_t plain_point(char32_t point) {
  if (among(point, 0xff01, 94)) point -= 0xff01 - '!';
  if (point < 0x80) return among(point, 'A', 26) ? point + ('a' - 'A') : point;
  return point == 0x3002 ? U'.' : look_up(properties().cases, point, point);
}

void drop_stops(std::string& text) {
  while (!text.empty() && text.back() == '.') text.pop_back();
}

}  // namespace

std::string decomposed(std::string_view text) { return as_text(split_text(text)); }

std::string composed(std::string_view text) {
  std::u32string points;
  std::size_t letter = std::u32string::npos;
  for (const char32_t point : split_text(text)) {
    // A mark joins its letter unless one of the same or a higher class lies between them.
    const bool reaches =
        letter != std::u32string::npos &&
        (letter + 1 == points.size() || mark_class(points.back()) < mark_class(point));
    const char32_t both = reaches ? joined(points[letter], point) : 0;
    if (both != 0) {
      points[letter] = both;
      continue;
    }
    if (mark_class(point) == 0) letter = points.size();
    points += point;
  }
  return as_text(points);
}

bool may_compose(std::string_view text) {
  // The first mark, U+0300, begins with this byte.
  return std::any_of(text.begin(), text.end(),
                     [](char byte) { return static_cast<unsigned char>(byte) >= 0xcc; });
}

std::string folded(std::string_view text) {
  // Most keys are printable ASCII without spaces, and are folded in place.
  std::string result(text);
  bool simple = true;
  for (char& byte : result) {
    const auto point = static_cast<unsigned char>(byte);
    simple = simple && among(point, '!', 94);
    byte = static_cast<char>(among(point, 'A', 26) ? point + ('a' - 'A') : point);
  }
  if (!simple) result.clear();
  for (std::size_t at = 0; !simple && at < text.size();) {
    const char32_t point = plain_point(read_point(text, at));
    if (point == 0x1f) drop_stops(result);
    if (point == 0xdf) {
      result += "ss";  // The capitals of a sharp s.
    } else if (!is_space(point)) {
      write_point(point, result);
    }
  }
  drop_stops(result);
  return result;
}

}  // namespace posl

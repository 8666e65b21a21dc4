// Forms of UTF-8 text in which what a reader takes for the same is the same, in every locale.
// Bytes that are not UTF-8 stay as they are.
#ifndef POSL_CORE_TEXT_UNICODE_H
#define POSL_CORE_TEXT_UNICODE_H

#include <string>
#include <string_view>

namespace posl {

// Unicode's normal forms C and D: each accent as part of its letter, or as a character after it.
std::string composed(std::string_view text);
std::string decomposed(std::string_view text);

// False only if the text is composed already. Most text in the Latin alphabet is known to be.
bool may_compose(std::string_view text);

// The text in lower case and ordinary width, without spaces and final stops. A unit separator joins
// the parts of a key, and each part may have its final stop. Stored fits depend on the result.
std::string folded(std::string_view text);

}  // namespace posl

#endif

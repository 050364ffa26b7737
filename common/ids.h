// Numbers that must not be mistaken for one another.
#pragma once

#include <cstdint>
#include <type_traits>

namespace saracast {

// Transport Object Identifier. It is also the Id of the Saratoga session that carries the object.
enum class Toi : std::uint32_t {};
// Carousel Instance Identifier.
enum class Ciid : std::uint64_t {};
// Names a carousel across runs of its sender. For a sender that gives none, it is derived from its address.
enum class CarouselId : std::uint64_t {};

template <typename Enum>
constexpr std::underlying_type_t<Enum> raw(Enum value) {
  return static_cast<std::underlying_type_t<Enum>>(value);
}

// TOIs wrap around.
inline constexpr std::uint64_t kToiSpace = std::uint64_t{1} << 32;
constexpr Toi operator+(Toi toi, std::uint32_t steps) { return Toi{raw(toi) + steps}; }
// Whether `a` was issued before `b`, given that both lie within half of the TOI space (RFC 6968, 3.6).
constexpr bool precedes(Toi a, Toi b) { return static_cast<std::int32_t>(raw(a) - raw(b)) < 0; }

}  // namespace saracast

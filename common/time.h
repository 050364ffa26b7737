// Monotonic time. Engines take it as an argument; only drivers read the clock.
#pragma once

#include <chrono>

namespace saracast {

using Duration = std::chrono::nanoseconds;
using Time = std::chrono::time_point<std::chrono::steady_clock, Duration>;
using namespace std::chrono_literals;

inline constexpr Time kNever = Time::max();

inline double to_seconds(Duration duration) { return std::chrono::duration<double>(duration).count(); }
inline Duration from_seconds(double seconds) {
  return std::chrono::duration_cast<Duration>(std::chrono::duration<double>(seconds));
}
inline Duration scaled(Duration duration, double factor) {
  return from_seconds(to_seconds(duration) * factor);
}

}  // namespace saracast

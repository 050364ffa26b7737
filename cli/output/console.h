#pragma once

#include <chrono>
#include <map>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include "cli/args/arguments.h"
#include "cli/args/command.h"
#include "cli/output/json.h"
#include "cli/output/writer.h"
#include "saracast/events.h"

namespace saracast::cli {

using Level = Notice::Level;

enum class Color { kPlain, kBold, kDim, kGreen, kYellow, kRed };

// A line of the live view.
struct Row {
  std::string text;
  Color color = Color::kPlain;
};

// --json, --quiet and --verbose.
Options console_options();

// All that a command prints. Results and JSON events go to standard output; messages and the live view go to
// standard error. It escapes every text, so pass names as they are. Any thread may call it.
class Console {
 public:
  explicit Console(const Arguments& arguments);
  ~Console();

  // A message for people. kDetail needs --verbose; --quiet and --json leave only warnings and errors.
  void say(Level level, std::string_view text);
  // A message, and a "notice" event.
  void notice(const Notice& notice);
  // `level` for the first few messages of a minute on a topic such as "receivers", and kDetail for the rest.
  Level rationed(Level level, std::string_view topic);
  // A line of the command's result, left out under --json. It waits for a slow reader.
  void print(std::string_view line);

  [[nodiscard]] bool json() const { return json_; }
  // Under --json, a line with the event's name, the version, the time and `fields`.
  void event(std::string_view name, const Json& fields);
  // An event that waits for a slow reader, where event() would in the end drop it: for when no transfer is
  // under way.
  void result(std::string_view name, const Json& fields);
  // Whether to give a "progress" event now: under --json, once a second, while the reader keeps up.
  bool progress_due();

  struct Size {
    std::size_t columns = 0;
    std::size_t rows = 0;
  };
  // Whether there is a terminal for show(), and how much of it may be filled.
  [[nodiscard]] bool live() const { return live_; }
  [[nodiscard]] static Size size();
  // Replaces the live view, which stays below the messages. No rows remove it.
  void show(const std::vector<Row>& rows);

 private:
  struct Ration {
    std::chrono::steady_clock::time_point renewal;
    unsigned used = 0;
  };

  [[nodiscard]] std::string painted(std::string_view text, Color color) const;
  void write_or_drop(int fd, std::string text);

  const bool json_;
  const Level least_level_;
  const bool live_;
  const bool colors_;
  std::mutex mutex_;
  std::string view_;
  std::map<std::string, Ration> rations_;
  std::chrono::steady_clock::time_point next_progress_;
  std::uint64_t dropped_lines_ = 0;
  Writer writer_;
};

}  // namespace saracast::cli

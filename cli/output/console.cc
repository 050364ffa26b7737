#include "cli/output/console.h"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "cli/output/text.h"

namespace saracast::cli {
namespace {

// A reader this far behind gets no progress; at the second figure, lines are dropped.
constexpr std::size_t kLaggingBytes = 64 << 10;
constexpr std::size_t kStalledBytes = 32 << 20;
constexpr unsigned kRationLines = 8;
constexpr std::string_view kEraseView = "\r\x1b[J";

std::string_view environment(const char* name) {
  const char* value = std::getenv(name);
  return value ? value : "";
}

Level least_level(const Arguments& arguments) {
  if (arguments.flag("quiet")) return Level::kWarning;
  if (arguments.flag("verbose")) return Level::kDetail;
  return arguments.flag("json") ? Level::kWarning : Level::kInfo;
}

std::string_view level_name(Level level) {
  constexpr std::string_view kNames[] = {"detail", "info", "warning", "error"};
  return kNames[static_cast<int>(level)];
}

std::string event_line(std::string_view name, const Json& fields) {
  const std::chrono::duration<double> now = std::chrono::system_clock::now().time_since_epoch();
  return Json()
             .add("event", name)
             .add("version", kJsonVersion)
             .add("time", now.count())
             .add_all(fields)
             .text() +
         '\n';
}

Json notice_fields(const Notice& notice) {
  return Json().add("level", level_name(notice.level)).add("code", notice.code).add("text", notice.text);
}

}  // namespace

Options console_options() {
  return {{"json", "", "Print events on standard output, as one JSON object a line."},
          {"quiet", "", "Print no messages but warnings and errors."},
          {"verbose", "", "Print details too."}};
}

Console::Console(const Arguments& arguments)
    : json_(arguments.flag("json")),
      least_level_(least_level(arguments)),
      live_(!json_ && least_level_ <= Level::kInfo && isatty(STDERR_FILENO) && environment("TERM") != "dumb"),
      colors_(live_ && environment("NO_COLOR").empty()) {}

Console::~Console() {
  show({});
  writer_.wait_for_backlog(0);
  write_or_drop(STDERR_FILENO, "");
}

void Console::say(Level level, std::string_view text) {
  if (level < least_level_) return;
  std::string line = printable(text) + '\n';
  if (level >= Level::kWarning) {
    line = painted(level_name(level), level == Level::kError ? Color::kRed : Color::kYellow) + ": " + line;
  }
  const std::lock_guard lock(mutex_);
  write_or_drop(STDERR_FILENO, view_.empty() ? line : fmt::format("{}{}{}", kEraseView, line, view_));
}

void Console::notice(const Notice& notice) {
  say(notice.level, (notice.level < Level::kWarning ? "note: " : "") + notice.text);
  event("notice", notice_fields(notice));
}

Level Console::rationed(Level level, std::string_view topic) {
  if (least_level_ == Level::kDetail) return level;
  const auto now = std::chrono::steady_clock::now();
  std::unique_lock lock(mutex_);
  Ration& ration = rations_[std::string(topic)];
  if (now >= ration.renewal) ration = {now + std::chrono::minutes(1)};
  const unsigned used = ++ration.used;
  lock.unlock();
  if (used == kRationLines + 1) say(level, fmt::format("--verbose shows further lines about {}", topic));
  return used <= kRationLines ? level : Level::kDetail;
}

void Console::print(std::string_view line) {
  if (json_) return;
  writer_.wait_for_backlog(kLaggingBytes);
  writer_.write(STDOUT_FILENO, printable(line) + '\n');
}

void Console::event(std::string_view name, const Json& fields) {
  if (!json_) return;
  const std::lock_guard lock(mutex_);
  write_or_drop(STDOUT_FILENO, event_line(name, fields));
}

void Console::result(std::string_view name, const Json& fields) {
  writer_.wait_for_backlog(kLaggingBytes);
  event(name, fields);
}

bool Console::progress_due() {
  const auto now = std::chrono::steady_clock::now();
  const std::lock_guard lock(mutex_);
  if (!json_ || now < next_progress_ || writer_.backlog_bytes() > kLaggingBytes) return false;
  // A little under a second, so that a tick that comes early isn't passed over.
  next_progress_ = now + std::chrono::milliseconds(900);
  return true;
}

Console::Size Console::size() {
  winsize window{};
  ioctl(STDERR_FILENO, TIOCGWINSZ, &window);
  // Filling the last column or row would wrap or scroll.
  return {window.ws_col ? window.ws_col - 1U : 79U, window.ws_row ? window.ws_row - 1U : 23U};
}

void Console::show(const std::vector<Row>& rows) {
  if (!live_ || (!rows.empty() && writer_.backlog_bytes() > 0)) return;
  const Size room = size();
  const std::size_t count = std::min(rows.size(), room.rows);
  std::string view;
  for (std::size_t n = 0; n < count; ++n) {
    std::string text = fitted(rows[n].text, room.columns);
    text.erase(text.find_last_not_of(' ') + 1);
    view += painted(text, rows[n].color) + '\n';
  }
  // The cursor rests at the view's top, so that what others print there is never erased with it.
  if (count > 0) view += fmt::format("\x1b[{}A", count);
  const std::lock_guard lock(mutex_);
  if (view == view_) return;
  view_ = std::move(view);
  writer_.write(STDERR_FILENO, fmt::format("{}{}", kEraseView, view_));
}

std::string Console::painted(std::string_view text, Color color) const {
  constexpr int kCodes[] = {0, 1, 2, 32, 33, 31};
  if (!colors_ || color == Color::kPlain) return std::string(text);
  return fmt::format("\x1b[{}m{}\x1b[0m", kCodes[static_cast<int>(color)], text);
}

void Console::write_or_drop(int fd, std::string text) {
  if (writer_.backlog_bytes() > (dropped_lines_ > 0 ? kStalledBytes / 2 : kStalledBytes)) {
    ++dropped_lines_;
    return;
  }
  if (dropped_lines_ > 0) {
    const Notice gap{Level::kWarning, "output-dropped",
                     fmt::format("{} of output went unread for too long and were dropped",
                                 counted(std::exchange(dropped_lines_, 0), "line"))};
    writer_.write(STDERR_FILENO, fmt::format("warning: {}\n", gap.text));
    if (json_) writer_.write(STDOUT_FILENO, event_line("notice", notice_fields(gap)));
  }
  writer_.write(fd, std::move(text));
}

}  // namespace saracast::cli

#include "cli/output/live_view.h"

#include <fmt/core.h>
#include <langinfo.h>

#include <algorithm>
#include <clocale>
#include <cmath>

#include "cli/output/status.h"
#include "cli/output/text.h"

namespace saracast::cli {
namespace {

constexpr double kPaceMemorySeconds = 5;
constexpr std::size_t kMostTableRows = 10;
// Narrower than this, the table has no bars and rates.
constexpr std::size_t kWideColumns = 76;

bool terminal_has_unicode() {
  auto* const users = newlocale(LC_CTYPE_MASK, "", nullptr);
  if (!users) return false;
  const bool utf8 = std::string_view(nl_langinfo_l(CODESET, users)) == "UTF-8";
  freelocale(users);
  return utf8;
}

// Rounded down: 100% means done.
std::size_t portion(double share, std::size_t whole) {
  return static_cast<std::size_t>(std::clamp(share, 0.0, 1.0) * static_cast<double>(whole));
}

std::string bar(double share, std::size_t columns) {
  static const bool unicode = terminal_has_unicode();
  std::string cells;
  for (std::size_t n = 0; n < columns; ++n) {
    cells += n < portion(share, columns) ? (unicode ? "█" : "#") : (unicode ? "░" : ".");
  }
  return cells;
}

// Facts side by side, in as many rows as they need.
void add_facts(std::vector<Row>& rows, const std::vector<std::string>& facts, std::size_t columns) {
  rows.emplace_back();
  for (const std::string& fact : facts) {
    if (!rows.back().text.empty() && rows.back().text.size() + 3 + fact.size() > columns) rows.emplace_back();
    rows.back().text.append(rows.back().text.empty() ? "" : "   ").append(fact);
  }
}

Row table_row(const ReceiverInfo& receiver, std::size_t name_columns, bool wide) {
  const bool whole = receiver.state == ReceiverState::kWhole;
  const bool receiving = receiver.state == ReceiverState::kReceiving;
  const double progress = whole ? 1 : receiver.progress;
  const std::string text =
      fmt::format("{} {}{:3}% {:>6} {}{}", fitted(receiver.name, name_columns),
                  wide ? bar(progress, 16) + ' ' : "", portion(progress, 100), format_share(receiver.loss),
                  wide ? fmt::format("{:>12}  ", receiving ? format_rate(receiver.rate) : "") : " ",
                  receiver.trouble.empty() ? state_name(receiver.state) : receiver.trouble);
  if (receiving) return {text, receiver.trouble.empty() ? Color::kPlain : Color::kYellow};
  return {text, whole                                       ? Color::kGreen
                : receiver.state == ReceiverState::kMissing ? Color::kYellow
                                                            : Color::kRed};
}

void add_table(std::vector<Row>& rows, const SendStatus& status, Console::Size size) {
  // One row is for the heading, and one for those left out.
  if (status.receivers.empty() || size.rows < rows.size() + 3) return;
  auto shown = worst_receivers(status, std::min(kMostTableRows, size.rows - rows.size() - 2));
  const std::size_t left_out = status.receivers.size() - shown.size();
  if (left_out == 0) {
    // So that rows keep their places.
    std::sort(shown.begin(), shown.end(),
              [](auto* a, auto* b) { return std::tie(a->name, a) < std::tie(b->name, b); });
  }
  std::size_t name_columns = 8;
  for (const ReceiverInfo* receiver : shown) {
    name_columns = std::max(name_columns, std::min(printable(receiver->name).size(), size.columns / 3));
  }
  const bool wide = size.columns >= kWideColumns;
  rows.push_back({fmt::format("{:{}} {:>{}}   loss {:>{}} state", "receiver", name_columns, "done",
                              wide ? 21 : 4, wide ? "rate " : "", wide ? 13 : 0),
                  Color::kDim});
  for (const ReceiverInfo* receiver : shown) rows.push_back(table_row(*receiver, name_columns, wide));
  if (left_out > 0) {
    rows.push_back({fmt::format("and {} more; in all {}", left_out, receiver_counts(status)), Color::kDim});
  }
}

}  // namespace

std::optional<double> TimeLeft::update(double seconds, double progress) {
  const double step_seconds = seconds - seconds_;
  const bool begins = progress < progress_ || progress <= 0 || progress_ >= 1;
  const double kept = std::exp(-step_seconds / kPaceMemorySeconds);
  recent_seconds_ = begins ? 0 : recent_seconds_ * kept + step_seconds;
  recent_progress_ = begins ? 0 : recent_progress_ * kept + progress - progress_;
  seconds_ = seconds;
  progress_ = progress;
  if (progress >= 1 || recent_progress_ < 1e-6) return std::nullopt;
  return (1 - progress) * recent_seconds_ / recent_progress_;
}

Row progress_row(double progress, std::uint64_t rate, std::optional<double> seconds_left,
                 std::size_t columns) {
  // The figures have fixed widths, so that the bar keeps its length.
  const std::string figures =
      fmt::format("{:3}% {:>12}  {:16}", portion(progress, 100), format_rate(rate),
                  seconds_left ? format_seconds(std::max(1.0, *seconds_left)) + " left" : "");
  if (columns < figures.size() + 6) return {figures, Color::kBold};
  return {bar(progress, std::min<std::size_t>(columns - figures.size() - 1, 50)) + ' ' + figures,
          Color::kBold};
}

std::vector<Row> live_view(const SendStatus& status, std::optional<double> seconds_left, Console::Size size) {
  std::vector<Row> rows{progress_row(status.progress, status.rate, seconds_left, size.columns)};
  std::vector<std::string> facts{"sent " + format_bytes(status.sent_bytes),
                                 "repair " + format_share(repair_share(status))};
  if (status.expected > 0) {
    facts.push_back(
        fmt::format("confirmed {} of {}", count_receivers(status, ReceiverState::kWhole), status.expected));
  } else if (status.cycles > 0) {
    facts.push_back(counted(status.cycles, "cycle") + " done");
  }
  if (!status.limited_by.empty()) {
    facts.push_back(fmt::format("limited by {}: {}", status.limited_by, status.limit_reason));
  }
  add_facts(rows, facts, size.columns);
  add_table(rows, status, size);
  return rows;
}

std::vector<Row> live_view(const ReceiveStatus& status, std::optional<double> seconds_left,
                           Console::Size size) {
  if (!status.has_instance && status.rate == 0) return {{"waiting for a sender", Color::kDim}};
  std::vector<Row> rows{progress_row(status.progress, status.rate, seconds_left, size.columns)};
  std::vector<std::string> facts{"received " + format_bytes(status.received_bytes),
                                 "loss " + format_share(status.loss),
                                 counted(status.published_files, "file") + " published"};
  if (status.failed_files > 0) facts.push_back(fmt::format("{} failed", status.failed_files));
  add_facts(rows, facts, size.columns);
  return rows;
}

}  // namespace saracast::cli

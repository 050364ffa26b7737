#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <ctime>

#include "cli/output/status.h"
#include "cli/output/text.h"
#include "cli/reports/report.h"

namespace saracast::cli {
namespace {

constexpr std::string_view kPageStart = R"(<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>saracast report</title>
<style>
:root { color-scheme: light dark; --faint: #8884; --dim: #808891; --first: #2f7fd8; --second: #d9780f }
body { font: 15px/1.45 system-ui, sans-serif; max-width: 68em; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h1 { margin-bottom: 0 } h2 { font-size: 1.1em; margin: 1.6em 0 .4em }
h2 span { font-size: .85em; font-weight: normal; margin-left: 1em }
dl, .plots { display: flex; flex-wrap: wrap; gap: .6em 2.5em } .plots section { flex: 1 1 22em }
dd { margin: 0; font-size: 1.25em } dt, th, .dim { color: var(--dim); font-weight: normal }
.table { overflow-x: auto } table { border-collapse: collapse; width: 100% }
th, td { text-align: left; vertical-align: top; padding: .3em 1em .3em 0; border-bottom: 1px solid var(--faint); white-space: nowrap }
td.text { white-space: normal; min-width: 7em }
.whole { color: #23964a } .failed, .gone, .missing { color: #dd3b3b }
.first { color: var(--first) } .second { color: var(--second) }
svg text { font-size: 12px; fill: var(--dim) } svg line { stroke: var(--faint) }
svg path { fill: none; stroke: currentColor; stroke-width: 2; stroke-linejoin: round }
</style>
)";

std::string html(std::string_view text) {
  std::string escaped = replaced(printable(text), "&", "&amp;");
  for (const char special : {'<', '>', '"', '\''}) {
    escaped = replaced(escaped, {&special, 1}, fmt::format("&#{};", +special));
  }
  return escaped;
}

struct Curve {
  std::string_view name;
  double History::Sample::*value;
};

struct Plot {
  std::string_view title;
  Curve first;
  Curve second;
  // The scale reaches at least this far.
  double least_top;
  std::string (*format)(double);
};

// The least of 1, 2 and 5 times a power of ten that covers `range` in five steps.
double tick_step(double range) {
  const double power = std::pow(10, std::floor(std::log10(range / 5)));
  for (const double factor : {1, 2, 5}) {
    if (factor * power * 5 >= range) return factor * power;
  }
  return 10 * power;
}

std::string plot_html(const Plot& plot, const std::vector<History::Sample>& samples) {
  constexpr double kLeft = 84, kRight = 490, kTop = 10, kBottom = 190;
  double top = plot.least_top;
  for (const auto& sample : samples)
    top = std::max({top, sample.*plot.first.value, sample.*plot.second.value});
  const double value_step = tick_step(top);
  const int value_steps = static_cast<int>(std::ceil(top / value_step));
  const double end_seconds = samples.empty() ? 1 : samples.back().seconds;
  const double time_step = tick_step(end_seconds);
  const auto x = [&](double seconds) { return kLeft + (kRight - kLeft) * seconds / end_seconds; };
  const auto y = [&](double value) {
    return kBottom - (kBottom - kTop) * value / (value_step * value_steps);
  };

  std::string svg;
  for (int n = 0; n <= value_steps; ++n) {
    svg += fmt::format(R"(<line x1="{0}" x2="{1}" y1="{2:.1f}" y2="{2:.1f}"/>)"
                       R"(<text x="{0}" y="{2:.1f}" dx="-6" dy="4" text-anchor="end">{3}</text>)",
                       kLeft, kRight, y(n * value_step), plot.format(n * value_step));
  }
  for (int n = 0; n * time_step <= end_seconds; ++n) {
    svg += fmt::format(R"(<text x="{:.1f}" y="{}" dy="18" text-anchor="middle">{}</text>)", x(n * time_step),
                       kBottom, n == 0 ? "0" : format_seconds(n * time_step));
  }
  for (const Curve* curve : {&plot.second, &plot.first}) {
    // A sample is a mean over its interval, so it is drawn as a step.
    std::string path = fmt::format("M{} {:.1f}", kLeft, y(samples.empty() ? 0 : samples[0].*curve->value));
    for (const auto& sample : samples)
      path += fmt::format("V{:.1f}H{:.1f}", y(sample.*curve->value), x(sample.seconds));
    svg += fmt::format(R"(<path class="{}" d="{}"/>)", curve == &plot.first ? "first" : "second", path);
  }
  return fmt::format(
      R"(<section><h2>{0}<span class="first">— {1}</span><span class="second">— {2}</span></h2>)"
      R"(<svg viewBox="0 0 520 215" role="img" aria-label="{0} over time">{3}</svg></section>)"
      "\n",
      plot.title, plot.first.name, plot.second.name, svg);
}

std::string plots_html(const std::vector<History::Sample>& samples) {
  using Sample = History::Sample;
  const Plot rate{
      "Rate", {"all packets", &Sample::rate}, {"repair", &Sample::repair_rate}, 1000, [](double bits) {
        return format_rate(std::llround(bits));
      }};
  const Plot loss{
      "Loss", {"mean", &Sample::mean_loss}, {"worst receiver", &Sample::worst_loss}, 0.01, format_share};
  return fmt::format("<div class=\"plots\">\n{}{}</div>\n", plot_html(rate, samples),
                     plot_html(loss, samples));
}

std::string heading_html(const Report& report) {
  const std::time_t now = std::time(nullptr);
  std::tm utc{};
  char date[32];
  std::strftime(date, sizeof date, "%F %T UTC", gmtime_r(&now, &utc));
  const Outcome<SendStatus>& outcome = report.outcome;
  return fmt::format("{}\n<p class=\"dim\">{}</p>\n<p>{}</p>\n",
                     report.running      ? "<h1>Sending</h1>"
                     : outcome.delivered ? R"(<h1 class="whole">Delivered</h1>)"
                                         : R"(<h1 class="failed">Not delivered</h1>)",
                     html(fmt::format("Channel {}, carousel {}, to {} on {}, as of {}", report.channel,
                                      outcome.status.instance.carousel, report.history.started().group,
                                      report.history.started().interface, date)),
                     html(outcome.reason));
}

std::string figures_html(const SendStatus& status) {
  const Metadata figures{{"Instance", std::to_string(status.instance.instance)},
                         {"Files", std::to_string(status.instance.files)},
                         {"Content", format_bytes(status.instance.bytes)},
                         {"Time", format_seconds(status.seconds)},
                         {"Sent", format_bytes(status.sent_bytes)},
                         {"Repair", format_share(repair_share(status))},
                         {"Feedback", format_bytes(status.feedback_bytes)},
                         {"Receivers", receiver_counts(status)}};
  std::string list;
  for (const auto& [name, value] : figures)
    list += fmt::format("<div><dt>{}</dt><dd>{}</dd></div>\n", name, value);
  return fmt::format("<dl>\n{}</dl>\n", list);
}

std::string table_html(std::string_view title, std::string_view columns, std::string_view rows) {
  if (rows.empty()) return {};
  return fmt::format("<h2>{}</h2>\n<div class=\"table\"><table>\n<tr><th>{}\n{}</table></div>\n", title,
                     replaced(columns, ",", "<th>"), rows);
}

std::string receivers_html(const SendStatus& status) {
  std::string rows;
  for (const ReceiverInfo* receiver : worst_receivers(status, kAllReceivers)) {
    const std::string measures =
        receiver->state == ReceiverState::kMissing
            ? "<td><td>"
            : fmt::format("{}<td>{}<td>{}", format_share(receiver->progress), format_share(receiver->loss),
                          format_seconds(receiver->round_trip_seconds));
    rows +=
        fmt::format(R"(<tr><td class="text">{0}<td>{1}<td class="{2}">{2}<td>{3}<td>{4}<td class="text">{5})"
                    "\n",
                    html(receiver->name), html(receiver->address), state_name(receiver->state),
                    receiver->has_instance ? std::to_string(receiver->instance) : "none", measures,
                    html(receiver_problem(*receiver)));
  }
  return table_html("Receivers", "Name,Address,State,Holds instance,Progress,Loss,Round trip,Problem", rows);
}

std::string failures_html(const std::vector<FileFailed>& failures) {
  std::string rows;
  for (const FileFailed& failure : failures) {
    rows += fmt::format("<tr><td class=\"text\">{}<td class=\"text\">{}\n", html(failure.name),
                        html(failure.reason));
  }
  return table_html("Files that were not sent", "Name,Reason", rows);
}

}  // namespace

std::string report_html(const Report& report) {
  const SendStatus& status = report.outcome.status;
  return fmt::format("{}{}{}{}{}{}</html>\n", kPageStart, heading_html(report), figures_html(status),
                     plots_html(report.history.samples()), receivers_html(status),
                     failures_html(report.history.failures()));
}

}  // namespace saracast::cli
